//! Sudo, and the two routes that change a password.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::edge::web::{Call, Failure, Reply, Vendor};
use passmux_shared::flows::{CallerSession, Proof};
use passmux_shared::values::limits::Limit;
use passmux_shared::values::password::{Password, Presented};
use serde_json::json;

use crate::CloudBase;
use crate::envelope::forbidden;

pub async fn change(api: &CloudBase, call: &Call) -> Result<Reply, Failure> {
    let caller = call.flows.authenticate(call.bearer()).await?;
    let (query, body) = (call.query(), call.json()?);
    let body = body.fields();
    let new = Password::new(body.required_string("new_password")?);
    if body.text("confirm_password")?.is_some_and(|again| Password::new(again) != new) {
        return Err(body.invalid("confirm_password", "differs from new_password").into());
    }
    let proof = Proof::Sudo {
        token: body.text("sudo_token")?.or(query.text("sudo_token")?),
        old: body.text("old_password")?.map(Presented::new).transpose()?,
        code_suffices: api.code_suffices,
    };
    call.flows.change_password(&caller, proof, &new, &CloudBase::RULE, CallerSession::Kept).await?;
    Ok(Reply::json(200, json!({})))
}

/// The SDK's `modifyPassword`, which encrypts each password and has no place for a sudo token.
pub async fn modify(call: &Call) -> Result<Reply, Failure> {
    const NEW: &str = "encrypt_new_password";
    let (flows, caller) = (&call.flows, call.flows.authenticate(call.bearer()).await?);
    let body = call.json()?;
    let body = body.fields();
    if body.text("user_id")?.is_some_and(|id| id != caller.account.id.as_str()) {
        return Err(forbidden("user_id is not the signed-in user").into());
    }
    let (old, new) = (body.text("encrypt_password")?, body.text(NEW)?);
    let new =
        new.ok_or_else(|| body.invalid(NEW, "is required: only the password can be edited"))?;
    old.into_iter().chain([new]).try_for_each(|text| Limit::Ciphertext.check(text))?;
    let new = flows.decrypt(Cipher::Rsa, new).await?;
    let new =
        Password::new(new.ok_or_else(|| body.invalid(NEW, "could not be decrypted"))?.expose());
    let proof = Proof::OldIfSet(match old {
        Some(old) => Some(flows.decrypt_presented(Cipher::Rsa, old).await?),
        None => None,
    });
    flows.change_password(&caller, proof, &new, &CloudBase::RULE, CallerSession::Kept).await?;
    Ok(Reply::json(200, json!({})))
}

pub async fn sudo(call: &Call) -> Result<Reply, Failure> {
    let caller = call.flows.authenticate(call.bearer()).await?;
    let body = call.json()?;
    let body = body.fields();
    let token = match (body.text("password")?, body.text("verification_token")?) {
        (Some(password), _) => {
            call.flows.sudo_by_password(&caller, &Presented::new(password)?).await?
        }
        (None, Some(token)) => call.flows.sudo_by_code(&caller, token).await?,
        (None, None) => return Err(body.missing("password or verification_token").into()),
    };
    Ok(Reply::json(200, json!({"sudo_token": token.text, "expires_in": token.lifetime()})))
}
