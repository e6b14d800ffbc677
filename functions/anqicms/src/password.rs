//! Changing and resetting a password.

use passmux_shared::http::request::Deferred;
use passmux_shared::http::request::kind::{AnyText, EmailText, Passcode, Text};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::token::Token;
use passmux_shared::service::reauthentication::PasswordReauthentication;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, password};
use passmux_shared::types::identity::Email;
use passmux_shared::types::password::{Password, Presented};

use crate::AnQiCms;
use crate::access::{LIFETIME, hand_over, slide};
use crate::envelope::{Envelope, OK, bare};

request! {
    pub struct Change in Body {
        new as "password": AnyText,
        old as "old_password": Option<Text>,
    }
    pub struct Reset in Body {
        email: EmailText,
        code: Passcode,
        new as "password": AnyText,
    }
}

pub async fn change(
    _: &AnQiCms,
    call: &Call,
    caller: Caller,
    request: Deferred<Change>,
) -> Answer<Envelope> {
    // The change would end a token that was renewed before it.
    match change_as(call, &caller, request).await {
        Ok(fresh) => {
            hand_over(call, fresh.as_ref());
            Ok(bare(OK, "密码修改成功"))
        }
        Err(failure) => {
            // The refusal is what the caller has to hear, and the next request renews as well.
            let _ = slide(call, &caller).await;
            Err(failure)
        }
    }
}

pub async fn reset(_: &AnQiCms, call: &Call, request: Reset) -> Answer<Envelope> {
    let to = Contact::Email(request.email.parsed(Email::parse)?);
    let code = request.code.get()?;
    let new = request.new.get()?;
    let verified = otp::verify_for_reset(&call.ctx, &to, code).await?;
    password::reset(&call.ctx, verified, &Password::new(new), &AnQiCms::RULE).await?;
    Ok(bare(OK, "密码重置成功"))
}

async fn change_as(
    call: &Call,
    caller: &Caller,
    request: Deferred<Change>,
) -> Answer<Option<Token>> {
    let request = request?;
    let new = Password::new(request.new.get()?);
    let reauthentication = PasswordReauthentication::OldPasswordIfSet(
        request.old.get()?.map(Presented::new).transpose()?,
    );
    Ok(password::change_and_renew(
        &call.ctx,
        caller,
        reauthentication,
        &new,
        &AnQiCms::RULE,
        LIFETIME,
    )
    .await?)
}
