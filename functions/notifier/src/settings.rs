//! The notifier's own settings.

use passmux_shared::settings::kind::{any_text, choice};
use passmux_shared::settings::settings;

use crate::message::Language;

settings! {
    /// The settings that only the notifier reads.
    pub group SETTINGS;
    /// Language of messages.
    pub(crate) LANGUAGE: Language = "both",
        choice([("both", Language::Both), ("en", Language::English), ("zh", Language::Chinese)]);
    /// Name of the EventBridge bus on which events are published.
    pub EVENT_BUS: String = "default", any_text();
}
