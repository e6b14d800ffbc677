//! What the messages say.
//!
//! They are plain text with fixed subjects. The only text of a user's in them is the name of an account
//! whose password was changed, in the body of an e-mail.

use passmux_shared::model::account::Account;
use passmux_shared::model::errand::Delivery;
use passmux_shared::model::verification::{Channel, Destination};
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
    /// The verification code in the text. Without one, it is a notice.
    pub code: Option<Secret>,
}

/// What a message without a code tells of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
    PasswordChanged,
    ContactChanged,
    DeletionScheduled,
    AccountDeleted,
}

#[derive(Clone, Copy)]
pub(crate) enum Language {
    English,
    Chinese,
    Both,
}

impl Message {
    pub(crate) fn code(code: &Delivery, language: Language) -> Self {
        let (digits, minutes) = (code.digits().expose(), code.seconds() / MINUTE);
        let [english, chinese] = match code.link() {
            // Anybody can ask for one, in the hope that the owner types it in for something else.
            None if code.is_for_deletion() => [
                format!("Your code to DELETE your account is {digits}. It lasts {minutes} minutes. Use it for nothing else."),
                format!("您正在注销账号，验证码是 {digits}，{minutes} 分钟内有效，请勿用于其他操作。"),
            ],
            None => [
                format!("Your verification code is {digits}. It lasts {minutes} minutes. Do not share it."),
                format!("您的验证码是 {digits}，{minutes} 分钟内有效，请勿告诉他人。"),
            ],
            Some(_) => [
                format!("To verify your address, open the link below within {minutes} minutes. Do not share it."),
                format!("请在 {minutes} 分钟内打开下面的链接以验证您的邮箱，请勿转发。"),
            ],
        }
        .map(Secret::from);
        let text = Secret::from(language.pick(english.expose(), "\n", chinese.expose()));
        let (subject, text) = match code.link() {
            None => (["Your verification code", "您的验证码"], text),
            Some(link) => (
                ["Verify your address", "请验证您的邮箱"],
                [text.expose(), "\n", link.expose()].concat().into(),
            ),
        };
        Self::new(code.to(), subject, text, language, Some(code.digits().clone()))
    }

    /// `time` is when it happened, or for a deletion that was put off when it will.
    pub(crate) fn notice(
        to: &Destination,
        notice: Notice,
        account: &Account,
        time: u64,
        language: Language,
    ) -> Self {
        let time = rfc3339(time).replace('T', " ").replace('Z', " UTC");
        // A text message is paid for by its length.
        let name = match to.channel() {
            Channel::Email => format!(" \"{}\"", account.label()),
            Channel::Sms => String::new(),
        };
        let (subject, english, chinese) = match notice {
            Notice::PasswordChanged => (
                ["Your password was changed", "您的密码已修改"],
                format!(
                    "The password of your account{name} was changed at {time}. If that was not you, reset it now."
                ),
                format!("您的账号{name} 的密码已于 {time} 修改。如非本人操作，请立即重置密码。"),
            ),
            Notice::ContactChanged => (
                ["Your contact details were changed", "您的联系方式已修改"],
                format!(
                    "The e-mail address or phone number of your account was changed at {time}. If that was not you, contact support now."
                ),
                format!("您的账号的邮箱或手机号已于 {time} 修改。如非本人操作，请立即联系客服。"),
            ),
            Notice::DeletionScheduled => (
                ["Your account will be deleted", "您的账号即将注销"],
                format!("Your account will be deleted at {time}. To keep it, sign in before then."),
                format!("您的账号将于 {time} 注销。如需保留，请在此之前登录。"),
            ),
            Notice::AccountDeleted => (
                ["Your account was deleted", "您的账号已注销"],
                format!("Your account was deleted at {time}."),
                format!("您的账号已于 {time} 注销。"),
            ),
        };
        Self::new(to, subject, language.pick(&english, "\n", &chinese).into(), language, None)
    }

    fn new(
        to: &Destination,
        [english, chinese]: [&str; 2],
        text: Secret,
        language: Language,
        code: Option<Secret>,
    ) -> Self {
        Self { to: to.reachable(), subject: language.pick(english, " / ", chinese), text, code }
    }
}

impl Notice {
    /// What the log calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::PasswordChanged => "password_changed",
            Self::ContactChanged => "contact_changed",
            Self::DeletionScheduled => "deletion_scheduled",
            Self::AccountDeleted => "account_deleted",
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
