//! Finding the list of accounts in a JSON document, wherever it is nested.
//!
//! Several documents may follow one another, as the pages of an API do. Only the lists at one path
//! are read: another one may hold deleted users or invitations, so it is reported.

use std::io::Read;

use anyhow::Result;
use serde_json::value::RawValue;

use super::object::{self, Members};
use super::window::{Ahead, Window, broken};
use crate::transfer::import::columns::{Field, Layout, Mapper, bare, names_the_shut, quoted};
use crate::transfer::import::file::source::Source;
use crate::transfer::import::file::{Emit, Record, TOO_LONG, endless};
use crate::transfer::import::words::Words;

/// Under these keys, a list holds accounts even if they have nothing but a `name`.
const LISTS: &str = "users accounts records rows data list items results";
/// How deep a list is looked for.
const DEPTH: usize = 32;

struct Walk<'a, R> {
    window: Window<R>,
    mapper: &'a mut Mapper,
    emit: Emit<'a>,
    /// The keys that lead to where we are, and those that lead to the list that is read.
    path: Vec<String>,
    chosen: Option<Vec<String>>,
}

/// What the entries of a list are taken for.
#[derive(Clone, Copy, PartialEq)]
enum Expect {
    /// Accounts, unless they hold lists of accounts.
    Rows,
    /// Accounts only if one of them looks like it.
    Anything,
    /// They are accounts, and are read.
    Read,
    /// They are accounts in a list that is not read.
    Passed,
}

pub fn read(source: Source<'_>, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    let window = Window::new(source.stream);
    let mut walk = Walk { window, mapper, emit, path: Vec::new(), chosen: None };
    while walk.window.mark()?.is_some() {
        walk.entry(&mut Expect::Rows, 0)?;
        walk.window.takes(b',')?;
    }
    Ok(())
}

/// Whether an object that has a login is still only the envelope of a list. An account can have
/// lists too: its friends, or the `accounts` that it has at other providers.
pub fn holds_list(json: &str, layout: &Layout, mapper: &mut Mapper) -> bool {
    let mut members = Members::of(json).map_or(Vec::new(), |members| members.0);
    let inner = members
        .iter()
        .filter_map(|(_, value)| Members::of(value.get()))
        .flat_map(|members| members.0);
    members.extend(inner.collect::<Vec<_>>());
    members.iter().any(|(key, value)| {
        let list = serde_json::from_str::<Vec<&RawValue>>(value.get()).unwrap_or_default();
        let first = list.first().map(|first| object::record(first.get(), mapper));
        let Some(Ok(Record { layout: entry, .. })) = first else { return false };
        let key = bare(key);
        let is_usual = LISTS.has(key.as_str()) && !(key == "accounts" && layout.is_of_account());
        let is_fuller = (entry.has_passwords() && !layout.has_passwords())
            || (layout.fields.len() == 1 && entry.fields.len() > 1 && Field::of(&key).is_none());
        (key == "users" && entry.identifies()) || (entry.is_of_account() && (is_usual || is_fuller))
    })
}

impl<R: Read> Walk<'_, R> {
    /// Takes one entry of a list, and says whether it was an account or held some.
    fn entry(&mut self, expect: &mut Expect, depth: usize) -> Result<bool> {
        let ahead = self.window.peek()?;
        let line = self.window.line;
        let record = match &ahead {
            Ahead::Whole(json) if is_preamble(json) => {
                return self.window.skip(&ahead).map(|()| true);
            }
            Ahead::Whole(json) => object::record(json, self.mapper),
            Ahead::TooLong => Err(TOO_LONG.to_owned()),
            Ahead::Broken(_) => Err("not a JSON object".to_owned()),
        };
        let is_row = match (&ahead, &record, *expect) {
            (_, _, Expect::Read | Expect::Passed) => true,
            (Ahead::Whole(json), Ok(Record { layout, .. }), expect) => {
                (layout.is_of_account() || (expect == Expect::Rows && layout.identifies()))
                    && !holds_list(json, layout, self.mapper)
            }
            _ => false,
        };
        if is_row {
            self.window.skip(&ahead)?;
        } else if self.search(&ahead, *expect, depth)? {
            return Ok(true);
        } else if *expect == Expect::Anything {
            return Ok(false);
        }
        if matches!(expect, Expect::Rows | Expect::Anything) && depth > 0 {
            *expect = self.choose(line)?;
        }
        self.window.note_row();
        if *expect != Expect::Passed {
            self.row(line, record)?;
        }
        Ok(true)
    }

    /// Uses up the value `ahead`, and says whether there was a list of accounts in it.
    fn search(&mut self, ahead: &Ahead, expect: Expect, depth: usize) -> Result<bool> {
        if depth > DEPTH {
            return self.window.skip(ahead).map(|()| false);
        } else if self.window.takes(b'[')? {
            return self.list(expect, depth + 1);
        } else if self.window.takes(b'{')? {
            return self.members(depth + 1);
        }
        self.window.skip(ahead).map(|()| false)
    }

    fn list(&mut self, mut expect: Expect, depth: usize) -> Result<bool> {
        let mut found = expect == Expect::Rows;
        let mut before = 0;
        let line = self.window.line;
        let mut has_more = !self.window.takes(b']')?;
        while has_more {
            let holds_accounts = self.entry(&mut expect, depth)?;
            found |= holds_accounts;
            before += usize::from(!holds_accounts);
            if expect == Expect::Read {
                for _ in 0..std::mem::take(&mut before) {
                    self.row(line, Err("an entry at the start of this list is no account".into()))?;
                }
            }
            has_more = self.goes_on(b']')?;
        }
        Ok(found)
    }

    fn members(&mut self, depth: usize) -> Result<bool> {
        let mut found = false;
        let mut has_more = !self.window.takes(b'}')?;
        let mut table = String::new();
        let mut has_login = false;
        let mut has_id = false;
        while has_more {
            let key = self.key()?;
            let ahead = self.window.peek()?;
            let word = bare(&key);
            let is_list = LISTS.has(word.as_str());
            // It is an account that is too long, and what it lists are its friends.
            if has_login && has_id && !is_list {
                self.window.skip(&ahead)?;
            } else {
                let is_sure = word == "users" || (is_list && !has_login && table.is_empty());
                self.path.push(format!("{table}{key}"));
                let expect = if is_sure { Expect::Rows } else { Expect::Anything };
                found |= self.search(&ahead, expect, depth)?;
                self.path.pop();
            }
            match (Field::of(&word), &ahead) {
                // phpMyAdmin keeps every table under `data`, beside its `name`.
                (_, Ahead::Whole(name)) if word == "name" => table = format!("{}.", bare(name)),
                (Some((Field::Id, _)), _) => has_id = true,
                (Some((field, _)), _) => has_login |= field.is_login(),
                (None, _) => {}
            }
            has_more = self.goes_on(b'}')?;
        }
        Ok(found)
    }

    /// Decides whether the list of accounts that we are in is read.
    fn choose(&mut self, line: u64) -> Result<Expect> {
        let shuts = self.path.iter().any(|key| names_the_shut(&bare(key)));
        if !shuts && *self.chosen.get_or_insert_with(|| self.path.clone()) == self.path {
            return Ok(Expect::Read);
        }
        let key = quoted(self.path.last().map_or("", String::as_str));
        let advice = "if its entries are to sign in too, import it as a file of its own";
        self.row(line, Err(format!("the list under {key} was not read; {advice}")))?;
        Ok(Expect::Passed)
    }

    fn row(&mut self, line: u64, record: Result<Record, String>) -> Result<()> {
        record.iter().for_each(|record| self.mapper.learn(&record.layout));
        (self.emit)(line, record)
    }

    fn key(&mut self) -> Result<String> {
        let ahead = self.window.peek()?;
        let line = self.window.line;
        let key = match &ahead {
            Ahead::Whole(json) => serde_json::from_str(json).ok(),
            Ahead::TooLong => return Err(endless(line)),
            Ahead::Broken(_) => None,
        };
        self.window.skip(&ahead)?;
        let has_colon = self.window.takes(b':')?;
        key.filter(|_| has_colon).ok_or_else(|| broken(line))
    }

    /// Whether a comma follows, and not the closing `end`.
    fn goes_on(&mut self, end: u8) -> Result<bool> {
        if self.window.takes(b',')? {
            return Ok(!self.window.takes(end)?);
        }
        if self.window.takes(end)? { Ok(false) } else { Err(broken(self.window.line)) }
    }
}

/// phpMyAdmin opens a file with its own version and the database's name.
fn is_preamble(json: &str) -> bool {
    let opens = |members: Members<'_>| {
        members.0.len() <= 3 && matches!(members.get("type"), Some("\"header\"" | "\"database\""))
    };
    json.len() < 256 && json.contains("\"type\"") && Members::of(json).is_some_and(opens)
}
