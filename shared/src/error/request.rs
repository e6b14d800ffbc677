//! The details of a request that could not be read or routed.

use crate::types::limits::Limit;

/// What is wrong with a request before any service has seen it.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum BadRequest {
    /// It cannot be read. The text names the field, and never quotes its value.
    #[error("{0}")]
    Malformed(String),
    /// A part of it is too large.
    #[error(transparent)]
    TooLarge(#[from] Limit),
    /// No route has this path.
    #[error("There is no such route")]
    NotFound,
    /// The path has routes, but not for this method.
    #[error("The method is not allowed for this route")]
    WrongMethod,
}

impl BadRequest {
    /// The HTTP status, for the vendors that use one.
    pub fn status(&self) -> u16 {
        match self {
            Self::TooLarge(Limit::Body | Limit::Query) => 413,
            Self::Malformed(_) | Self::TooLarge(_) => 400,
            Self::NotFound => 404,
            Self::WrongMethod => 405,
        }
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Malformed(_) => "malformed",
            Self::TooLarge(_) => "too_large",
            Self::NotFound => "not_found",
            Self::WrongMethod => "wrong_method",
        }
    }
}
