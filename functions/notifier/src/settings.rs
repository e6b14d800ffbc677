//! The notifier's own settings.

use passmux_shared::config::kind::{any_text, choice, optional, text_like};
use passmux_shared::config::settings;
use passmux_shared::types::language;

settings! {
    /// The settings that only the notifier reads.
    pub group SETTINGS;
    /// The language of messages. With `both`, a code that is mailed for Authing's older API is in the
    /// language that the app has asked for.
    pub(crate) LANGUAGE: Language = "both",
        choice([("both", Language::Both), ("en", Language::English), ("zh", Language::Chinese)]);
    /// The name or ARN of the EventBridge bus on which events are published.
    pub EVENT_BUS: String = "default", text_like(BUS, bus);
}

settings! {
    /// The notifier's queues. These are not parameters: the stack has the values.
    pub group QUEUES;
    /// The URL of the queue in which failed deliveries wait. Without that queue, the table's stream
    /// retries a failed delivery.
    pub RETRIES: Option<String> = "", optional(any_text());
    /// The URL of the queue for deliveries that were given up.
    pub DEAD_LETTERS: Option<String> = "", optional(any_text());
}

const BUS: &str = r"((arn:aws[a-z-]*:events:[a-z0-9-]+:[0-9]{12}:event-bus/)?[A-Za-z0-9._/-]{1,256})?|\{\{resolve:.*";

fn bus(text: &str) -> Result<String, std::convert::Infallible> {
    Ok(text.to_owned())
}

/// The language of messages.
#[derive(Clone, Copy)]
pub(crate) enum Language {
    English,
    Chinese,
    Both,
}

impl From<language::Language> for Language {
    fn from(asked: language::Language) -> Self {
        match asked {
            language::Language::English => Self::English,
            language::Language::Chinese => Self::Chinese,
        }
    }
}
