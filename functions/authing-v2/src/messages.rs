//! The `message` of a reply, in the language that the request has asked for. Guard shows it to the user.

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::{
    BadRequest, EnrolmentProblem, Error, LoginKind, OtpProblem, PasscodeProblem, TokenProblem,
};
use passmux_shared::http::Call;
use passmux_shared::model::password_policy::Violation;
use passmux_shared::types::language::Language;

/// One message in English and in Chinese.
pub type Words = [&'static str; 2];

/// The language of the client's option `lang`.
pub fn asked_language(call: &Call) -> Option<Language> {
    call.header("x-authing-lang").map(Language::of_tag)
}

pub fn pick(call: &Call, [english, chinese]: Words) -> &'static str {
    match asked_language(call) {
        Some(Language::Chinese) => chinese,
        Some(Language::English) | None => english,
    }
}

pub fn of_error(call: &Call, error: &Error) -> String {
    match asked_language(call) {
        Some(Language::Chinese) => in_chinese(error),
        Some(Language::English) | None => error.to_string(),
    }
}

/// What only a programmer can put right keeps its details in English.
fn in_chinese(error: &Error) -> String {
    let text = match error {
        Error::BadRequest(BadRequest::NotFound) => "接口不存在",
        Error::BadRequest(_) | Error::Token(TokenProblem::TooLong) | Error::TooLong(_) => {
            return format!("请求有误：{error}");
        }
        Error::ProxyBypassed | Error::Sudo(_) | Error::AccessKey(_) | Error::Admin(_) => {
            return format!("请求被拒绝：{error}");
        }
        Error::FeatureOff(Feature::SignUp) => "注册功能未开启",
        Error::FeatureOff(_) => "此功能未开启",
        Error::Token(TokenProblem::Missing) => "尚未登录",
        Error::Token(TokenProblem::Invalid) | Error::Refresh(_) => "登录已失效，请重新登录",
        Error::SignInAgain => "此操作需要近期在本应用登录，请重新登录",
        Error::SignIn { .. } => "账号或密码错误",
        Error::WrongPassword => "原密码错误",
        Error::OldPasswordNeeded => "请输入原密码",
        Error::Locked => "密码错误次数过多，账号已锁定，请稍后再试",
        Error::MustChange { .. } => "请先修改密码再登录",
        Error::Policy(violation) => return of_violation(*violation),
        Error::Challenge(_) | Error::Passcode(PasscodeProblem::Missing) => "请输入二次认证安全码",
        Error::Passcode(PasscodeProblem::Wrong) => "安全码错误，请重新输入",
        Error::Passcode(PasscodeProblem::Used) => "安全码已使用，请等待下一个",
        Error::Passcode(PasscodeProblem::Locked) => "安全码错误次数过多，账号已锁定，请稍后再试",
        Error::Passcode(PasscodeProblem::SecretMissing) => "此账号的二次认证尚未设置，请联系客服",
        Error::Enrolment(EnrolmentProblem::AlreadyEnrolled) => "此账号已绑定二次认证",
        Error::Enrolment(EnrolmentProblem::NoSuchFactor) => "此账号未绑定二次认证",
        Error::Enrolment(EnrolmentProblem::UnverifiedContacts) => {
            "请先验证邮箱或手机号，再绑定二次认证"
        }
        Error::Enrolment(EnrolmentProblem::Required) => "管理员要求此账号使用二次认证，无法解绑",
        Error::Enrolment(EnrolmentProblem::BadToken) => "绑定已过期，请重新开始",
        Error::Otp(OtpProblem::Code) => "验证码错误、已过期或已使用",
        Error::Otp(OtpProblem::Token | OtpProblem::TooLong) => "验证已失效，请重新获取验证码",
        Error::Otp(OtpProblem::Unverified) => {
            "没有账号验证过此邮箱或手机号。如已有账号，请使用密码或已验证的联系方式"
        }
        Error::Otp(OtpProblem::NeedsPassword) => "此邮箱或手机号尚未验证，请用密码登录，或重置密码",
        Error::TooManySends { wait_seconds } | Error::RateLimited { wait_seconds } => {
            return format!("请求过于频繁，请在 {wait_seconds} 秒后再试");
        }
        Error::NoSender(_) => "尚未配置发送方式，无法发送验证码",
        Error::CountryNotServed => "不支持向该国家或地区发送短信",
        Error::Taken(kind) => return format!("该{}已被注册", of_login(*kind)),
        Error::TakenUntilDeletion(kind) => return format!("该{}属于待注销的账号", of_login(*kind)),
        Error::BadName => "用户名不能是他人的邮箱或手机号，也不能含有不可见字符或全角字母",
        Error::TwinAddress => "邮箱含有会与其他邮箱混淆的字母，例如 ß",
        Error::UndeliverableAddress => "此邮箱无法接收邮件，请检查是否输错",
        Error::ExternalIdTaken => "该外部 ID 已被其他账号使用",
        Error::ExternalIdAssigned => "外部 ID 由管理员设置，无法修改",
        Error::NoAccount => "用户不存在",
        Error::NoContact(channel) => return format!("此账号未绑定{}", of_login((*channel).into())),
        Error::LastContact => "无法解绑唯一的联系方式，或唯一已验证的联系方式",
        Error::AwaitsAdoption => "账号迁移期间暂时无法进行此操作。如已有账号，请先用密码登录",
        Error::LostRace => "账号已被另一请求修改，请重试",
        Error::Unavailable(_) => "服务暂时不可用，请重试",
        Error::Internal(_) => "服务内部错误",
    };
    text.to_owned()
}

fn of_violation(violation: Violation) -> String {
    match violation {
        Violation::TooShort(least) => format!("密码至少需要 {least} 个字符"),
        Violation::TooLong(most) => format!("密码最多只能有 {most} 个字符"),
        Violation::Control => "密码不能含有控制字符".into(),
        Violation::NotAscii => "密码只能含有 ASCII 字母、数字和特殊字符".into(),
        Violation::Classes(least) => {
            format!("密码需包含大写字母、小写字母、数字、特殊字符中的至少 {least} 种")
        }
        Violation::Run(most) => format!("密码中相同或连续的字母、数字不能超过 {most} 个"),
        Violation::Repeat(most) => format!("密码中同一字符不能连续出现超过 {most} 次"),
        Violation::Like(_) => "密码不能与用户名、邮箱或手机号相似".into(),
        Violation::Common => "密码过于常见".into(),
        Violation::SameAsOld => "新密码不能与原密码相同".into(),
        Violation::Reused(count) => format!("不能使用最近 {count} 次用过的密码"),
        Violation::TooRecent(minutes) => format!("两次修改密码需间隔至少 {minutes} 分钟"),
        Violation::Locked => "密码已锁定，只有管理员可以修改".into(),
    }
}

fn of_login(kind: LoginKind) -> &'static str {
    match kind {
        LoginKind::Name => "用户名",
        LoginKind::Phone => "手机号",
        LoginKind::Email => "邮箱",
    }
}
