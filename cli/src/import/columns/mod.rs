//! Which column is which.

mod choice;
mod extras;
mod headings;
mod summary;

use std::collections::HashMap;
use std::rc::Rc;

pub use choice::Choice;
pub use extras::Extra;
pub use headings::{Field, bare, names_the_shut};
pub use summary::{Summary, quoted};

/// Keys under which JSON may keep an account's own fields, as Django does under `fields`.
pub const WRAPPERS: [&str; 6] = ["fields", "attributes", "profile", "user", "data", "node"];
/// Beside these headings, `name` is a person's name and no login.
#[rustfmt::skip]
const OF_PROFILES: [&str; 7] = [
    "emailverified", "emailverifiedat", "phoneverified", "givenname", "familyname",
    "usersourcetype", "remembertoken",
];
/// Beside these, `uid` is a login.
const OF_LDAP: [&str; 4] = ["dn", "cn", "objectclass", "entryuuid"];
/// Beside a heading with one of these in it, `state` may be part of an address.
const OF_ADDRESSES: [&str; 6] = ["city", "town", "zip", "post", "street", "country"];
/// Supabase writes a number with its country code, and without a `+`.
const OF_SUPABASE: [&str; 2] = ["phoneconfirmedat", "rawusermetadata"];
/// How many headings are remembered. In JSON each row can have its own.
const REMEMBERED: usize = 4096;

/// The headings of a file or of one JSON object, and what they hold.
#[derive(Debug)]
pub struct Layout {
    pub headings: Vec<String>,
    /// The columns that are read, by position.
    pub fields: Vec<(Field, usize)>,
    /// Those that are read beside them. They have no say in what is a header or an account.
    pub extras: Vec<(Extra, usize)>,
    /// Those that are no field, and that the operator has not named.
    pub unknown: Vec<usize>,
    pub has_international_numbers: bool,
    pub has_address: bool,
    /// Other rows of the file say whether they are enabled, and this says nothing.
    pub lacks_enabled: bool,
    /// The positions of the choices that were met.
    met: Vec<usize>,
}

/// Works out layouts.
#[derive(Default)]
pub struct Mapper {
    pub choices: Vec<Choice>,
    /// Some row of this file has shown that its `name` is no login.
    name_is_personal: bool,
    has_enabled: bool,
    known: HashMap<Vec<String>, Rc<Layout>>,
}

impl Mapper {
    pub fn new(choices: Vec<Choice>) -> Self {
        Self { choices, ..Self::default() }
    }

    pub fn layout(&mut self, headings: Vec<String>) -> Rc<Layout> {
        if let Some(layout) = self.known.get(&headings) {
            return layout.clone();
        }
        if self.known.keys().map(Vec::len).sum::<usize>() > REMEMBERED {
            self.known.clear();
        }
        let layout = Rc::new(self.work_out(headings.clone()));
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
        if !self.has_enabled && layout.position(Field::Enabled).is_some() {
            self.has_enabled = true;
            self.known.clear();
        }
    }

    fn work_out(&self, headings: Vec<String>) -> Layout {
        let (mut fields, mut chosen, mut met) = (Vec::new(), Vec::new(), Vec::new());
        for (number, choice) in self.choices.iter().enumerate() {
            let Some(index) = choice.position(&headings) else { continue };
            fields.extend(choice.field.map(|field| (field, index)));
            chosen.push(index);
            met.push(number);
        }
        let keys = keys(&headings);
        let has = |signs: &[&str]| keys.iter().any(|key| signs.contains(&key.as_str()));
        let mut found: Vec<(usize, Field, usize)> = (keys.iter().enumerate())
            .filter_map(|(index, key)| Field::of(key).map(|(field, rank)| (rank, field, index)))
            .collect();
        let has_contact = (found.iter().map(|it| it.1).chain(fields.iter().map(|it| it.0)))
            .any(|field| matches!(field, Field::Email | Field::Phone));
        let misleads = |key: &str| match key {
            "name" => {
                self.name_is_personal
                    || (has(&OF_LDAP) && has(&["uid"]))
                    || (has(&OF_PROFILES) && has_contact)
            }
            // WordPress leaves it at 0 for everybody.
            "userstatus" => has(&["userregistered"]),
            // Active Directory numbers countries as ISO 3166 does.
            "countrycode" => has(&["samaccountname", "useraccountcontrol"]),
            _ => false,
        };
        let position = |wanted: &str| keys.iter().position(|key| key == wanted);
        let is_ldap = has(&OF_LDAP) || headings.iter().any(|it| it == "userPassword");
        found.extend(position("uid").filter(|_| is_ldap).map(|at| (usize::MAX, Field::Name, at)));
        // At Huawei it is the country code. Elsewhere it is a city's.
        let at_huawei = position("areacode").filter(|_| has(&["pwdstatus", "domainid"]));
        found.extend(at_huawei.map(|at| (1, Field::Country, at)));
        found.retain(|(.., at)| {
            !chosen.contains(at) && !keys.get(*at).is_some_and(|it| misleads(it))
        });
        found.sort_by_key(|&(rank, ..)| rank);
        for (_, field, index) in found {
            let is_chosen = self.choices.iter().any(|choice| choice.field == Some(field));
            if field.is_gate() || !(is_chosen || fields.iter().any(|it| it.0 == field)) {
                fields.push((field, index));
            }
        }
        fields.sort_by_key(|&(_, index)| index);
        let is_read = |index: &usize| fields.binary_search_by_key(index, |it| it.1).is_ok();
        let unknown: Vec<_> =
            (0..keys.len()).filter(|it| !is_read(it) && !chosen.contains(it)).collect();
        Layout {
            extras: self.extras(&headings, &keys, &unknown),
            has_international_numbers: has(&OF_SUPABASE) || (has(&["aud"]) && has(&["role"])),
            has_address: keys.iter().any(|key| OF_ADDRESSES.iter().any(|word| key.contains(word))),
            lacks_enabled: self.has_enabled && !fields.iter().any(|it| it.0.is_gate()),
            headings,
            fields,
            unknown,
            met,
        }
    }

    fn extras(
        &self,
        headings: &[String],
        keys: &[String],
        unknown: &[usize],
    ) -> Vec<(Extra, usize)> {
        let chosen = self.choices.iter().filter_map(|it| it.extra.zip(it.position(headings)));
        let found = unknown.iter().filter_map(|&at| {
            let in_profile = headings.get(at)?.strip_prefix("profile.").map(bare);
            let (extra, rank) = Extra::of(in_profile.as_ref().or(keys.get(at))?)?;
            self.choices.iter().all(|it| it.extra != Some(extra)).then_some((rank, extra, at))
        });
        let (mut extras, mut found): (Vec<_>, Vec<_>) = (chosen.collect(), found.collect());
        found.sort_by_key(|&(rank, ..)| rank);
        for (_, extra, at) in found {
            if extras.iter().all(|it| it.0 != extra) {
                extras.push((extra, at));
            }
        }
        extras.sort_by_key(|&(_, at)| at);
        extras
    }
}

impl Layout {
    pub fn heading(&self, index: usize) -> &str {
        self.headings.get(index).map_or("", |heading| heading.trim())
    }

    pub fn position(&self, field: Field) -> Option<usize> {
        self.fields.iter().find(|it| it.0 == field).map(|it| it.1)
    }

    /// Whether it says whose row it is.
    pub fn identifies(&self) -> bool {
        self.fields.iter().any(|it| it.0.is_login())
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
        self.fields.iter().any(|it| it.0.is_secret())
    }

    /// The unknown columns that seem to hold the passwords, if no known one does. The accounts would
    /// come in without them, and a second run would leave them so.
    pub fn suspects(&self) -> impl Iterator<Item = usize> {
        let unknown = if self.has_passwords() { &[] } else { self.unknown.as_slice() };
        let unread = unknown.iter().copied().filter(|&at| self.extras.iter().all(|it| it.1 != at));
        unread.filter(|&at| headings::may_hold_passwords(&bare(self.heading(at))))
    }

    /// What to do about an unknown column that may hold the passwords.
    pub fn ask_about(&self, index: usize) -> String {
        format!(
            "if {} holds the passwords, pass --column password_hash=HEADING; \
             if not, --column ignore=HEADING",
            quoted(self.heading(index))
        )
    }

    /// Whether it has the heading of the choice at this position.
    pub fn meets(&self, choice: usize) -> bool {
        self.met.contains(&choice)
    }
}

/// The headings as they are looked up. A wrapper is seen through if the account is in it, and
/// always for what keeps somebody out.
fn keys(headings: &[String]) -> Vec<String> {
    let is = |key: &str, kind: fn(Field) -> bool| Field::of(key).is_some_and(|it| kind(it.0));
    let is_flat = headings.iter().any(|it| !it.contains('.') && is(&bare(it), Field::is_login));
    let key = |heading: &String| match heading.split_once('.').map(|(a, b)| (bare(a), bare(b))) {
        Some((outer, inner)) if WRAPPERS.contains(&&*outer) && !is_flat => inner,
        // In a profile, a status is a line of chat.
        Some((outer, inner)) if outer == "profile" && !is(&inner, shuts) => bare(heading),
        Some((outer, inner)) if WRAPPERS.contains(&&*outer) && is(&inner, Field::is_gate) => inner,
        Some((outer, inner)) if outer.ends_with("metadata") && is(&inner, shuts) => inner,
        _ => bare(heading),
    };
    headings.iter().map(key).collect()
}

fn shuts(field: Field) -> bool {
    matches!(field, Field::Disabled | Field::DisabledUntil)
}
