//! CSV and TSV, as people, spreadsheets and databases save them.

use std::collections::{HashSet, VecDeque};
use std::rc::Rc;

use anyhow::{Result, bail};

use super::escapes::Backslashes;
use super::source::{Line, Source, WRONG_ENCODING};
use super::split::{Piece, Quoting, Splitter};
use super::{Cell, Emit, Form, ROW_BYTES, ROW_VALUES, Record, TOO_LONG, TOO_WIDE, Value};
use super::{endless, unmet};
use crate::import::columns::{Layout, Mapper, bare};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be, below a title and notes.
const HEADER_LINES: u64 = 100;
/// How a line begins in files that hold accounts in a form that we do not read.
const OTHER_FORMS: [(&str, &str); 5] = [
    ("dn:", "LDIF"),
    ("INSERT INTO ", "an SQL dump"),
    ("CREATE TABLE ", "an SQL dump"),
    ("COPY ", "an SQL dump"),
    ("<", "XML or HTML"),
];

struct Table<'a> {
    source: Source<'a>,
    /// Lines that were read for a quoted value and are not used up yet.
    ahead: VecDeque<Line>,
    header: Header,
    backslashes: Backslashes,
    /// It is drawn with rules, as `psql` and `mysql` draw it, so its values are padded.
    is_drawn: bool,
}

struct Header {
    splitter: Splitter,
    layout: Rc<Layout>,
    /// The bare headings.
    words: HashSet<String>,
}

pub fn read(mut source: Source<'_>, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    let header = find_header(&mut source, mapper)?;
    let backslashes = match header.splitter.delimiter {
        b'\t' => Backslashes::of(&source.head),
        _ => Backslashes::Literal,
    };
    let mut table = Table { source, ahead: VecDeque::new(), header, backslashes, is_drawn: false };
    while let Some((line, pieces)) = table.pieces()? {
        let record = match pieces {
            Ok(pieces) if table.is_filler(&pieces) || table.takes_header(&pieces, mapper)? => {
                continue;
            }
            Ok(pieces) => table.record(&pieces),
            Err(reason) => Err(reason.to_owned()),
        };
        if !emit(line, record) {
            break;
        }
    }
    Ok(())
}

/// The first line with two known columns under some delimiter, one of which identifies an account.
fn find_header(source: &mut Source<'_>, mapper: &mut Mapper) -> Result<Header> {
    let (mut is_text, mut form) = (true, None);
    for _ in 0..HEADER_LINES {
        let Some(Line { number, bytes }) = source.line()? else { break };
        let line = bytes.ok_or_else(|| endless(number))?;
        is_text &= source.text.of(&line).is_some();
        form = form.or(OTHER_FORMS.iter().find(|(start, _)| line.starts_with(start.as_bytes())));
        // The columns that a dump lists would pass for a header.
        if form.is_some_and(|(_, name)| name.ends_with("dump")) {
            break;
        }
        let quote = if line.starts_with(b"'") { b'\'' } else { b'"' };
        let readings = DELIMITERS.into_iter().filter_map(|delimiter| {
            let mut splitter = Splitter::new(delimiter, quote);
            let layout = header_layout(&splitter.split(&line)?, mapper)?;
            Some((splitter, layout))
        });
        if let Some((splitter, layout)) = readings.max_by_key(|(_, layout)| layout.fields.len()) {
            return Ok(Header { words: admit(&layout, mapper)?, splitter, layout });
        }
    }
    if let Some((_, form)) = form {
        bail!("no header was found, and it looks like {form}: save the accounts as CSV or JSON");
    } else if !is_text {
        bail!("no header was found, and {WRONG_ENCODING}");
    }
    let chosen =
        if mapper.choices.is_empty() { "" } else { ", with the headings given to --column" };
    bail!(
        "no header was found: a line has to name two columns or more{chosen}, such as \
         id,username,email,phone,password; --column names those with other headings"
    )
}

fn header_layout(pieces: &[Piece], mapper: &mut Mapper) -> Option<Rc<Layout>> {
    let layout = mapper.layout(pieces.iter().take(ROW_VALUES).map(Piece::lossy).collect());
    (layout.fields.len() >= 2 && layout.identifies()).then_some(layout)
}

/// Refuses a header under which every row would come in wrong, and gives its bare headings.
fn admit(layout: &Layout, mapper: &Mapper) -> Result<HashSet<String>> {
    if let Some((_, choice)) = mapper.choices.iter().enumerate().find(|it| !layout.meets(it.0)) {
        return Err(unmet(choice));
    } else if let Some(index) = layout.suspects().next() {
        bail!(layout.ask_about(index));
    }
    Ok(layout.headings.iter().map(|it| bare(it)).filter(|it| !it.is_empty()).collect())
}

type Pieces = Result<Vec<Piece>, &'static str>;

impl Table<'_> {
    /// The next record and its first line. A quote that is not closed spoils that line alone.
    fn pieces(&mut self) -> Result<Option<(u64, Pieces)>> {
        let line = self.ahead.pop_front().map_or_else(|| self.source.line(), |it| Ok(Some(it)))?;
        let Some(Line { number, bytes }) = line else { return Ok(None) };
        let Some(mut text) = bytes else { return Ok(Some((number, Err(TOO_LONG)))) };
        let Header { splitter, layout, .. } = &mut self.header;
        let (mut pieces, mut lines) = (splitter.split(&text), 0);
        while pieces.is_none() {
            if self.ahead.len() == lines {
                self.ahead.extend(self.source.line()?);
            }
            // A stray quote can be closed by one in a later row, and the rows in between must not
            // vanish into a value.
            let mut is_row = |line: &[u8]| {
                let parts = line.split(|&byte| byte == splitter.delimiter).count();
                let enough = |count| count >= layout.headings.len();
                enough(parts) && splitter.split(line).is_none_or(|pieces| enough(pieces.len()))
            };
            let next = self.ahead.get(lines).and_then(|line| line.bytes.as_deref());
            let Some(next) = next.filter(|line| !is_row(line)) else {
                return Ok(Some((number, Err("a quote is opened and not closed"))));
            };
            text.push(b'\n');
            text.extend_from_slice(next);
            lines += 1;
            if text.len() > ROW_BYTES {
                return Err(endless(number).context("a quote may be left open"));
            } else if next.iter().filter(|&&byte| byte == splitter.quote).count() % 2 == 1 {
                pieces = splitter.split(&text);
            }
        }
        self.ahead.drain(..lines);
        Ok(Some((number, pieces.filter(|it| it.len() <= ROW_VALUES).ok_or(TOO_WIDE))))
    }

    /// An empty row, a rule, or the count under a drawn table.
    fn is_filler(&mut self, pieces: &[Piece]) -> bool {
        let is_rule = |piece: &Piece| {
            let dashes = piece.bytes.windows(2).any(|pair| pair == b"--");
            dashes && piece.bytes.iter().all(|byte| b"-+: ".contains(byte))
        };
        let marked = || pieces.iter().filter(|piece| !piece.is_blank());
        if marked().all(is_rule) {
            self.is_drawn |= marked().next().is_some() && self.header.splitter.delimiter == b'|';
            return true;
        }
        let is_count = |text: &str| {
            let mut words = text.trim_matches(['(', ')']).split(' ');
            words.next().is_some_and(|count| count.parse::<u64>().is_ok())
                && matches!(words.next(), Some("row" | "rows"))
        };
        matches!(pieces, [only] if is_count(&only.lossy()))
    }

    /// Follows a further header, where two files were joined. Its columns may be in another order.
    fn takes_header(&mut self, pieces: &[Piece], mapper: &mut Mapper) -> Result<bool> {
        let words: Vec<String> = pieces.iter().map(|piece| bare(&piece.lossy())).collect();
        let known: HashSet<_> = words.iter().filter(|it| self.header.words.contains(*it)).collect();
        let is_value = |word: &String| word.starts_with(|c: char| c.is_ascii_digit());
        if known.len() < 2 || words.iter().any(|it| is_value(it) && !known.contains(it)) {
            return Ok(false);
        }
        let Some(layout) = header_layout(pieces, mapper) else { return Ok(false) };
        (self.header.words, self.header.layout) = (admit(&layout, mapper)?, layout);
        Ok(true)
    }

    fn record(&self, pieces: &[Piece]) -> Result<Record, String> {
        let layout = self.header.layout.clone();
        let headings = layout.headings.len();
        let has_extra = pieces.iter().skip(headings).any(|piece| !piece.is_blank());
        // Some programs leave out empty values at the end. But a row that was cut short must not
        // become an account without a password, or an active one that was disabled.
        let is_cut = (layout.fields.iter())
            .any(|&(field, at)| (field.is_secret() || field.is_gate()) && at >= pieces.len());
        if has_extra || is_cut {
            let hint =
                if has_extra { " (a value with the delimiter in it needs quotes)" } else { "" };
            return Err(format!("{} values under {headings} headings{hint}", pieces.len()));
        }
        let values = pieces.iter().take(headings).map(|piece| self.value(piece)).collect();
        Ok(Record { layout, values, is_export: false })
    }

    fn value(&self, piece: &Piece) -> Value {
        let Some(text) = self.source.text.of(&piece.bytes) else { return Value::Undecodable };
        match piece.quoting {
            Quoting::Whole => Value::text(text, Form::Quoted),
            // A database puts no quotes into TSV, so there they are part of the text.
            Quoting::Partial if self.header.splitter.delimiter != b'\t' => {
                Value::Bad("text follows a closing quote")
            }
            Quoting::None | Quoting::Partial => {
                let (text, doubt) =
                    self.backslashes.read(if self.is_drawn { text.trim() } else { text });
                Value::Text(Cell { text: text.into(), form: Form::Bare, doubt })
            }
        }
    }
}
