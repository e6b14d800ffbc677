//! Mailing a code for a reset, or a link that verifies the address.

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::Error;
use passmux_shared::http::request::kind::{EmailText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::{otp, sign_up};
use passmux_shared::types::identity::Email;
use serde_json::json;

use crate::AnQiCms;
use crate::envelope::{Envelope, OK, bare, failed};

pub const PLEASE_VERIFY: &str = "请验证您的邮箱";
pub const MALFORMED: &str = "参数错误";

request! {
pub struct SendMail in Body {
    email: EmailText,
    #[schemars(extend("enum" = ["reset", "verify"]))]
    state: Text,
}}

pub async fn send(_: &AnQiCms, call: &Call, request: SendMail) -> Answer<Envelope> {
    let email = request.email.parsed(Email::parse);
    if request.state.get().is_ok_and(|state| state != "reset") && call.ctx.offers(Feature::Any) {
        let to = Contact::Email(email.or(Err(failed(MALFORMED)))?);
        if call.ctx.offers(Feature::SignUp)
            && sign_up::find_registered(&call.ctx, to.login()).await?.is_none()
        {
            return Err(Error::NoAccount.into());
        }
        send_link(call, &to).await?;
        return Ok(bare(OK, PLEASE_VERIFY));
    }
    let to = Contact::Email(email?);
    if request.state.get()? != "reset" {
        return Err(request.state.invalid("must be reset").into());
    }
    otp::send(&call.ctx, &to, &[OtpPurpose::Reset]).await?;
    Ok(bare(OK, "验证码已发送"))
}

/// Mails the link if the account's address is unverified, and says whether it is. The request that
/// occasions this stands even if no mail can go out; the log has the cause.
pub async fn remind(call: &Call, account: &Account) -> bool {
    let Some(to) = account.unverified_contact(Channel::Email) else { return false };
    if let Err(error) = send_link(call, &to).await {
        call.ctx.log("fault", "send_link", error.name(), json!({"reason": error.to_string()}), &[]);
    }
    true
}

async fn send_link(call: &Call, to: &Contact) -> Result<(), Error> {
    let base =
        call.own_url().ok_or_else(|| Error::internal("a link needs PASSMUX_PUBLIC_URL here"))?;
    let fields = query(&[("state", "verify"), ("email", to.as_str()), ("token", "")]);
    otp::send_link(&call.ctx, to, format!("{base}/api/verify/email?{fields}")).await
}

pub fn query(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}
