//! One JSON object as a row. What is nested in it gets headings such as `profile.email`.
//! An entry of a list is named by its `type`, as in `credentials.otp`, and for `--column` also by its place.
//!
//! Numbers are kept as the text that the file has, so an id too long for a float stays exact.

use std::fmt;

use passmux_shared::types::secret::Secret;
use serde::de::{self, Deserialize, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::transfer::format::{FACTOR_KEYS, KEYS, OPTIONAL_KEYS};
use crate::transfer::import::columns::{Choice, Field, Mapper, bare};
use crate::transfer::import::file::{Cell, Form, ROW_VALUES, Record, TOO_WIDE, Value};
use crate::transfer::import::words::{WRAPPERS, Words};

/// How many objects deep headings go, unless `--column` names a deeper one.
const DEPTH: usize = 8;
/// How many objects such as `{"$date": …}` can be round one text.
const WRAPPINGS: usize = 3;
/// The keys whose value names an entry of a list.
const LABEL_KEYS: [&str; 2] = ["type", "via"];
/// An object with a longer heading or more members than this is data, and gets no headings.
const PREFIX_BYTES: usize = 64;
const MEMBERS: usize = 200;
/// The keys that hold the text of an address or a number in a list of them.
const CONTACT_KEYS: [&str; 7] =
    ["emailaddress", "email", "address", "phonenumber", "phone", "number", "value"];
const NOT_TEXT: &str = "not text";

/// An object's members in their order, also those whose key is repeated.
pub struct Members<'a>(pub Vec<(String, &'a RawValue)>);

/// A row's headings and values.
struct Flat<'a> {
    choices: &'a [Choice],
    values: Vec<(String, Value)>,
}

pub fn record(json: &str, mapper: &mut Mapper) -> Result<Record, String> {
    let members = Members::of(json).ok_or("not a JSON object")?;
    let optional =
        OPTIONAL_KEYS.iter().chain(&FACTOR_KEYS).filter(|key| members.get(key).is_some()).count();
    let is_export = members.0.len() == KEYS.len() + optional
        && KEYS.iter().all(|key| members.get(key).is_some());
    let mut flat = Flat { choices: &mapper.choices, values: Vec::new() };
    flat.add("", &members, 1);
    if flat.values.len() > ROW_VALUES {
        return Err(TOO_WIDE.to_owned());
    }
    let (headings, values) = flat.values.into_iter().unzip();
    Ok(Record { layout: mapper.layout(headings), values, is_export })
}

impl Flat<'_> {
    /// Whether the column is one of Keystone roles, which are read from their JSON.
    fn holds_roles(&self, key: &str, heading: &str) -> bool {
        let headings = [heading.to_owned()];
        let chosen = self.choices.iter().find(|choice| choice.position(&headings).is_some());
        let field = chosen.map_or_else(|| Some(Field::of(&bare(key))?.0), |choice| choice.field);
        field.is_some_and(Field::is_roles)
    }

    fn add(&mut self, prefix: &str, members: &Members<'_>, depth: usize) {
        for (key, raw) in &members.0 {
            let heading = format!("{prefix}{key}");
            if self.values.len() > ROW_VALUES {
                return;
            } else if raw.get().starts_with(['[', '{']) && self.holds_roles(key, &heading) {
                self.values.push((heading, Value::Text(Cell::new(raw.get(), Form::Typed))));
                continue;
            } else if let Some(pairs) = Members::of_pairs(raw.get()).filter(|_| depth < DEPTH) {
                self.add(prefix, &pairs, depth + 1);
                continue;
            } else if let Some(value) = plain(raw, WRAPPINGS) {
                self.values.push((heading, value));
                continue;
            }
            let key = bare(key);
            let entries = entries_of(raw);
            let primary = primary_of(&entries, members);
            // A field that we know must not pass as absent because it is an object.
            if key == "customdata" {
                self.values.push((heading.clone(), Value::Text(Cell::new(raw.get(), Form::Typed))));
            } else if !(prefix.is_empty() && WRAPPERS.has(&key)) {
                let value = listed(raw, &entries, primary).unwrap_or(Value::Bad(NOT_TEXT));
                self.values.push((heading.clone(), value));
            }

            let is_chosen = self.choices.iter().any(|choice| choice.lies_under(&heading));
            // Beside an address in a list, it may say whether that is verified.
            let is_contacts = Field::of(&key).is_some_and(|(field, _)| field.is_login());
            let object = primary.filter(|_| is_contacts).unwrap_or(raw);
            let mut inner = Members::of(object.get()).unwrap_or(Members(Vec::new()));
            for (target, entry) in entries.into_iter().enumerate() {
                let names =
                    label_of(entry).into_iter().chain(is_chosen.then(|| target.to_string()));
                inner.0.extend(names.map(|name| (name, entry)));
            }
            let is_small = inner.0.len() <= MEMBERS && heading.len() <= PREFIX_BYTES;
            if is_chosen || (depth < DEPTH && is_small) {
                self.add(&format!("{heading}."), &inner, depth + 1);
            }
        }
    }
}

/// A value that is one text, also in MongoDB's `{"$date": …}` or Go's `{"Time": …, "Valid": …}`.
fn plain(raw: &RawValue, depth: usize) -> Option<Value> {
    match raw.get() {
        "null" => Some(Value::Null),
        json if json.starts_with('"') => Some(match serde_json::from_str::<String>(json) {
            Ok(text) => Value::Text(Cell::new(Secret::from(text).expose(), Form::Typed)),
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
        number_or_truth => Some(Value::Text(Cell::new(number_or_truth, Form::Bare))),
    }
}

/// There are none unless it is a list.
fn entries_of(raw: &RawValue) -> Vec<&RawValue> {
    serde_json::from_str(raw.get()).unwrap_or_default()
}

fn label_of(entry: &RawValue) -> Option<String> {
    let entry = Members::of(entry.get())?;
    serde_json::from_str(LABEL_KEYS.iter().find_map(|key| entry.get(key))?).ok()
}

/// The entry of a list that is marked as primary, in itself or by its `holder`, or else the first.
fn primary_of<'a>(entries: &[&'a RawValue], holder: &Members<'_>) -> Option<&'a RawValue> {
    let is_primary = |entry: &&&RawValue| {
        Members::of(entry.get()).is_some_and(|entry| {
            let pointers = ["primary_email_address_id", "primary_phone_number_id"];
            let is_pointed_at = |id| pointers.iter().any(|key| holder.get(key) == Some(id));
            entry.get("primary") == Some("true") || entry.get("id").is_some_and(is_pointed_at)
        })
    };
    entries.iter().find(is_primary).or(entries.first()).copied()
}

/// The value of `raw` if it is a list of texts or contacts.
fn listed(raw: &RawValue, entries: &[&RawValue], primary: Option<&RawValue>) -> Option<Value> {
    let Some(primary) = primary else { return raw.get().starts_with('[').then_some(Value::Null) };
    let contact = |entry: &RawValue| {
        let Members(members) = Members::of(entry.get())?;
        let under = |wanted: &&str| members.iter().find(|(key, _)| bare(key) == *wanted);
        plain(CONTACT_KEYS.iter().find_map(under)?.1, WRAPPINGS)
    };
    let others = entries.iter().filter(|entry| !std::ptr::eq(**entry, primary));
    let others = others.map(|entry| serde_json::from_str(entry.get()).unwrap_or("").into());
    match plain(primary, WRAPPINGS).or_else(|| contact(primary))? {
        Value::Text(cell) => Some(Value::Text(Cell { others: others.collect(), ..cell })),
        value => (entries.len() == 1).then_some(value),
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
        entries
            .iter()
            .map(pair)
            .collect::<Option<Vec<_>>>()
            .filter(|values| !values.is_empty())
            .map(Self)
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
