//! Sudo, and the two routes that change a password.

use passmux_shared::config::self_service::Feature;
use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyText, Ignored, Passcode, Text};
use passmux_shared::http::{Answer, Call, Empty, Failure, Vendor, request};
use passmux_shared::service::password;
use passmux_shared::service::password::CallerSession;
use passmux_shared::service::reauthentication::{PasswordReauthentication, sudo};
use passmux_shared::service::session::Caller;
use passmux_shared::types::limits::Limit;
use passmux_shared::types::password::{Password, Presented};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::CloudBase;
use crate::envelope::forbidden;
use crate::profile::Basics;

request! {
    pub struct SudoInQuery in Query {
        sudo_token: Option<Text>,
    }
    pub struct Change in Body {
        new as "new_password": AnyText,
        again as "confirm_password": Option<Text>,
        old as "old_password": Option<Text>,
        sudo_token: Option<Text>,
        /// The code of `reauthenticate`, in place of a sudo token.
        verify_code: Option<Passcode>,
    }
    #[schemars(extend("anyOf" = [{"required": ["encrypt_new_password"]}, {"type": "object"}]))]
    pub struct Modify in Body {
        user_id: Option<Text>,
        old as "encrypt_password": Option<Text>,
        new as "encrypt_new_password": Option<Text>,
        _key as "public_key_thumbprint": Option<Ignored<Text>>,
    }
    pub struct Sudo in Body {
        password: Option<Text>,
        verification_token: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct SudoToken {
    expires_in: u64,
    sudo_token: Secret,
}

pub async fn change(
    api: &CloudBase,
    call: &Call,
    caller: Caller,
    query: SudoInQuery,
    request: Change,
) -> Answer<Empty> {
    let new = Password::new(request.new.get()?);
    if request.again.get()?.is_some_and(|again| Password::new(again) != new) {
        return Err(request.again.invalid("differs from new_password").into());
    }
    let given = request.sudo_token.get()?.or(query.sudo_token.get()?);
    let token = sudo_token(call, &caller, given, &request.verify_code).await?;
    let reauthentication = PasswordReauthentication::Sudo {
        token: token.as_ref().map(Secret::expose),
        old: request.old.get()?.map(Presented::new).transpose()?,
        code_suffices: api.code_suffices,
    };
    password::change(
        &call.ctx,
        &caller,
        reauthentication,
        &new,
        &CloudBase::RULE,
        CallerSession::Kept,
    )
    .await?;
    Ok(Empty {})
}

/// The SDK's `modifyPassword`, which encrypts each password and has no place for a sudo token.
/// Without passwords, the same route edits the profile.
pub async fn modify(
    _: &CloudBase,
    call: &Call,
    caller: Caller,
    request: Modify,
    basics: Basics,
) -> Answer<Empty> {
    if request.user_id.get()?.is_some_and(|id| id != caller.account().id.as_str()) {
        return Err(forbidden("user_id is not the signed-in user").into());
    }
    let old = request.old.get()?;
    let new = request.new.get()?;
    if old.or(new).is_none()
        && (call.ctx.offers(Feature::Profile) || call.ctx.offers(Feature::Contacts))
    {
        return basics.apply(call, &caller).await;
    }
    let new =
        new.ok_or_else(|| request.new.invalid("is required: only the password can be edited"))?;
    old.into_iter().chain([new]).try_for_each(|text| Limit::Ciphertext.check(text))?;
    let new = call.ctx.decrypt(Cipher::Rsa, new).await?;
    let new =
        Password::new(new.ok_or_else(|| request.new.invalid("could not be decrypted"))?.expose());
    let reauthentication = PasswordReauthentication::OldPasswordIfSet(match old {
        Some(old) => Some(call.ctx.decrypt_presented(Cipher::Rsa, old).await?),
        None => None,
    });
    password::change(
        &call.ctx,
        &caller,
        reauthentication,
        &new,
        &CloudBase::RULE,
        CallerSession::Kept,
    )
    .await?;
    Ok(Empty {})
}

pub async fn sudo(_: &CloudBase, call: &Call, caller: Caller, request: Sudo) -> Answer<SudoToken> {
    let token = match (request.password.get()?, request.verification_token.get()?) {
        (Some(password), _) => {
            sudo::by_password(&call.ctx, &caller, &Presented::new(password)?).await?
        }
        (None, Some(token)) => sudo::by_verification_token(&call.ctx, &caller, token).await?,
        (None, None) => {
            return Err(Failure::malformed("password or verification_token is required"));
        }
    };
    Ok(SudoToken { expires_in: token.lifetime(), sudo_token: token.text })
}

/// The sudo token that was `given`, or else one for the code of `reauthenticate`.
pub async fn sudo_token(
    call: &Call,
    caller: &Caller,
    given: Option<&str>,
    code: &Field<Option<Passcode>>,
) -> Answer<Option<Secret>> {
    if given.is_some() || !call.ctx.offers(Feature::Any) {
        return Ok(given.map(Secret::from));
    }
    let Some(code) = code.get()? else { return Ok(None) };
    Ok(Some(sudo::by_code(&call.ctx, caller, code).await?.text))
}
