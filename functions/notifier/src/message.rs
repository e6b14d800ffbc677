//! What the messages say.
//!
//! They are plain text with fixed subjects. The only text of a user's in them is the account's
//! name, in the body of an e-mail.

use passmux_shared::model::account::Account;
use passmux_shared::model::verification::{CODE_SECONDS, Channel, Destination};
use passmux_shared::values::clock::{MINUTE, rfc3339};
use passmux_shared::values::secret::Secret;

/// A message to a person.
#[derive(Clone, Debug)]
pub struct Message {
    /// Where it goes, in the form that a sender takes.
    pub to: Destination,
    /// The subject, if it goes by e-mail.
    pub subject: String,
    /// The text.
    pub text: Secret,
    /// The verification code in the text. Without one, it tells of a password change.
    pub code: Option<Secret>,
}

#[derive(Clone, Copy)]
pub(crate) enum Language {
    English,
    Chinese,
    Both,
}

impl Message {
    pub(crate) fn code(to: Destination, code: Secret, language: Language) -> Self {
        let (digits, minutes) = (code.expose(), CODE_SECONDS / MINUTE);
        let english = Secret::from(format!(
            "Your verification code is {digits}. It lasts {minutes} minutes. Do not share it."
        ));
        let chinese =
            Secret::from(format!("您的验证码是 {digits}，{minutes} 分钟内有效，请勿告诉他人。"));
        Self {
            to: to.reachable(),
            subject: language.pick("Your verification code", " / ", "您的验证码"),
            text: language.pick(english.expose(), "\n", chinese.expose()).into(),
            code: Some(code),
        }
    }

    pub(crate) fn password_changed(to: Destination, account: &Account, language: Language) -> Self {
        let time = rfc3339(account.password_changed_at).replace('T', " ").replace('Z', " UTC");
        // A text message is paid for by its length.
        let name = match to.channel() {
            Channel::Email => format!(" \"{}\"", account.label()),
            Channel::Sms => String::new(),
        };
        let english = format!(
            "The password of your account{name} was changed at {time}. \
             If that was not you, reset it now."
        );
        let chinese =
            format!("您的账号{name} 的密码已于 {time} 修改。如非本人操作，请立即重置密码。");
        Self {
            to: to.reachable(),
            subject: language.pick("Your password was changed", " / ", "您的密码已修改"),
            text: language.pick(&english, "\n", &chinese).into(),
            code: None,
        }
    }
}

impl Language {
    fn pick(self, english: &str, separator: &str, chinese: &str) -> String {
        match self {
            Self::English => english.to_owned(),
            Self::Chinese => chinese.to_owned(),
            Self::Both => [english, separator, chinese].concat(),
        }
    }
}
