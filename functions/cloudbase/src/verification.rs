//! Verification codes and the reset.

use passmux_shared::edge::web::{BadRequest, Call, Failure, Fields, Reply, Vendor};
use passmux_shared::flows::CodeTarget;
use passmux_shared::model::token::Purpose;
use passmux_shared::model::verification::{CODE_SECONDS, Destination};
use passmux_shared::values::password::Password;
use serde_json::json;

use crate::CloudBase;

const NO_DESTINATION: &str = "email or phone_number";

pub async fn send(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let to = match destination(call, &body)? {
        Some(to) => Some(to),
        None if body.text("target")? == Some("CUR_USER") => {
            call.flows.own_destination(&call.flows.authenticate(call.bearer()).await?)
        }
        None => None,
    };
    let id = call.flows.send_code(&to.ok_or_else(|| body.missing(NO_DESTINATION))?).await?;
    // `is_user` would tell anybody who has an account.
    Ok(Reply::json(
        200,
        json!({"verification_id": id, "expires_in": CODE_SECONDS, "is_user": true}),
    ))
}

pub async fn verify(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let target = CodeTarget::Id(body.required_text("verification_id")?);
    let code = call.flows.check_code(target, body.code("verification_code")?.expose()).await?;
    let token = call.flows.earn_token(code, Purpose::Verification).await?;
    Ok(Reply::json(200, json!({"verification_token": token.text, "expires_in": token.lifetime()})))
}

pub async fn reset(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let to = destination(call, &body)?.ok_or_else(|| body.missing(NO_DESTINATION))?;
    let new = Password::new(body.required_string("new_password")?);
    let token = body.required_text("verification_token")?;
    let proof = call.flows.check_proof(token, Purpose::Verification).await?;
    call.flows.check_sent_to(&proof, &to).await?;
    call.flows.reset_password(proof, &new, &CloudBase::RULE).await?;
    Ok(Reply::json(200, json!({})))
}

fn destination(call: &Call, body: &Fields<'_>) -> Result<Option<Destination>, BadRequest> {
    Ok(if body.text("email")?.is_some() {
        Some(Destination::Email(body.email("email")?))
    } else if body.text("phone_number")?.is_some() {
        Some(Destination::Phone(body.phone("phone_number", &call.flows.settings().country)?))
    } else {
        None
    })
}
