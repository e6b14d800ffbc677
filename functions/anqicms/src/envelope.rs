//! The envelope and its codes. Every reply is HTTP 200.

use std::fmt::Display;

use passmux_shared::edge::web::{Failure, Reply};
use passmux_shared::flows::refusal::{Refusal, TokenProblem};
use passmux_shared::flows::{Declined, Taken};
use passmux_shared::model::policy::Violation;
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

pub fn declined(declined: &Declined, wrong_password_code: i32) -> Envelope {
    match declined {
        Declined::Refused(why) => refusal(why, wrong_password_code),
        Declined::Taken(what) | Declined::Leaving(what) => match what {
            Taken::Name => bare(FAILED, "该用户名已被注册"),
            Taken::Phone => bare(FAILED, "该手机号已被注册"),
            Taken::Email => bare(FAILED, "该邮箱已被注册"),
        },
        Declined::NoAccount => bare(FAILED, "用户不存在"),
        Declined::SignInAgain => bare(SIGNED_OUT, format_args!("请重新登录后重试 ({declined})")),
        Declined::Closed(_) => bare(FAILED, format_args!("该功能未开启 ({declined})")),
        Declined::UndeliverableAddress => bare(FAILED, "邮箱不正确"),
        Declined::BadName
        | Declined::ExternalIdTaken
        | Declined::ExternalIdAssigned
        | Declined::TwinAddress
        | Declined::TooLong(_)
        | Declined::NoContact(_)
        | Declined::LastContact
        | Declined::TooMany { .. }
        | Declined::Country => bare(FAILED, declined),
    }
}

pub fn refusal(refusal: &Refusal, wrong_password_code: i32) -> Envelope {
    match refusal {
        Refusal::Token(TokenProblem::TooLong) | Refusal::Refresh(TokenProblem::TooLong) => {
            bare(SIGNED_OUT, refusal)
        }
        Refusal::Token(_) | Refusal::Refresh(_) => bare(SIGNED_OUT, "该操作需要登录，请登录后重试"),
        Refusal::Locked => bare(LOCKED, format_args!("账号已锁定，请稍后重试 ({refusal})")),
        Refusal::SignIn { .. } => bare(FAILED, "登录失败"),
        Refusal::WrongPassword => bare(wrong_password_code, "原密码错误"),
        Refusal::OldPasswordNeeded => bare(FAILED, "请输入原密码 (old_password is required)"),
        Refusal::Policy(Violation::TooRecent(_)) => bare(FAILED, refusal),
        Refusal::Policy(_) => bare(2002, refusal),
        Refusal::Sudo(_)
        | Refusal::MustChange(_)
        | Refusal::Code(_)
        | Refusal::TooManySends { .. }
        | Refusal::NoSender(_)
        | Refusal::Moving
        | Refusal::LostRace
        | Refusal::Unavailable(_)
        | Refusal::Internal(_) => bare(FAILED, refusal),
    }
}
