//! JSON bodies, read field by field so that each error names its field and quotes no value.

use serde_json::{Map, Value};
use zeroize::Zeroize;

use crate::error::BadRequest;
use crate::types::secret::Secret;

/// A JSON object. Its strings are wiped on drop.
pub struct Json(Map<String, Value>);

/// The fields of an object. One that is `null` counts as absent.
#[derive(Clone)]
pub struct Fields<'a> {
    object: &'a Map<String, Value>,
    /// The way here from the top, such as `auth.identity.`.
    prefix: String,
}

impl Json {
    /// Parses a body that has to be an object.
    pub fn parse(body: &[u8]) -> Result<Self, BadRequest> {
        match serde_json::from_str(text(body)?).map_err(|error| not_json(&error))? {
            Value::Object(object) => Ok(Self(object)),
            _ => Err(not_an_object()),
        }
    }

    /// Its fields.
    pub fn fields(&self) -> Fields<'_> {
        Fields { object: &self.0, prefix: String::new() }
    }
}

impl Drop for Json {
    fn drop(&mut self) {
        self.0.values_mut().for_each(wipe);
    }
}

impl<'a> Fields<'a> {
    /// A field of any type.
    pub fn value(&self, name: &str) -> Option<&'a Value> {
        self.object.get(name).filter(|value| !value.is_null())
    }

    /// A string, which may be empty.
    pub fn string(&self, name: &str) -> Result<Option<&'a str>, BadRequest> {
        let string =
            |value: &'a Value| value.as_str().ok_or_else(|| self.invalid(name, "must be a string"));
        self.value(name).map(string).transpose()
    }

    /// A string, where an empty one counts as absent: some SDKs send every field that they know.
    pub fn text(&self, name: &str) -> Result<Option<&'a str>, BadRequest> {
        Ok(self.string(name)?.filter(|text| !text.is_empty()))
    }

    /// A string that is not empty.
    pub fn required_text(&self, name: &str) -> Result<&'a str, BadRequest> {
        self.text(name)?.ok_or_else(|| self.missing(name))
    }

    /// A verification code that has to be there, as a string or a number.
    pub fn code(&self, name: &str) -> Result<Secret, BadRequest> {
        match self.value(name) {
            Some(Value::Number(number)) => Ok(code_of_number(&number.to_string())),
            _ => self.required_text(name).map(Secret::from),
        }
    }

    /// An object.
    pub fn object(&self, name: &str) -> Result<Option<Self>, BadRequest> {
        let fields = |value: &'a Value| match value {
            Value::Object(object) => Ok(Self { object, prefix: format!("{}{name}.", self.prefix) }),
            _ => Err(self.invalid(name, "must be an object")),
        };
        self.value(name).map(fields).transpose()
    }

    /// The error for a field that is absent.
    pub fn missing(&self, name: &str) -> BadRequest {
        self.invalid(name, "is required")
    }

    /// The error for a field that has this `problem`.
    pub fn invalid(&self, name: &str, problem: &str) -> BadRequest {
        BadRequest::Malformed(format!("{}{name} {problem}", self.prefix))
    }

    pub(super) fn prefix(&self) -> &str {
        &self.prefix
    }
}

pub(super) fn text(body: &[u8]) -> Result<&str, BadRequest> {
    str::from_utf8(body).map_err(|_| BadRequest::Malformed("The body is not valid UTF-8".into()))
}

/// A number has lost the code's leading zeros, and some languages write it as a fraction.
pub(super) fn code_of_number(number: &str) -> Secret {
    format!("{:0>6}", number.strip_suffix(".0").unwrap_or(number)).into()
}

pub(super) fn not_json(error: &serde_json::Error) -> BadRequest {
    let line = error.line();
    let column = error.column();
    BadRequest::Malformed(format!("The body is not valid JSON (line {line}, column {column})"))
}

pub(super) fn not_an_object() -> BadRequest {
    BadRequest::Malformed("The body must be a JSON object".into())
}

fn wipe(value: &mut Value) {
    match value {
        Value::String(text) => text.zeroize(),
        Value::Array(items) => items.iter_mut().for_each(wipe),
        Value::Object(fields) => fields.values_mut().for_each(wipe),
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}
