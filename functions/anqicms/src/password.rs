//! Changing and resetting a password.

use passmux_shared::edge::web::{Call, Failure, Reply, Vendor};
use passmux_shared::flows::{Caller, CodeTarget, Proof};
use passmux_shared::model::token::Token;
use passmux_shared::model::verification::Destination;
use passmux_shared::values::password::{Password, Presented};

use crate::AnQiCms;
use crate::envelope::{OK, bare};
use crate::session::{TERMS, authenticate, hand_over, slide};

pub async fn change(call: &Call) -> Result<Reply, Failure> {
    let caller = authenticate(call).await?;
    // The change would end a token that was renewed before it.
    match change_as(call, &caller).await {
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

pub async fn send_code(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let to = Destination::Email(body.email("email")?);
    if body.required_text("state")? != "reset" {
        return Err(body.invalid("state", "must be reset").into());
    }
    call.flows.send_code(&to).await?;
    Ok(bare(OK, "验证码已发送"))
}

pub async fn reset(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let to = Destination::Email(body.email("email")?);
    let (code, new) = (body.code("code")?, body.required_string("password")?);
    let proof = call.flows.check_code(CodeTarget::Destination(&to), code.expose()).await?;
    call.flows.reset_password(proof, &Password::new(new), &AnQiCms::RULE).await?;
    Ok(bare(OK, "密码重置成功"))
}

async fn change_as(call: &Call, caller: &Caller) -> Result<Option<Token>, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let new = Password::new(body.required_string("password")?);
    let proof = Proof::OldIfSet(body.text("old_password")?.map(Presented::new).transpose()?);
    Ok(call.flows.change_password_and_renew(caller, proof, &new, &AnQiCms::RULE, TERMS).await?)
}
