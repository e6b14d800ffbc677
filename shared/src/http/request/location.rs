//! Where a request has its fields.

use serde_json::Value;

use crate::error::BadRequest;
use crate::http::{Call, Fields, Params};
use crate::types::secret::Secret;

/// A place in a request.
#[derive(Clone, Copy, Debug)]
pub enum Location {
    /// A JSON body, whatever its label.
    Body,
    /// A JSON body that is not labelled as anything else.
    LabelledBody,
    /// The `variables` in the JSON body of a GraphQL request.
    Variables,
    /// The query string.
    Query,
    /// The query string, or else a form or JSON body. Clients use the query.
    Params,
    /// As `Params`, but clients use the body.
    Form,
    /// The headers.
    Headers,
}

/// The fields in one place, or in an object there.
pub struct Source<'a>(Inner<'a>);

enum Inner<'a> {
    Object(Fields<'a>),
    Flat(Params),
    Headers(&'a Call),
}

impl Location {
    /// What `take` makes of the fields here.
    pub fn read<T>(self, call: &Call, take: fn(&Source<'_>) -> T) -> Result<T, BadRequest> {
        let is_other = |label: String| label != "application/json" && !label.ends_with("+json");
        let take = |inner: Inner<'_>| take(&Source(inner));
        Ok(match self {
            Self::LabelledBody if call.media_type().is_some_and(is_other) => {
                return Err(BadRequest::Malformed("Content-Type must be application/json".into()));
            }
            Self::Body | Self::LabelledBody => take(Inner::Object(call.json()?.fields())),
            Self::Variables => match call.json()?.fields().object("variables")? {
                Some(variables) => take(Inner::Object(variables)),
                None => take(Inner::Flat(Params::default())),
            },
            Self::Query => take(Inner::Flat(call.query())),
            Self::Params | Self::Form => take(Inner::Flat(call.params()?)),
            Self::Headers => take(Inner::Headers(call)),
        })
    }
}

impl Source<'_> {
    /// A field of a JSON body, of any type.
    pub fn value(&self, name: &str) -> Option<&Value> {
        match &self.0 {
            Inner::Object(fields) => fields.value(name),
            Inner::Flat(_) | Inner::Headers(_) => None,
        }
    }

    /// An object in a JSON body.
    pub fn object(&self, name: &str) -> Result<Option<Self>, BadRequest> {
        match &self.0 {
            Inner::Object(fields) => Ok(fields.object(name)?.map(Inner::Object).map(Self)),
            Inner::Flat(_) | Inner::Headers(_) => Ok(None),
        }
    }

    /// A text that is not empty.
    pub fn text(&self, name: &str) -> Result<Option<&str>, BadRequest> {
        match &self.0 {
            Inner::Object(fields) => fields.text(name),
            Inner::Flat(params) => params.text(name),
            Inner::Headers(call) => Ok(call.header(name)),
        }
    }

    /// The error for a field that has this `problem`.
    pub fn invalid(&self, name: &str, problem: &str) -> BadRequest {
        BadRequest::Malformed(format!("{}{name} {problem}", self.prefix()))
    }

    pub(super) fn any_text(&self, name: &str) -> Result<Option<&str>, BadRequest> {
        match &self.0 {
            Inner::Object(fields) => fields.string(name),
            Inner::Flat(params) => params.any_text(name),
            Inner::Headers(_) => self.text(name),
        }
    }

    pub(super) fn digits(&self, name: &str) -> Result<Option<&str>, BadRequest> {
        match &self.0 {
            Inner::Flat(params) => params.digits(name),
            Inner::Object(_) | Inner::Headers(_) => self.text(name),
        }
    }

    pub(super) fn code(&self, name: &str) -> Result<Option<Secret>, BadRequest> {
        match &self.0 {
            Inner::Flat(params) => params.code(name),
            Inner::Object(fields) if fields.value(name).is_some_and(Value::is_number) => {
                fields.code(name).map(Some)
            }
            Inner::Object(_) | Inner::Headers(_) => Ok(self.text(name)?.map(Secret::from)),
        }
    }

    /// The way here from the top, such as `auth.identity.`.
    pub(super) fn prefix(&self) -> &str {
        match &self.0 {
            Inner::Object(fields) => fields.prefix(),
            Inner::Flat(_) | Inner::Headers(_) => "",
        }
    }
}
