//! A reply as a vendor words it.

use axum::body::Body;
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::response::Response;
use serde::Serialize;
use serde_json::Value;

/// A status, some headers and perhaps a JSON body. It has no `Debug` of its parts, which hold tokens.
pub struct Reply {
    pub(super) status: u16,
    headers: Vec<(&'static str, String)>,
    body: Option<Value>,
}

/// `{}`.
#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(inline, description = "", extend("maxProperties" = 0)))]
pub struct Empty {}

impl Reply {
    /// A reply with this body, or without one for `()`.
    pub fn of(status: u16, body: &impl Serialize) -> Self {
        match serde_json::to_value(body) {
            Ok(Value::Null) => Self::empty(status),
            Ok(body) => Self::json(status, body),
            // Only a map whose keys are not text can fail, and no reply has one.
            Err(_) => Self::empty(500),
        }
    }

    /// A reply with a JSON body.
    pub fn json(status: u16, body: Value) -> Self {
        Self { body: Some(body), ..Self::empty(status) }
    }

    /// A reply without a body.
    pub fn empty(status: u16) -> Self {
        Self { status, headers: Vec::new(), body: None }
    }

    /// Adds a header. A value that is not fit for one is left out, never let through.
    #[must_use]
    pub fn header(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    pub(super) fn into_response(mut self, is_head: bool) -> Response {
        if self.body.is_some() {
            self = self.header("content-type", "application/json; charset=utf-8");
        }
        let body = self.body.filter(|_| !is_head).map(|body| Body::from(body.to_string()));
        let mut response = Response::new(body.unwrap_or_default());
        *response.status_mut() =
            StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        for (name, value) in self.headers {
            if let (Ok(name), Ok(value)) =
                (HeaderName::try_from(name), HeaderValue::try_from(value))
            {
                response.headers_mut().insert(name, value);
            }
        }
        response
    }
}

impl std::fmt::Debug for Reply {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reply").field("status", &self.status).finish_non_exhaustive()
    }
}
