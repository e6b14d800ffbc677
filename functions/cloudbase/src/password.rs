//! Sudo, and the two routes that change a password.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::edge::web::request::Field;
use passmux_shared::edge::web::request::kind::{AnyText, Ignored, Passcode, Text};
use passmux_shared::edge::web::{Answer, Call, Empty, Failure, Vendor, request};
use passmux_shared::flows::{Caller, CallerSession, Proof};
use passmux_shared::settings::self_service::Part;
use passmux_shared::values::limits::Limit;
use passmux_shared::values::password::{Password, Presented};
use passmux_shared::values::secret::Secret;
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
    let proof = Proof::Sudo {
        token: token.as_ref().map(Secret::expose),
        old: request.old.get()?.map(Presented::new).transpose()?,
        code_suffices: api.code_suffices,
    };
    call.flows.change_password(&caller, proof, &new, &CloudBase::RULE, CallerSession::Kept).await?;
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
    let flows = &call.flows;
    if request.user_id.get()?.is_some_and(|id| id != caller.account.id.as_str()) {
        return Err(forbidden("user_id is not the signed-in user").into());
    }
    let (old, new) = (request.old.get()?, request.new.get()?);
    if old.or(new).is_none() && (flows.offers(Part::Profile) || flows.offers(Part::Contacts)) {
        return basics.apply(call, &caller).await;
    }
    let new =
        new.ok_or_else(|| request.new.invalid("is required: only the password can be edited"))?;
    old.into_iter().chain([new]).try_for_each(|text| Limit::Ciphertext.check(text))?;
    let new = flows.decrypt(Cipher::Rsa, new).await?;
    let new =
        Password::new(new.ok_or_else(|| request.new.invalid("could not be decrypted"))?.expose());
    let proof = Proof::OldIfSet(match old {
        Some(old) => Some(flows.decrypt_presented(Cipher::Rsa, old).await?),
        None => None,
    });
    flows.change_password(&caller, proof, &new, &CloudBase::RULE, CallerSession::Kept).await?;
    Ok(Empty {})
}

pub async fn sudo(_: &CloudBase, call: &Call, caller: Caller, request: Sudo) -> Answer<SudoToken> {
    let token = match (request.password.get()?, request.verification_token.get()?) {
        (Some(password), _) => {
            call.flows.sudo_by_password(&caller, &Presented::new(password)?).await?
        }
        (None, Some(token)) => call.flows.sudo_by_code(&caller, token).await?,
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
    if given.is_some() || !call.flows.offers(Part::Any) {
        return Ok(given.map(Secret::from));
    }
    let Some(code) = code.get()? else { return Ok(None) };
    Ok(Some(call.flows.sudo_for_own_code(caller, code).await?.text))
}
