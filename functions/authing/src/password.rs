//! Changing and resetting a password.

use passmux_shared::edge::web::{Call, Failure, Fields, Reply, Vendor};
use passmux_shared::flows::{CallerSession, CodeTarget, Proof};
use passmux_shared::model::token::Purpose;
use passmux_shared::model::verification::Destination;
use serde_json::json;

use crate::encryption::Encryption;
use crate::envelope::success;
use crate::{Authing, phone};

pub async fn change(call: &Call) -> Result<Reply, Failure> {
    let caller = call.flows.authenticate(call.bearer()).await?;
    let body = call.json()?;
    let body = body.fields();
    let encryption = Encryption::of(&body)?;
    let (old, new) = (body.text("oldPassword")?, body.required_string("newPassword")?);
    let new = encryption.new_password(call, new).await?;
    let proof = Proof::OldIfSet(match old {
        Some(old) => Some(encryption.old(call, old).await?),
        None => None,
    });
    call.flows.change_password(&caller, proof, &new, &Authing::RULE, CallerSession::Kept).await?;
    Ok(success(call, None))
}

pub async fn send_email(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    send_code(call, &body, &Destination::Email(body.email("email")?)).await
}

pub async fn send_sms(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    send_code(call, &body, &Destination::Phone(phone(call, &body, "phoneNumber")?)).await
}

pub async fn verify(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let (to, payload) = match body.required_text("verifyMethod")? {
        "EMAIL_PASSCODE" => {
            let payload = body.required_object("emailPassCodePayload")?;
            (Destination::Email(payload.email("email")?), payload)
        }
        "PHONE_PASSCODE" => {
            let payload = body.required_object("phonePassCodePayload")?;
            (Destination::Phone(phone(call, &payload, "phoneNumber")?), payload)
        }
        _ => {
            return Err(body
                .invalid("verifyMethod", "must be EMAIL_PASSCODE or PHONE_PASSCODE")
                .into());
        }
    };
    let code = payload.code("passCode")?;
    let code = call.flows.check_code(CodeTarget::Destination(&to), code.expose()).await?;
    let token = call.flows.earn_token(code, Purpose::Reset).await?;
    let data = json!({"passwordResetToken": token.text, "tokenExpiresIn": token.lifetime()});
    Ok(success(call, Some(data)))
}

pub async fn reset(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let (token, new) =
        (body.required_text("passwordResetToken")?, body.required_string("password")?);
    let encryption = Encryption::of(&body)?;
    let proof = call.flows.check_proof(token, Purpose::Reset).await?;
    let new = encryption.new_password(call, new).await?;
    call.flows.reset_password(proof, &new, &Authing::RULE).await?;
    Ok(success(call, Some(json!({"success": true}))))
}

async fn send_code(call: &Call, body: &Fields<'_>, to: &Destination) -> Result<Reply, Failure> {
    if body.required_text("channel")? != "CHANNEL_RESET_PASSWORD" {
        return Err(body.invalid("channel", "must be CHANNEL_RESET_PASSWORD").into());
    }
    call.flows.send_code(to).await?;
    Ok(success(call, None))
}
