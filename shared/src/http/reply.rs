//! A reply in a vendor's format.

use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::response::Response;
use serde::Serialize;
use serde_json::Value;

use super::Page;

/// A status, some headers and perhaps a body. It has no `Debug` of its parts, which hold tokens.
pub struct Reply {
    pub(super) status: u16,
    headers: Vec<(&'static str, String)>,
    body: Option<Body>,
}

enum Body {
    Json(Value),
    Page(String),
    Image(&'static str),
}

/// An SVG image that is built in.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Image(pub &'static str);

/// `{}`.
#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(inline, description = "", extend("maxProperties" = 0)))]
pub struct Empty {}

/// What a handler gives on success. Most are just a JSON body.
pub trait Respond {
    /// The reply, at a route whose success has this `status`.
    fn respond(self, status: u16) -> Reply;
}

impl<T: Serialize> Respond for T {
    fn respond(self, status: u16) -> Reply {
        Reply::of(status, &self)
    }
}

impl Respond for Image {
    fn respond(self, status: u16) -> Reply {
        Reply { body: Some(Body::Image(self.0)), ..Reply::empty(status) }
    }
}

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
        Self { body: Some(Body::Json(body)), ..Self::empty(status) }
    }

    /// A page for a browser. It loads nothing, cannot be framed, and tells no other site its URL.
    pub fn page(page: Page) -> Self {
        let reply = Self { body: Some(Body::Page(page.into_html())), ..Self::empty(200) };
        reply
            .header("content-security-policy", "default-src 'none'; frame-ancestors 'none'")
            .header("referrer-policy", "same-origin")
    }

    /// A reply without a body.
    pub fn empty(status: u16) -> Self {
        Self { status, headers: Vec::new(), body: None }
    }

    /// Its body if that is JSON, and otherwise null.
    pub fn into_json(self) -> Value {
        match self.body {
            Some(Body::Json(value)) => value,
            Some(Body::Page(_) | Body::Image(_)) | None => Value::Null,
        }
    }

    /// Adds a header. A value that is not fit for one is left out, never let through.
    #[must_use]
    pub fn header(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    pub(super) fn into_response(mut self, is_head: bool) -> Response {
        let (media_type, text) = match self.body.take() {
            Some(Body::Json(value)) => (Some("application/json"), value.to_string()),
            Some(Body::Page(text)) => (Some("text/html"), text),
            Some(Body::Image(text)) => (Some("image/svg+xml"), text.to_owned()),
            None => (None, String::new()),
        };
        self.headers.extend(
            media_type.map(|media_type| ("content-type", format!("{media_type}; charset=utf-8"))),
        );
        let mut response = Response::new(if is_head { String::new() } else { text }.into());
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
