//! Changing and resetting a password.

use passmux_shared::edge::web::{Call, Failure, Params, Reply, Vendor};
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::{CallerSession, CodeTarget, Proof};
use passmux_shared::model::verification::Destination;
use passmux_shared::values::password::{Password, Presented};
use serde_json::json;

use crate::codes::{Code, success};
use crate::{Quectel, authenticate, decrypt, email, phone};

pub async fn change(call: &Call) -> Result<Reply, Failure> {
    let caller = authenticate(call).await?;
    let params = call.params()?;
    let old = params.text("oldPwd")?.ok_or(Code::NO_OLD)?;
    let new = params.text("newPwd")?.ok_or(Code::NO_NEW)?;
    let old = decrypt(&params, old, Code::UNREADABLE_OLD)?;
    let new = Password::new(decrypt(&params, new, Code::UNREADABLE_NEW)?.expose());

    let proof = Proof::Old(Presented::new(old.expose())?);
    let rule = &Quectel::RULE;
    match call.flows.change_password(&caller, proof, &new, rule, CallerSession::Kept).await {
        Ok(()) => Ok(success("User password modified successfully", json!({}))),
        // An old password outside the rule may have been set elsewhere, so it was checked first.
        Err(refusal @ Refusal::WrongPassword)
            if rule.check(&Password::new(old.expose())).is_err() =>
        {
            Err(Code::BAD_OLD.because(refusal).into())
        }
        Err(refusal) => Err(refusal.into()),
    }
}

pub async fn send_email(api: &Quectel, call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    let to = Destination::Email(email(&params)?);
    api.check_domain(&params)?;
    send_code(call, &params, ("emailType", "2"), &to).await
}

pub async fn send_sms(api: &Quectel, call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    let to = Destination::Phone(phone(call, &params)?);
    api.check_signature(&params, &["phone", "codeType", "random", "ts"])?;
    send_code(call, &params, ("codeType", "1"), &to).await
}

pub async fn reset(api: &Quectel, call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    let to = match (params.text("email")?, params.digits("phone")?) {
        (None, Some(_)) => Destination::Phone(phone(call, &params)?),
        _ => Destination::Email(email(&params)?),
    };
    let code = params.code("code")?.ok_or(Code::NO_CODE)?;
    let new = params.text("pwd")?.ok_or(Code::NO_PASSWORD)?;
    api.check_domain(&params)?;
    let new = Password::new(decrypt(&params, new, Code::UNREADABLE_PASSWORD)?.expose());

    let proof = call.flows.check_code(CodeTarget::Destination(&to), code.expose()).await?;
    call.flows.reset_password(proof, &new, &Quectel::RULE).await?;
    Ok(success("Password reset successfully", json!({})))
}

/// The parameter `kind` says what the code is for, and only the value for a reset is served.
async fn send_code(
    call: &Call,
    params: &Params,
    (kind, reset): (&str, &str),
    to: &Destination,
) -> Result<Reply, Failure> {
    if params.digits(kind)? != Some(reset) {
        return Err(Failure::malformed(format!("{kind} must be {reset}, for a password reset")));
    }
    call.flows.send_code(to).await?;
    Ok(success("Verification code sent successfully", json!({})))
}
