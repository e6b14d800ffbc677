//! One JSON object as a row. What is nested in it gets headings such as `profile.email`.
//!
//! Numbers are kept as the text that the file has, so an id too long for a float stays exact.

use std::fmt;

use serde::de::{self, Deserialize, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::export::{KEYS, OPTIONAL_KEYS};
use crate::import::columns::{Mapper, WRAPPERS, bare};
use crate::import::file::source::Text;
use crate::import::file::{Cell, Doubt, Form, ROW_VALUES, Record, TOO_WIDE, Value};

/// How many objects deep headings go.
const DEPTH: usize = 3;
/// An object with a longer heading or more members than this is data, and gets no headings.
const PREFIX_BYTES: usize = 64;
const MEMBERS: usize = 200;
/// The keys that hold the text of an address or a number in a list of them.
const CONTACT_KEYS: [&str; 7] =
    ["emailaddress", "email", "address", "phonenumber", "phone", "number", "value"];
const NOT_TEXT: &str = "not text";

/// An object's members in their order, also those whose key is repeated.
pub struct Members<'a>(pub Vec<(String, &'a RawValue)>);

/// `is_intact` says that no byte of `json` was replaced in decoding.
pub fn record(
    json: &str,
    text: Text,
    is_intact: bool,
    mapper: &mut Mapper,
) -> Result<Record, String> {
    let members = Members::of(json).ok_or("not a JSON object")?;
    let optional = OPTIONAL_KEYS.iter().filter(|it| members.get(it).is_some()).count();
    let is_export =
        members.0.len() == KEYS.len() + optional && KEYS.iter().all(|it| members.get(it).is_some());
    let mut flat = Vec::new();
    flatten("", &members, DEPTH, &mut flat);
    if flat.len() > ROW_VALUES {
        return Err(TOO_WIDE.to_owned());
    }
    let is_trusted = |cell: &Cell| (is_export && is_intact) || text.trusts(cell.text.expose());
    let (headings, values) = (flat.into_iter())
        .map(|(heading, value)| match value {
            Value::Text(cell) if !is_trusted(&cell) => (heading, Value::Undecodable),
            value => (heading, value),
        })
        .unzip();
    Ok(Record { layout: mapper.layout(headings), values, is_export })
}

fn flatten(prefix: &str, members: &Members<'_>, depth: usize, flat: &mut Vec<(String, Value)>) {
    for (key, raw) in &members.0 {
        if flat.len() > ROW_VALUES {
            return;
        }
        let heading = format!("{prefix}{key}");
        if let Some(attributes) = Members::of_pairs(raw.get()).filter(|_| depth > 1) {
            flatten(prefix, &attributes, depth - 1, flat);
            continue;
        } else if let Some(value) = plain(raw, DEPTH).or_else(|| first_of_list(raw, members)) {
            flat.push((heading, value));
            continue;
        }
        // A field that we know must not pass as absent because it is an object.
        if bare(key) == "customdata" {
            flat.push((heading.clone(), Value::text(raw.get(), Form::Typed)));
        } else if !(prefix.is_empty() && WRAPPERS.contains(&bare(key).as_str())) {
            flat.push((heading.clone(), Value::Bad(NOT_TEXT)));
        }
        let is_small = |it: &Members<'_>| it.0.len() <= MEMBERS && heading.len() <= PREFIX_BYTES;
        if let Some(inner) = Members::of(raw.get()).filter(|it| depth > 1 && is_small(it)) {
            flatten(&format!("{heading}."), &inner, depth - 1, flat);
        }
    }
}

/// A value that is one text, also in MongoDB's `{"$date": …}` or Go's `{"Time": …, "Valid": …}`.
fn plain(raw: &RawValue, depth: usize) -> Option<Value> {
    match raw.get() {
        "null" => Some(Value::Null),
        json if json.starts_with('"') => Some(match serde_json::from_str::<String>(json) {
            Ok(text) => Value::Text(Cell { text: text.into(), form: Form::Typed, doubt: None }),
            Err(_) => Value::Bad(NOT_TEXT),
        }),
        json if json.starts_with('[') => None,
        json if json.starts_with('{') => match Members::of(json)?.0.as_slice() {
            [] => Some(Value::Null),
            [(key, inner)] if key.starts_with('$') => plain(inner, depth.checked_sub(1)?),
            [(_, inner), (key, valid)] if key == "Valid" => match valid.get() {
                "false" => Some(Value::Null),
                _ => plain(inner, depth.checked_sub(1)?),
            },
            _ => None,
        },
        number_or_truth => Some(Value::text(number_or_truth, Form::Bare)),
    }
}

/// The entry of a list that is marked as primary, in itself or by its `holder`, or else the first.
fn first_of_list(raw: &RawValue, holder: &Members<'_>) -> Option<Value> {
    let entries: Vec<&RawValue> = serde_json::from_str(raw.get()).ok()?;
    let is_primary = |entry: &&&RawValue| {
        Members::of(entry.get()).is_some_and(|entry| {
            let pointers = ["primary_email_address_id", "primary_phone_number_id"];
            let is_pointed_at = |id| pointers.iter().any(|key| holder.get(key) == Some(id));
            entry.get("primary") == Some("true") || entry.get("id").is_some_and(is_pointed_at)
        })
    };
    let Some(entry) = entries.iter().find(is_primary).or(entries.first()) else {
        return Some(Value::Null);
    };
    let contact = || {
        let Members(members) = Members::of(entry.get())?;
        let under = |wanted: &&str| members.iter().find(|(key, _)| bare(key) == *wanted);
        plain(CONTACT_KEYS.iter().find_map(under)?.1, DEPTH)
    };
    match plain(entry, DEPTH).or_else(contact)? {
        Value::Text(cell) if entries.len() > 1 => {
            Some(Value::Text(Cell { doubt: Some(Doubt::Several), ..cell }))
        }
        Value::Null if entries.len() > 1 => None,
        value => Some(value),
    }
}

impl<'a> Members<'a> {
    pub fn of(json: &'a str) -> Option<Self> {
        json.starts_with('{').then(|| serde_json::from_str(json).ok()).flatten()
    }

    /// Cognito's list of `{"Name": …, "Value": …}`.
    fn of_pairs(json: &'a str) -> Option<Self> {
        json.starts_with('[').then_some(())?;
        let pair = |entry: &&'a RawValue| match Self::of(entry.get())?.0.as_slice() {
            [(a, name), (b, value)] if a == "Name" && b == "Value" => {
                Some((serde_json::from_str(name.get()).ok()?, *value))
            }
            _ => None,
        };
        let entries: Vec<&RawValue> = serde_json::from_str(json).ok()?;
        entries.iter().map(pair).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty()).map(Self)
    }

    /// The JSON under this key.
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|member| member.0 == key).map(|member| member.1.get())
    }
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: de::Deserializer<'de>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some(member) = members.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
