//! The route that mails a code or a link, and the link itself.

use passmux_shared::edge::web::request::kind::{EmailText, Text};
use passmux_shared::edge::web::{Answer, Call, Reply, Respond, request};
use passmux_shared::flows::Declined;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::model::account::Account;
use passmux_shared::model::verification::{Channel, Destination};
use passmux_shared::settings::self_service::Part;
use passmux_shared::values::identity::Email;
use serde_json::json;

use crate::AnQiCms;
use crate::access::{TERMS, header_token, set_cookie};
use crate::envelope::{Envelope, OK, bare, data, failed};
use crate::profile::numeric_id;

pub const PLEASE_VERIFY: &str = "请验证您的邮箱";
/// Shows that the browser which follows a link is the one that signed up.
pub const MARK_COOKIE: &str = "signed_up";

const MALFORMED: &str = "参数错误";
const VERIFIED: &str = "验证成功";
const BAD_TOKEN: &str = "无效的令牌";
const NEW_PASSWORD: &str = "如果注册时用的不是这个浏览器，原密码已失效，请设置新密码。 \
    If you signed up in another browser, your password has been removed: please set a new one.";

request! {
    pub struct SendMail in Body {
        email: EmailText,
        #[schemars(extend("enum" = ["reset", "verify"]))]
        state: Text,
    }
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

pub async fn send(_: &AnQiCms, call: &Call, request: SendMail) -> Answer<Envelope> {
    let (flows, email) = (&call.flows, request.email.parsed(Email::parse));
    if request.state.get().is_ok_and(|state| state != "reset") && flows.offers(Part::Any) {
        let to = Destination::Email(email.or(Err(failed(MALFORMED)))?);
        if flows.offers(Part::SignUp) && flows.registered(to.login()).await?.is_none() {
            return Err(Declined::NoAccount.into());
        }
        send_link(call, &to).await?;
        return Ok(bare(OK, PLEASE_VERIFY));
    }
    let to = Destination::Email(email?);
    if request.state.get()? != "reset" {
        return Err(request.state.invalid("must be reset").into());
    }
    flows.send_code(&to).await?;
    Ok(bare(OK, "验证码已发送"))
}

pub async fn follow(_: &AnQiCms, call: &Call, link: Link) -> Answer<Followed> {
    let is_json = link.format.get()? == Some("json");
    let refuse = |words| match is_json {
        true => failed(words),
        false => Reply::page(&[words]).into(),
    };
    // The vendor's own links leave a `+` unescaped.
    let email = link.email.parsed(|text| Email::parse(&text.trim().replace(' ', "+")));
    let (to, state) = (Destination::Email(email.or(Err(refuse(MALFORMED)))?), link.state.get()?);
    if state == Some("exist") {
        let account = call.flows.registered(to.login()).await?.ok_or(Declined::NoAccount)?;
        let found = json!({"id": numeric_id(&account.id), "email": to.as_str()});
        return Ok(Followed(Reply::of(200, &data(found))));
    }
    let token = link.token.get()?.ok_or_else(|| refuse(MALFORMED))?;
    if state == Some("reset") {
        let code = link.code.get()?.unwrap_or_default();
        let page = query(&[("token", token), ("code", code), ("email", to.as_str())]);
        let location = format!("/account/password/reset?{page}");
        return Ok(Followed(Reply::empty(302).header("location", location)));
    }
    // A mailbox is another site, and here the cookie allows nothing that the link does not.
    let own = (header_token(call).or(call.cookie("token")), call.cookie(MARK_COOKIE));
    let grant = match call.flows.follow_link(&to, token, own, TERMS).await {
        Err(Declined::Refused(Refusal::Code(_))) => return Err(refuse(BAD_TOKEN)),
        grant => grant?,
    };
    grant.iter().for_each(|grant| set_cookie(call, Some(&grant.access)));
    Ok(Followed(match grant.is_some_and(|grant| grant.account.password_hash.is_none()) {
        _ if is_json => Reply::of(200, &bare(OK, VERIFIED)),
        true => Reply::page(&[VERIFIED, NEW_PASSWORD]),
        false => Reply::page(&[VERIFIED]),
    }))
}

/// Mails the link if the account's address is unproved, and says whether it is. The request that
/// occasions this stands even if no mail can go out; the log has the cause.
pub async fn remind(call: &Call, account: &Account) -> bool {
    let unproved = call.flows.unproved_contact(account, Channel::Email).await;
    let Ok(Some(to)) = unproved else { return false };
    if let Err(declined) = send_link(call, &to).await {
        call.flows.log(
            "fault",
            "send_link",
            declined.name(),
            json!({"reason": declined.to_string()}),
            &[],
        );
    }
    true
}

async fn send_link(call: &Call, to: &Destination) -> Result<(), Declined> {
    let base =
        call.own_url().ok_or_else(|| Refusal::internal("a link needs PASSMUX_PUBLIC_URL here"))?;
    let fields = query(&[("state", "verify"), ("email", to.as_str()), ("token", "")]);
    call.flows.send_link(to, format!("{base}/api/verify/email?{fields}")).await
}

fn query(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}
