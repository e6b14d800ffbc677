//! Which column is which.

mod choice;
mod details;
mod headings;
mod summary;
mod unknown;

use std::collections::HashMap;
use std::sync::Arc;

pub use choice::Choice;
use details::detail_of;
pub use headings::{Field, bare, names_the_shut};
use passmux_shared::model::profile::Detail;
pub use summary::{Summary, quoted};
pub use unknown::Suspicion;

use super::words::*;

/// JSON leaves out what is not set. So a row that lacks one of these, which others have, says no.
const FALSE_IF_ABSENT: [Field; 3] = [Field::Enabled, Field::EmailVerified, Field::PhoneVerified];
/// How many headings are remembered. In JSON each row can have its own.
const REMEMBERED: usize = 4096;

/// The headings of a file or of one JSON object, and what they hold.
#[derive(Debug)]
pub struct Layout {
    pub headings: Vec<String>,
    /// The columns that are read, by position.
    pub fields: Vec<(Field, usize)>,
    /// Those that hold the profile. They have no say in what is a header or an account.
    pub details: Vec<(Detail, usize)>,
    /// Those that are no field, and that the operator has not named.
    pub unknown: Vec<usize>,
    /// Those of them that are not read at all, and may keep a user out.
    pub suspicious: Vec<(usize, Suspicion)>,
    pub has_international_numbers: bool,
    pub has_address: bool,
    /// Those of [`FALSE_IF_ABSENT`] that only other rows of the file have.
    pub absent: Vec<Field>,
    /// The positions of the choices that were met.
    met: Vec<usize>,
}

/// Works out layouts.
#[derive(Default)]
pub struct Mapper {
    pub choices: Vec<Choice>,
    /// Some row of this file has shown that its `name` is no login.
    name_is_personal: bool,
    /// Those of [`FALSE_IF_ABSENT`] that some row has.
    present: Vec<Field>,
    known: HashMap<Vec<String>, Arc<Layout>>,
}

impl Mapper {
    pub fn new(choices: Vec<Choice>) -> Self {
        Self { choices, ..Self::default() }
    }

    pub fn layout(&mut self, headings: Vec<String>) -> Arc<Layout> {
        if let Some(layout) = self.known.get(&headings) {
            return layout.clone();
        }
        if self.known.keys().map(Vec::len).sum::<usize>() > REMEMBERED {
            self.known.clear();
        }
        let layout = Arc::new(self.work_out(headings.clone()));
        self.known.insert(headings, layout.clone());
        layout
    }

    /// Learns from a row, since JSON leaves out what is not set. Then `name` must not step in for a
    /// user name, and a missing `enabled` may be a false one.
    pub fn learn(&mut self, layout: &Layout) {
        let is_name = |&index: &usize| layout.heading(index).eq_ignore_ascii_case("name");
        if !self.name_is_personal && layout.unknown.iter().any(is_name) {
            self.name_is_personal = true;
            self.known.clear();
        }
        for field in FALSE_IF_ABSENT {
            if layout.position(field).is_some() && !self.present.contains(&field) {
                self.present.push(field);
                self.known.clear();
            }
        }
    }

    fn work_out(&self, headings: Vec<String>) -> Layout {
        let mut fields = Vec::new();
        let mut chosen = Vec::new();
        let mut met = Vec::new();
        for (number, choice) in self.choices.iter().enumerate() {
            let Some(index) = choice.position(&headings) else { continue };
            fields.extend(choice.field.map(|field| (field, index)));
            chosen.push(index);
            met.push(number);
        }
        let keys = keys(&headings);
        let has = |signs: &'static str| keys.iter().any(|key| signs.has(key));
        let mut found: Vec<(usize, Field, usize)> = (keys.iter().enumerate())
            .filter_map(|(index, key)| Field::of(key).map(|(field, rank)| (rank, field, index)))
            .collect();
        let has_contact =
            (found.iter().map(|column| column.1).chain(fields.iter().map(|column| column.0)))
                .any(|field| matches!(field, Field::Email | Field::Phone));
        let misleads = |key: &str| match key {
            "name" => {
                self.name_is_personal
                    || (has(OF_LDAP) && has("uid"))
                    || (has(OF_PROFILES) && has_contact)
            }
            // RuoYi has 0 for an active user, and systems with the same headings have 1.
            "status" => has("delflag"),
            // Active Directory numbers countries as ISO 3166 does.
            "countrycode" => has("samaccountname useraccountcontrol"),
            _ => false,
        };
        let position = |wanted: &str| keys.iter().position(|key| key == wanted);
        let is_ldap = has(OF_LDAP) || headings.iter().any(|heading| heading == "userPassword");
        found.extend(position("uid").filter(|_| is_ldap).map(|at| (usize::MAX, Field::Name, at)));
        // At Huawei it is the country code. Elsewhere it is a city's.
        let at_huawei = position("areacode").filter(|_| has("pwdstatus domainid"));
        found.extend(at_huawei.map(|at| (1, Field::Country, at)));
        found.retain(|(.., at)| {
            !chosen.contains(at) && !keys.get(*at).is_some_and(|key| misleads(key))
        });
        found.sort_by_key(|&(rank, ..)| rank);
        for (_, field, index) in found {
            // WordPress has a `user_status` of 0 for those who can sign in.
            let is_reversed = position("userstatus") == Some(index) && has("userregistered");
            let field = if is_reversed { Field::Disabled } else { field };
            let is_chosen = self.choices.iter().any(|choice| choice.field == Some(field));
            if field.is_gate() || !(is_chosen || fields.iter().any(|column| column.0 == field)) {
                fields.push((field, index));
            }
        }
        fields.sort_by_key(|&(_, index)| index);
        let is_read = |index: &usize| fields.binary_search_by_key(index, |column| column.1).is_ok();
        let unknown: Vec<_> =
            (0..keys.len()).filter(|index| !is_read(index) && !chosen.contains(index)).collect();
        let details = self.details(&headings, &keys, &unknown);

        // What is inside a value that limits its user, or that the operator has named, is settled too.
        chosen.extend(fields.iter().filter(|column| column.0.is_gate()).map(|column| column.1));
        let is_settled = |at: usize| {
            details.iter().any(|column| column.1 == at)
                || chosen.iter().any(|&outer| is_inside(&headings, at, outer))
        };
        let suspicious = unknown.iter().filter(|&&at| !is_settled(at)).filter_map(|&at| {
            // Supabase has this beside the times at which each contact was confirmed.
            let key = keys.get(at).filter(|key| !(*key == "confirmedat" && has(OF_SUPABASE)))?;
            Some((at, Suspicion::of(key)?))
        });
        let suspicious = suspicious.collect();
        // Of `mfa` and `mfa.enabled`, only the second says anything.
        let all = fields.clone();
        fields.retain(|&(field, at)| {
            !all.iter().any(|column| column.0 == field && is_inside(&headings, column.1, at))
        });
        let says = |wanted: Field| {
            let is_standing =
                |read_as| matches!(read_as, Field::Status | Field::State | Field::Disabled);
            let stands_in = |read_as| wanted == Field::Enabled && is_standing(read_as);
            fields.iter().any(|&(read_as, _)| read_as == wanted || stands_in(read_as))
        };
        // Kratos has no record of an address that it has never tried to verify.
        let expected = has("schemaid").then_some(&Field::EmailVerified);
        Layout {
            has_international_numbers: has(OF_SUPABASE) || (has("aud") && has("role")),
            has_address: keys.iter().any(|key| OF_ADDRESSES.occur_in(key)),
            absent: self
                .present
                .iter()
                .chain(expected)
                .copied()
                .filter(|&field| !says(field))
                .collect(),
            headings,
            fields,
            details,
            unknown,
            suspicious,
            met,
        }
    }

    fn details(
        &self,
        headings: &[String],
        keys: &[String],
        unknown: &[usize],
    ) -> Vec<(Detail, usize)> {
        let chosen =
            self.choices.iter().filter_map(|choice| choice.detail.zip(choice.position(headings)));
        let found = unknown.iter().filter_map(|&at| {
            let in_profile = headings.get(at)?.strip_prefix("profile.").map(bare);
            let (detail, rank) = detail_of(in_profile.as_ref().or(keys.get(at))?)?;
            let is_taken_apart = is_inside(headings, at + 1, at) && !detail.is_object();
            let is_chosen = self.choices.iter().any(|choice| choice.detail == Some(detail));
            (!is_taken_apart && !is_chosen).then_some((rank, detail, at))
        });
        let (mut details, mut found): (Vec<_>, Vec<_>) = (chosen.collect(), found.collect());
        found.sort_by_key(|&(rank, ..)| rank);
        for (_, detail, at) in found {
            if details.iter().all(|column| column.0 != detail) {
                details.push((detail, at));
            }
        }
        details.sort_by_key(|&(_, at)| at);
        details
    }
}

impl Layout {
    pub fn heading(&self, index: usize) -> &str {
        self.headings.get(index).map_or("", |heading| heading.trim())
    }

    pub fn position(&self, field: Field) -> Option<usize> {
        self.fields.iter().find(|column| column.0 == field).map(|column| column.1)
    }

    /// Whether it says whose row it is.
    pub fn identifies(&self) -> bool {
        self.fields.iter().any(|column| column.0.is_login())
    }

    /// Whether only an account would have it. Groups and roles have a `name` too.
    pub fn is_of_account(&self) -> bool {
        let is_telling = |&(field, index): &(Field, usize)| {
            let own = self.heading(index).rsplit('.').next().unwrap_or_default();
            (field.is_login() || field.is_secret()) && !own.eq_ignore_ascii_case("name")
        };
        self.identifies() && self.fields.iter().any(is_telling)
    }

    pub fn has_passwords(&self) -> bool {
        self.fields.iter().any(|column| column.0.is_secret())
    }

    /// The unknown columns that seem to hold the passwords, if no known one does. The accounts would
    /// come in without them, and a second run would leave them so.
    pub fn suspects(&self) -> impl Iterator<Item = usize> {
        let unknown = if self.has_passwords() { &[] } else { self.unknown.as_slice() };
        let unread =
            unknown.iter().copied().filter(|&at| self.details.iter().all(|column| column.1 != at));
        unread.filter(|&at| unknown::may_hold_passwords(&bare(self.heading(at))))
    }
}

/// The headings as they are looked up. A wrapper is seen through if the account is in it, and
/// always for what keeps somebody out.
fn keys(headings: &[String]) -> Vec<String> {
    let is = |key: &str, kind: fn(Field) -> bool| Field::of(key).is_some_and(|found| kind(found.0));
    let is_flat = headings
        .iter()
        .any(|heading| !heading.contains('.') && is(&bare(heading), Field::is_login));
    let key = |heading: &String| match heading.split_once('.').map(|(a, b)| (bare(a), bare(b))) {
        Some((outer, inner)) if WRAPPERS.has(&outer) && !is_flat => inner,
        // In a profile, a status is a line of chat.
        Some((outer, inner)) if outer == "profile" && !is(&inner, shuts) => bare(heading),
        Some((outer, inner)) if WRAPPERS.has(&outer) && is(&inner, Field::is_gate) => inner,
        Some((outer, inner)) if outer.ends_with("metadata") && is(&inner, shuts) => inner,
        _ => bare(heading),
    };
    headings.iter().map(key).collect()
}

/// Whether the value at one position is nested in the one at another.
fn is_inside(headings: &[String], inner: usize, outer: usize) -> bool {
    let rest = headings.get(inner).zip(headings.get(outer)).and_then(|(a, b)| a.strip_prefix(b));
    rest.is_some_and(|rest| rest.starts_with('.'))
}

fn shuts(field: Field) -> bool {
    matches!(field, Field::Disabled | Field::DisabledUntil)
}
