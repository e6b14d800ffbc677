//! The envelope and its codes. Every reply is HTTP 200.

use std::fmt::Display;

use passmux_shared::error::{Error, LoginKind, PasscodeProblem, TokenProblem};
use passmux_shared::http::{Failure, Reply};
use passmux_shared::model::password_policy::Violation;
use serde::Serialize;

pub const OK: i32 = 0;
pub const FAILED: i32 = -1;
pub const SIGNED_OUT: i32 = 1001;
pub const LOCKED: i32 = 1002;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Envelope {
    /// 0 is success.
    code: i32,
    // The vendor's field table says `message`, and its server `msg`.
    msg: String,
    message: String,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct WithData<T> {
    #[serde(flatten)]
    envelope: Envelope,
    data: T,
}

/// A reply without data.
pub fn bare(code: i32, msg: impl Display) -> Envelope {
    Envelope { code, msg: msg.to_string(), message: msg.to_string() }
}

pub fn data<T>(data: T) -> WithData<T> {
    WithData { envelope: bare(OK, ""), data }
}

impl<T> WithData<T> {
    pub fn saying(self, msg: &str) -> Self {
        Self { envelope: bare(OK, msg), ..self }
    }
}

/// A refusal in the vendor's own words.
pub fn failed(msg: impl Display) -> Failure {
    Reply::of(200, &bare(FAILED, msg)).into()
}

/// A site shows this to its user, who has no other way to learn where the passcode goes.
pub fn passcode_message(problem: PasscodeProblem) -> String {
    let chinese = match problem {
        PasscodeProblem::Missing => "请在密码后紧接着输入验证器中的 6 位动态码",
        PasscodeProblem::Wrong => "动态码错误",
        PasscodeProblem::Used => "该动态码已使用，请等待下一个",
        PasscodeProblem::Locked => "账号已锁定，请稍后重试",
        PasscodeProblem::SecretMissing => "该账号的二次验证尚未设置，请联系客服",
    };
    format!("{chinese} ({problem})")
}

pub fn of_error(error: &Error, wrong_password_code: i32) -> Envelope {
    match error {
        Error::Taken(what) | Error::TakenUntilDeletion(what) => match what {
            LoginKind::Name => bare(FAILED, "该用户名已被注册"),
            LoginKind::Phone => bare(FAILED, "该手机号已被注册"),
            LoginKind::Email => bare(FAILED, "该邮箱已被注册"),
        },
        Error::NoAccount => bare(FAILED, "用户不存在"),
        Error::SignInAgain => bare(SIGNED_OUT, format_args!("请重新登录后重试 ({error})")),
        Error::FeatureOff(_) => bare(FAILED, format_args!("该功能未开启 ({error})")),
        Error::UndeliverableAddress => bare(FAILED, "邮箱不正确"),
        Error::Token(TokenProblem::TooLong) | Error::Refresh(TokenProblem::TooLong) => {
            bare(SIGNED_OUT, error)
        }
        Error::Token(_) | Error::Refresh(_) => bare(SIGNED_OUT, "该操作需要登录，请登录后重试"),
        Error::Locked => bare(LOCKED, format_args!("账号已锁定，请稍后重试 ({error})")),
        Error::SignIn { .. } => bare(FAILED, "登录失败"),
        Error::Passcode(problem @ PasscodeProblem::Locked) => {
            bare(LOCKED, passcode_message(*problem))
        }
        Error::Passcode(problem) => bare(FAILED, passcode_message(*problem)),
        Error::WrongPassword => bare(wrong_password_code, "原密码错误"),
        Error::OldPasswordNeeded => bare(FAILED, "请输入原密码 (old_password is required)"),
        Error::Policy(Violation::TooRecent(_) | Violation::Locked) => bare(FAILED, error),
        Error::Policy(_) => bare(2002, error),
        Error::BadRequest(_)
        | Error::ProxyBypassed
        | Error::AccessKey(_)
        | Error::Admin(_)
        | Error::BadName
        | Error::ExternalIdTaken
        | Error::ExternalIdAssigned
        | Error::TwinAddress
        | Error::TooLong(_)
        | Error::NoContact(_)
        | Error::LastContact
        | Error::RateLimited { .. }
        | Error::CountryNotServed
        | Error::Sudo(_)
        | Error::MustChange { .. }
        | Error::Challenge(_)
        | Error::Enrolment(_)
        | Error::Otp(_)
        | Error::TooManySends { .. }
        | Error::NoSender(_)
        | Error::AwaitsAdoption
        | Error::LostRace
        | Error::Unavailable(_)
        | Error::Internal(_) => bare(FAILED, error),
    }
}
