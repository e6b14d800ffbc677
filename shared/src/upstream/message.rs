//! A request to an old service, and its reply. Neither has a `Debug`: they hold passwords and tokens.

use axum::http::HeaderMap;
use serde_json::Value;
use zeroize::Zeroizing;

use crate::model::profile::{Detail, ProfileEdit};
use crate::service::UpstreamError;
use crate::types::clock::parse_rfc3339;
use crate::types::identity::AccountId;
use crate::types::secret::Secret;

/// A request. It names no host.
pub struct Outgoing {
    pub(super) method: &'static str,
    pub(super) target: String,
    pub(super) headers: Vec<(&'static str, Secret)>,
    pub(super) body: Zeroizing<Vec<u8>>,
}

/// A reply that is no redirect, throttle or server error. Its fields are found by JSON pointers.
pub struct Incoming {
    status: u16,
    headers: HeaderMap,
    body: Value,
}

/// Parameters, of which those without a value are left out.
type Pairs<'a> = &'a [(&'a str, Option<&'a str>)];

impl Outgoing {
    /// A request for `path`, which begins with a slash.
    pub fn new(method: &'static str, path: &'static str) -> Self {
        Self { method, target: path.to_owned(), headers: Vec::new(), body: Zeroizing::default() }
    }

    /// Ends the path with an id, which is safe there.
    #[must_use]
    pub fn of(self, id: Option<&AccountId>) -> Self {
        Self { target: format!("{}/{}", self.target, id.map_or("", AccountId::as_str)), ..self }
    }

    /// Adds a query.
    #[must_use]
    pub fn query(self, pairs: Pairs<'_>) -> Self {
        match encode(pairs) {
            query if query.is_empty() => self,
            query => Self { target: format!("{}?{query}", self.target), ..self },
        }
    }

    /// Adds a header, if it has a value.
    #[must_use]
    pub fn header<'a>(mut self, name: &'static str, value: impl Into<Option<&'a str>>) -> Self {
        self.headers.extend(value.into().map(|value| (name, value.into())));
        self
    }

    /// Gives it a form as its body.
    #[must_use]
    pub fn form(self, pairs: Pairs<'_>) -> Self {
        self.body("application/x-www-form-urlencoded", encode(pairs))
    }

    /// Gives it JSON as its body, labelled as `media_type`. Fields that are null are left out.
    #[must_use]
    pub fn json(self, media_type: &str, mut body: Value) -> Self {
        drop_nulls(&mut body);
        self.body(media_type, body.to_string())
    }

    fn body(self, media_type: &str, body: String) -> Self {
        Self { body: body.into_bytes().into(), ..self }.header("content-type", media_type)
    }
}

impl Incoming {
    pub(super) fn new(status: u16, headers: HeaderMap, body: &[u8]) -> Self {
        let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        Self { status, headers, body: serde_json::from_slice(body).unwrap_or_default() }
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// Whether that is one of success.
    pub fn is_ok(&self) -> bool {
        self.status < 300
    }

    /// A header, unless it is blank or not text.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok().filter(|value| !value.is_empty())
    }

    /// Whether there is such a field, and it is not null.
    pub fn has(&self, pointer: &str) -> bool {
        self.body.pointer(pointer).is_some_and(|value| !value.is_null())
    }

    /// A string that is not empty.
    pub fn text(&self, pointer: &str) -> Option<&str> {
        self.body.pointer(pointer)?.as_str().filter(|text| !text.is_empty())
    }

    /// A string, or a whole number as one.
    pub fn digits(&self, pointer: &str) -> Option<String> {
        match self.body.pointer(pointer)? {
            Value::Number(number) => number.as_u64().map(|number| number.to_string()),
            _ => self.text(pointer).map(str::to_owned),
        }
    }

    /// A whole number, also in quotes.
    pub fn number(&self, pointer: &str) -> Option<i64> {
        self.body.pointer(pointer)?.as_i64().or_else(|| self.text(pointer)?.parse().ok())
    }

    /// The text `field` of each object in the list at `pointer`, unless one lacks it.
    pub fn texts(&self, pointer: &str, field: &str) -> Option<Vec<&str>> {
        let list = self.body.pointer(pointer)?.as_array()?;
        list.iter().map(|entry| entry.get(field)?.as_str()).collect()
    }

    /// A boolean.
    pub fn flag(&self, pointer: &str) -> Option<bool> {
        self.body.pointer(pointer)?.as_bool()
    }

    /// A time in seconds since the epoch, from a number or from text. Without an offset it is UTC.
    pub fn time(&self, pointer: &str) -> Option<u64> {
        let Some(text) = self.text(pointer) else { return self.body.pointer(pointer)?.as_u64() };
        parse_rfc3339(text).or_else(|| parse_rfc3339(&format!("{}Z", text.replace(' ', "T"))))
    }

    /// The details with these `names` in the object at `pointer`. One that is over its limit is left out.
    pub fn details(&self, pointer: &str, names: &[(Detail, &str)]) -> ProfileEdit {
        let mut details = ProfileEdit::default();
        for &(detail, name) in names {
            let pointer = format!("{pointer}/{name}");
            let object = self.body.pointer(&pointer).filter(|_| detail == Detail::CustomData);
            let object =
                object.filter(|object| object.as_object().is_some_and(|fields| !fields.is_empty()));
            if let Some(text) = object.map(Value::to_string).or_else(|| self.digits(&pointer)) {
                let _ = details.set(detail, &text);
            }
        }
        details
    }

    /// A user's id.
    pub fn id(&self, pointer: &str) -> Result<AccountId, UpstreamError> {
        // A server in Go writes a number that it does not have as 0.
        let text = self.digits(pointer).filter(|text| text != "0").unwrap_or_default();
        AccountId::parse(&text)
            .map_err(|_| UpstreamError::Fault("a reply without a usable id".into()))
    }

    /// The fault that it is if it says nothing that is known. The log gets the number at `code`.
    pub fn unknown(&self, code: &str) -> UpstreamError {
        let code = self.number(code).map(|code| format!(", code {code}")).unwrap_or_default();
        UpstreamError::Fault(format!("a reply that is not understood (HTTP {}{code})", self.status))
    }
}

fn encode(pairs: Pairs<'_>) -> String {
    let given = pairs.iter().filter_map(|&(name, value)| Some((name, value?)));
    form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish()
}

fn drop_nulls(value: &mut Value) {
    if let Value::Object(fields) = value {
        fields.retain(|_, field| !field.is_null());
        fields.values_mut().for_each(drop_nulls);
    }
}
