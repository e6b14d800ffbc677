//! Changing and resetting a password.

use passmux_shared::edge::web::request::Deferred;
use passmux_shared::edge::web::request::kind::{AnyText, EmailText, Passcode, Text};
use passmux_shared::edge::web::{Answer, Call, Vendor, request};
use passmux_shared::flows::{Caller, CodeTarget, Proof};
use passmux_shared::model::token::Token;
use passmux_shared::model::verification::Destination;
use passmux_shared::values::identity::Email;
use passmux_shared::values::password::{Password, Presented};

use crate::AnQiCms;
use crate::access::{TERMS, hand_over, slide};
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
    let to = Destination::Email(request.email.parsed(Email::parse)?);
    let (code, new) = (request.code.get()?, request.new.get()?);
    let proof = call.flows.check_code(CodeTarget::Destination(&to), code).await?;
    call.flows.reset_password(proof, &Password::new(new), &AnQiCms::RULE).await?;
    Ok(bare(OK, "密码重置成功"))
}

async fn change_as(
    call: &Call,
    caller: &Caller,
    request: Deferred<Change>,
) -> Answer<Option<Token>> {
    let request = request?;
    let new = Password::new(request.new.get()?);
    let proof = Proof::OldIfSet(request.old.get()?.map(Presented::new).transpose()?);
    Ok(call.flows.change_password_and_renew(caller, proof, &new, &AnQiCms::RULE, TERMS).await?)
}
