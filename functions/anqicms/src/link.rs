//! Following the link that verifies an address, and the form that another browser is shown there.

use passmux_shared::error::Error;
use passmux_shared::http::request::kind::{EmailText, Text, words};
use passmux_shared::http::{Answer, Call, Failure, Page, PageForm, Reply, Respond, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::service::sign_in::email_link;
use passmux_shared::service::sign_in::email_link::{Browser, LinkOutcome};
use passmux_shared::service::sign_up;
use passmux_shared::types::identity::Email;
use passmux_shared::types::password::Presented;
use serde_json::json;

use crate::AnQiCms;
use crate::access::{LIFETIME, header_token, is_own_page, offer_cookie, set_cookie};
use crate::envelope::{OK, bare, data, failed, passcode_message};
use crate::otp::{MALFORMED, query};
use crate::profile::numeric_id;

/// Shows that the browser which follows a link is the one that signed up.
pub const MARK_COOKIE: &str = "signed_up";

const VERIFIED: &str = "验证成功";
const BAD_TOKEN: &str = "无效的令牌";
const ASK_FOR_PASSWORD: &str = "请输入账号密码以验证邮箱，或将此链接粘贴到已登录的浏览器中。 \
    To verify this address, enter the account's password, or paste the link into a browser that is signed in.";
const WRONG_PASSWORD: &str = "密码错误。 The password is wrong.";
const NOT_YOURS: &str = "如果您没有注册过，可能是别人填错了邮箱。 \
    If you did not sign up, somebody may have typed your address by mistake.";
const FREED: &str = "您的邮箱已从该账号移除。 Your address has been removed from that account.";
const ONLY_LOGIN: &str = "该邮箱是此账号唯一的登录名，无法移除。如需使用，请重置密码。 \
    This address is that account's only login, so it cannot be removed. To use it, reset the password.";

request! {
    pub struct Link in Query {
        email: EmailText,
        token: Option<Text>,
        /// It only goes on to the site's page for a reset.
        code: Option<Text>,
        #[schemars(extend("enum" = ["verify", "reset", "exist"]))]
        state: Option<Text>,
        #[schemars(extend("enum" = ["json"]))]
        format as "return": Option<Text>,
    }

    pub struct Confirm in Form {
        email: EmailText,
        token: Text,
        choice: Choice,
        /// With the choice `mine`.
        password: Option<Text>,
        #[schemars(extend("enum" = ["json"]))]
        format as "return": Option<Text>,
    }
}

words! {
    pub enum Choice { Mine = "mine", NotMine = "not_mine" }
}

/// The envelope, or for a browser a page or a redirect.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Followed(
    #[cfg_attr(
        feature = "describe",
        schemars(with = "serde_json::Map<String, serde_json::Value>")
    )]
    Reply,
);

impl Respond for Followed {
    fn respond(self, _: u16) -> Reply {
        self.0
    }
}

/// Whether the caller wants the envelope or a page.
#[derive(Clone, Copy, PartialEq)]
enum Format {
    Json,
    Page,
}

pub async fn follow(_: &AnQiCms, call: &Call, link: Link) -> Answer<Followed> {
    let format = Format::of(link.format.get()?);
    // The vendor's own links leave a `+` unescaped.
    let email = link.email.parsed(|text| Email::parse(&text.trim().replace(' ', "+")));
    let to = Contact::Email(email.map_err(|_| format.refusal(MALFORMED))?);
    let state = link.state.get()?;
    if state == Some("exist") {
        let account =
            sign_up::find_registered(&call.ctx, to.login()).await?.ok_or(Error::NoAccount)?;
        let found = json!({"id": numeric_id(&account.id), "email": to.as_str()});
        return Ok(Followed(Reply::of(200, &data(found))));
    }
    let token = link.token.get()?.ok_or_else(|| format.refusal(MALFORMED))?;
    if state == Some("reset") {
        let code = link.code.get()?.unwrap_or_default();
        let page = query(&[("token", token), ("code", code), ("email", to.as_str())]);
        let location = format!("/account/password/reset?{page}");
        return Ok(Followed(Reply::empty(302).header("location", location)));
    }
    // A mailbox is another site, and here the cookie allows nothing without the link.
    let browser = Browser {
        access: header_token(call).or(call.cookie("token")),
        mark: call.cookie(MARK_COOKIE),
        is_from_another_site: header_token(call).is_none() && !is_own_page(call),
    };
    match email_link::follow(&call.ctx, &to, token, browser, LIFETIME)
        .await
        .map_err(|error| format.failure(error))?
    {
        LinkOutcome::Verified(grant) => {
            grant.iter().for_each(|grant| set_cookie(call, Some(&grant.access)));
            Ok(format.success(VERIFIED))
        }
        LinkOutcome::NeedsAnswer if format == Format::Json => Err(failed(ASK_FOR_PASSWORD)),
        LinkOutcome::NeedsAnswer => Ok(Followed(choices(call, Page::default(), &to, token))),
    }
}

pub async fn confirm(_: &AnQiCms, call: &Call, request: Confirm) -> Answer<Followed> {
    let format = Format::of(request.format.get()?);
    let to = Contact::Email(request.email.parsed(Email::parse)?);
    let token = request.token.get()?;
    if let Choice::NotMine = request.choice.get()? {
        email_link::disown(&call.ctx, &to, token).await.map_err(|error| format.failure(error))?;
        return Ok(format.success(FREED));
    }
    let password = Presented::new(request.password.required()?)?;
    match email_link::confirm(&call.ctx, &to, token, password, LIFETIME).await {
        Ok(grant) => {
            offer_cookie(call, &grant.access);
            Ok(format.success(VERIFIED))
        }
        Err(Error::SignIn { .. }) if format == Format::Page => {
            Err(choices(call, Page::saying(WRONG_PASSWORD), &to, token).into())
        }
        Err(Error::Passcode(problem)) if format == Format::Page => {
            Err(choices(call, Page::saying(&passcode_message(problem)), &to, token).into())
        }
        Err(error) => Err(format.failure(error)),
    }
}

/// The `page`, followed by the two choices of a visitor who has not shown that the account is theirs.
fn choices(call: &Call, page: Page, to: &Contact, token: &str) -> Reply {
    let action = &format!("{}/api/verify/email/confirm", call.base_url());
    let fields = |choice| [("email", to.as_str()), ("token", token), ("choice", choice)];
    let mine = PageForm {
        action,
        hidden: &fields("mine"),
        password_label: Some("密码 Password"),
        button: "验证 Verify",
    };
    let not_mine = PageForm {
        action,
        hidden: &fields("not_mine"),
        password_label: None,
        button: "这不是我的账号 This is not my account",
    };
    Reply::page(page.paragraph(ASK_FOR_PASSWORD).form(&mine).paragraph(NOT_YOURS).form(&not_mine))
}

impl Format {
    fn of(asked: Option<&str>) -> Self {
        if asked == Some("json") { Self::Json } else { Self::Page }
    }

    fn success(self, words: &str) -> Followed {
        Followed(match self {
            Self::Json => Reply::of(200, &bare(OK, words)),
            Self::Page => Reply::page(Page::saying(words)),
        })
    }

    fn refusal(self, words: &str) -> Failure {
        match self {
            Self::Json => failed(words),
            Self::Page => Reply::page(Page::saying(words)).into(),
        }
    }

    /// A fault keeps the envelope, so that it is logged and counted as one.
    fn failure(self, error: Error) -> Failure {
        match error {
            Error::Otp(_) => self.refusal(BAD_TOKEN),
            Error::LastContact => self.refusal(ONLY_LOGIN),
            error if error.cause().is_none() && self == Self::Page => {
                self.refusal(&error.to_string())
            }
            error => error.into(),
        }
    }
}
