//! Flat parameters, from a query string, a form or a JSON object.

use std::fmt;

use percent_encoding::percent_decode;
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::Value;
use zeroize::Zeroizing;

use super::json;
use crate::error::BadRequest;
use crate::types::secret::Secret;

/// Parameters in the order given, repeats included. Only those that are asked for are checked, so
/// an unknown one is ignored whatever it holds.
#[derive(Debug, Default)]
pub struct Params(Vec<(String, Param)>);

#[derive(Debug)]
enum Param {
    Text(Secret),
    /// A JSON number, written out.
    Number(Secret),
    Unusable(&'static str),
}

impl Params {
    /// Reads `a=1&b=2`. Bytes that are not UTF-8 are kept as an error, and never replaced.
    pub fn from_form(form: &[u8]) -> Self {
        let decode = |part: &[u8]| {
            let spaced = part.iter().map(|&byte| if byte == b'+' { b' ' } else { byte });
            let spaced = Zeroizing::new(spaced.collect::<Vec<u8>>());
            String::from_utf8(percent_decode(&spaced).collect()).ok()
        };
        let pairs = form.split(|&byte| byte == b'&').filter_map(|pair| {
            let mut halves = pair.splitn(2, |&byte| byte == b'=');
            let name = decode(halves.next()?)?;
            let value = decode(halves.next().unwrap_or_default());
            let unusable = Param::Unusable("is not valid UTF-8");
            Some((name, value.map_or(unusable, |text| Param::Text(text.into()))))
        });
        Self(pairs.collect())
    }

    /// Reads a JSON object.
    pub fn from_json(body: &[u8]) -> Result<Self, BadRequest> {
        let mut parser = serde_json::Deserializer::from_str(json::text(body)?);
        let params = parser.deserialize_map(Pairs).and_then(|params| parser.end().map(|()| params));
        params.map_err(
            |error| if error.is_data() { json::not_an_object() } else { json::not_json(&error) },
        )
    }

    /// These and `more`.
    #[must_use]
    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// All that have a name, in the order given. For a caller to whom none is unknown.
    pub fn texts(&self) -> Result<Vec<(&str, &str)>, BadRequest> {
        let named = self.0.iter().filter(|(name, _)| !name.is_empty());
        let texts = named.map(|(name, param)| match param {
            Param::Text(text) | Param::Number(text) => Ok((name.as_str(), text.expose())),
            Param::Unusable(problem) => Err(BadRequest::Malformed(format!("{name} {problem}"))),
        });
        texts.collect()
    }

    /// A text, unless it is absent or empty.
    pub fn text(&self, name: &str) -> Result<Option<&str>, BadRequest> {
        self.get(name, false)
    }

    /// A text, which may be empty.
    pub(super) fn any_text(&self, name: &str) -> Result<Option<&str>, BadRequest> {
        let is_given = self.0.iter().any(|(key, _)| key == name);
        Ok(self.text(name)?.or(is_given.then_some("")))
    }

    /// A text that a JSON client may as well send as a number.
    pub fn digits(&self, name: &str) -> Result<Option<&str>, BadRequest> {
        self.get(name, true)
    }

    /// A verification code, which a JSON client may as well send as a number.
    pub fn code(&self, name: &str) -> Result<Option<Secret>, BadRequest> {
        let is_number =
            self.0.iter().any(|(key, value)| key == name && matches!(value, Param::Number(_)));
        Ok(self
            .digits(name)?
            .map(|digits| if is_number { json::code_of_number(digits) } else { digits.into() }))
    }

    fn get(&self, name: &str, may_be_number: bool) -> Result<Option<&str>, BadRequest> {
        let malformed = |problem| BadRequest::Malformed(format!("{name} {problem}"));
        let mut found = None;
        for (_, param) in self.0.iter().filter(|(key, _)| key == name) {
            let value = match param {
                Param::Text(text) => text,
                Param::Number(number) if may_be_number => number,
                Param::Number(_) => return Err(malformed("must be a string")),
                Param::Unusable(problem) => return Err(malformed(problem)),
            };
            if found.replace(value).is_some_and(|earlier| earlier != value) {
                return Err(malformed("is given twice with different values"));
            }
        }
        Ok(found.map(Secret::expose).filter(|text| !text.is_empty()))
    }
}

/// Keeps the repeated keys that a map would drop.
struct Pairs;

impl<'de> Visitor<'de> for Pairs {
    type Value = Params;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Params, A::Error> {
        let mut pairs = Vec::new();
        while let Some((name, value)) = object.next_entry()? {
            pairs.push(match value {
                Value::Null => continue,
                Value::String(text) => (name, Param::Text(text.into())),
                Value::Number(number) => (name, Param::Number(number.to_string().into())),
                _ => (name, Param::Unusable("must be a string")),
            });
        }
        Ok(Params(pairs))
    }
}
