//! What the messages say.
//!
//! They are plain text with fixed subjects. The only text of a user's in them is the name of an account
//! whose password was changed, in the body of an e-mail to its verified address.

use passmux_shared::config::common::APP_NAME;
use passmux_shared::config::{Env, SettingError};
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::model::otp::{OtpDelivery, OtpPurpose};
use passmux_shared::types::clock::{MINUTE, rfc3339};
use passmux_shared::types::secret::Secret;

use crate::message::Message;
use crate::settings::{LANGUAGE, Language};

/// The operator's say in it.
pub(crate) struct Templates {
    language: Language,
    app_name: Option<String>,
}

/// What a message without a code tells of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
    PasswordChanged,
    ContactChanged,
    /// Somebody else has shown that one of its logins is their address or number.
    ContactTaken,
    NameChanged,
    FactorSet,
    /// It was removed, or an administrator has let the password suffice.
    FactorRemoved,
    DeletionScheduled,
    AccountDeleted,
}

impl Templates {
    pub fn read(env: &Env) -> Result<Self, SettingError> {
        Ok(Self { language: LANGUAGE.read(env)?, app_name: APP_NAME.read(env)? })
    }

    pub fn app_name(&self) -> Option<&str> {
        self.app_name.as_deref()
    }

    /// An e-mail is in the language that its request has asked for, unless the operator has chosen one. A
    /// text message has to stay as the operator has registered it with the carriers.
    pub fn code(&self, code: &OtpDelivery) -> Message {
        let language = match (self.language, code.to().channel(), code.language()) {
            (Language::Both, Channel::Email, Some(asked)) => asked.into(),
            _ => self.language,
        };
        Self { language, app_name: self.app_name.clone() }.code_message(code)
    }

    fn code_message(&self, code: &OtpDelivery) -> Message {
        let language = self.language;
        let digits = code.digits().expose();
        let minutes = code.seconds() / MINUTE;
        let [english, chinese] = match code.link() {
            // Anybody can ask for one, in the hope that the owner types it in for something else.
            None if code.purpose() == OtpPurpose::Delete => [
                format!("Your code to DELETE your account is {digits}. It lasts {minutes} minutes. Use it for nothing else."),
                format!("您正在注销账号，验证码是 {digits}，{minutes} 分钟内有效，请勿用于其他操作。"),
            ],
            None if code.to().channel() == Channel::Email => {
                let [english, chinese] = purpose_words(code.purpose());
                [
                    format!("Your verification code is {digits}. Use it to {english}. It lasts {minutes} minutes. Do not share it."),
                    format!("您的验证码是 {digits}，用于{chinese}，{minutes} 分钟内有效，请勿告诉他人。"),
                ]
            }
            // Carriers deliver only the text that the operator has registered with them.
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
        let mut message = self.message(code.to(), subject, &text, Some(code.digits().clone()));
        if code.to().channel() == Channel::Sms && !is_one_part(message.text.expose()) {
            message.text = self.brief(code);
        }
        message
    }

    /// `time` is when it happened, or for a deletion that was put off when it will.
    pub fn notice(&self, to: &Contact, notice: Notice, account: &Account, time: u64) -> Message {
        let time = rfc3339(time).replace('T', " ").replace('Z', " UTC");
        // A text message is paid for by its length, and an unverified address may be somebody else's.
        let name = match to.channel() {
            Channel::Email if account.is_verified(to) => format!(" \"{}\"", account.label()),
            Channel::Email | Channel::Sms => String::new(),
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
            Notice::ContactTaken => (
                ["Your contact details were changed", "您的联系方式已修改"],
                format!(
                    "An unverified address or number was removed from your account at {time}, because it is somebody else's. Your password is unchanged."
                ),
                format!(
                    "您的账号中一个未验证的邮箱或手机号属于他人，已于 {time} 移除。您的密码未变。"
                ),
            ),
            Notice::NameChanged => (
                ["Your user name was changed", "您的用户名已修改"],
                format!(
                    "The user name of your account was changed at {time}. If that was not you, reset your password now."
                ),
                format!("您的账号的用户名已于 {time} 修改。如非本人操作，请立即重置密码。"),
            ),
            Notice::FactorSet => (
                ["A second factor was set up", "您的账号已设置二次验证"],
                format!(
                    "An authenticator app was set up for your account at {time}. If that was not you, contact support now."
                ),
                format!("您的账号已于 {time} 设置二次验证。如非本人操作，请立即联系客服。"),
            ),
            Notice::FactorRemoved => (
                ["Your second factor was removed", "您的二次验证已移除"],
                format!(
                    "The second factor of your account was removed or switched off at {time}. If that was not you, contact support now."
                ),
                format!("您的账号的二次验证已于 {time} 移除或关闭。如非本人操作，请立即联系客服。"),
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
        self.message(to, subject, &self.language.pick(&english, "\n", &chinese).into(), None)
    }

    /// A code in one part of a text message, with as much of the rest as the name leaves room for.
    fn brief(&self, code: &OtpDelivery) -> Secret {
        let digits = code.digits().expose();
        let minutes = code.seconds() / MINUTE;
        let [english, chinese, advice] = match code.purpose() == OtpPurpose::Delete {
            true => ["DELETE account", "注销账号", "Only for this."],
            false => ["Code", "验证码", "Do not share it."],
        };
        let bare = Secret::from(format!("{} {digits}", self.language.pick(english, " ", chinese)));
        let tail = match self.language {
            Language::English => format!(", for {minutes} min. {advice}"),
            Language::Chinese => format!("，{minutes} 分钟内有效，请勿告诉他人。"),
            Language::Both => format!("，{minutes} 分钟内有效。{advice}"),
        };
        let whole = self.signed(&[bare.expose(), &tail]);
        if is_one_part(whole.expose()) { whole } else { self.signed(&[bare.expose()]) }
    }

    fn message(
        &self,
        to: &Contact,
        [english, chinese]: [&str; 2],
        text: &Secret,
        code: Option<Secret>,
    ) -> Message {
        let subject = self.signed(&[&self.language.pick(english, " / ", chinese)]);
        let subject = subject.expose().to_owned();
        let text = self.signed(&[text.expose()]);
        Message { to: to.reachable(), subject, text, code }
    }

    /// China's carriers expect the name first, in these brackets.
    fn signed(&self, parts: &[&str]) -> Secret {
        let name = match (self.app_name(), self.language) {
            (None, _) => ["", "", ""],
            (Some(name), Language::English) => ["[", name, "] "],
            (Some(name), Language::Chinese | Language::Both) => ["【", name, "】"],
        };
        [&name, parts].concat().concat().into()
    }
}

impl Notice {
    /// What the log calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::PasswordChanged => "password_changed",
            Self::ContactChanged | Self::ContactTaken => "contact_changed",
            Self::NameChanged => "name_changed",
            Self::FactorSet => "second_factor_set",
            Self::FactorRemoved => "second_factor_removed",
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

/// What a code that is mailed is for, in English and in Chinese.
fn purpose_words(purpose: OtpPurpose) -> [&'static str; 2] {
    match purpose {
        OtpPurpose::Reset => ["reset your password", "重置密码"],
        OtpPurpose::SignIn => ["sign in", "登录"],
        OtpPurpose::SignUp => ["create an account", "注册账号"],
        OtpPurpose::Bind | OtpPurpose::Link => ["add this address to an account", "绑定此邮箱"],
        OtpPurpose::Unbind => ["remove this address from your account", "解绑此邮箱"],
        OtpPurpose::Replace => ["change the address of your account", "更换邮箱"],
        OtpPurpose::Delete => ["delete your account", "注销账号"],
        OtpPurpose::Sudo => {
            ["confirm a password change or the deletion of your account", "确认修改密码或注销账号"]
        }
        OtpPurpose::Any => [
            "sign in, sign up, reset your password or confirm a change",
            "登录、注册、重置密码或确认修改",
        ],
        OtpPurpose::Check => ["check that mail arrives", "检查邮件能否送达"],
    }
}

/// A part holds 160 units of the GSM alphabet, in which some marks take two, or else 70 of UTF-16.
fn is_one_part(text: &str) -> bool {
    match text.is_ascii() && !text.contains('`') {
        true => text.len() + text.matches(['[', ']', '{', '}', '\\', '^', '~', '|']).count() <= 160,
        false => text.encode_utf16().count() <= 70,
    }
}
