//! The languages that Passmux writes in.

use serde::{Deserialize, Serialize};

/// A language that a caller can ask for.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub enum Language {
    /// English.
    #[serde(rename = "en")]
    English,
    /// Simplified Chinese.
    #[serde(rename = "zh")]
    Chinese,
}

impl Language {
    /// The nearest to a tag such as `zh-TW` or `ja-JP`.
    pub fn of_tag(tag: &str) -> Self {
        match tag.split(['-', '_']).next().is_some_and(|first| first.eq_ignore_ascii_case("zh")) {
            true => Self::Chinese,
            false => Self::English,
        }
    }
}
