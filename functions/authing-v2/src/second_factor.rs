//! The second factor, as the SDK enrols, removes and verifies it.

use passmux_authing::common::qr_code;
use passmux_authing::common::words::iso_time;
use passmux_shared::error::{EnrolmentProblem, Error, TokenProblem};
use passmux_shared::http::access::{Access, TokenIn};
use passmux_shared::http::request::kind::{Passcode, Text, words};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::service::second_factor::{self, FactorChange, PendingSignIn, TypedFactor};
use passmux_shared::service::self_service::{self, Enrolment};
use passmux_shared::service::session::Caller;
use passmux_shared::types::identity::AccountId;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::AuthingV2;
use crate::envelope::{Envelope, WithData, data, success};
use crate::session::LIFETIME;
use crate::user::User;

const TOTP: &str = "totp";

request! {
    pub struct List in Query { kind as "type": Option<Text> }
    pub struct Associate in Body { kind as "authenticator_type": Option<Kind> }
    pub struct Totp in Body { totp: Passcode }
    pub struct Recovery in Body { code as "recoveryCode": Text }
}

words! {
    pub enum Kind { Totp = "totp" }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Authenticator {
    id: String,
    user_id: AccountId,
    authenticator_type: &'static str,
    enable: bool,
    created_at: String,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Offer {
    authenticator_type: &'static str,
    secret: Secret,
    qrcode_uri: Secret,
    qrcode_data_url: Secret,
    recovery_code: Secret,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct Recovered {
    #[serde(flatten)]
    reply: WithData<User>,
    /// It replaces the one that this request has used.
    recovery_code: Option<Secret>,
}

/// The holder of the `mfaToken` in `Authorization`.
pub struct Challenged;

impl Access<AuthingV2> for Challenged {
    type Admitted = PendingSignIn;

    const WHO: &str = "The holder of an `mfaToken`";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Bearer];

    async fn admit(_: &AuthingV2, call: &Call) -> Answer<PendingSignIn> {
        pending(call, call.bearer()).await
    }
}

/// The sign-in that has earned this `mfaToken`.
pub async fn pending(call: &Call, token: Option<&str>) -> Answer<PendingSignIn> {
    let pending = second_factor::pending_sign_in(&call.ctx, token).await?;
    Ok(pending.ok_or(Error::Token(TokenProblem::Invalid))?)
}

pub async fn list(
    _: &AuthingV2,
    call: &Call,
    caller: Caller,
    request: List,
) -> Answer<WithData<Vec<Authenticator>>> {
    let account = caller.account();
    let is_wanted = request.kind.get()?.is_none_or(|kind| kind == TOTP);
    let listed =
        account.second_factor.totp.iter().filter(|_| is_wanted).map(|totp| Authenticator {
            id: totp.id.clone(),
            user_id: account.id.clone(),
            authenticator_type: TOTP,
            enable: account.second_factor.is_needed(),
            created_at: iso_time(totp.created_at),
        });
    Ok(data(call, listed.collect()))
}

pub async fn associate(
    api: &AuthingV2,
    call: &Call,
    caller: Caller,
    request: Associate,
) -> Answer<WithData<Offer>> {
    request.kind.get()?;
    let Enrolment { secret, recovery_code, .. } =
        self_service::begin_enrolment(&call.ctx, &caller).await?;
    let uri = qr_code::uri(&api.settings.app_name, caller.account().label(), &secret);
    let offer = Offer {
        authenticator_type: TOTP,
        secret: secret.to_base32(),
        qrcode_data_url: qr_code::data_url(&uri)?,
        qrcode_uri: uri,
        recovery_code: recovery_code.to_text(),
    };
    Ok(data(call, offer))
}

pub async fn confirm(
    _: &AuthingV2,
    call: &Call,
    caller: Caller,
    request: Totp,
) -> Answer<Envelope> {
    self_service::finish_enrolment(&call.ctx, &caller, None, request.totp.get()?).await?;
    Ok(success(call))
}

pub async fn remove(_: &AuthingV2, call: &Call, caller: Caller) -> Answer<Envelope> {
    let totp =
        caller.account().second_factor.totp.as_ref().ok_or(EnrolmentProblem::NoSuchFactor)?;
    self_service::change_factor(&call.ctx, &caller, FactorChange::Remove(totp.id.clone())).await?;
    Ok(success(call))
}

pub async fn verify(
    _: &AuthingV2,
    call: &Call,
    pending: PendingSignIn,
    request: Totp,
) -> Answer<WithData<User>> {
    Ok(data(call, with_passcode(call, &pending, request.totp.get()?).await?))
}

pub async fn recover(
    _: &AuthingV2,
    call: &Call,
    pending: PendingSignIn,
    request: Recovery,
) -> Answer<Recovered> {
    let typed = TypedFactor::recovery_code(request.code.get()?);
    let (user, next) = finish(call, &pending, &typed).await?;
    Ok(Recovered { reply: data(call, user), recovery_code: next })
}

/// Finishes a sign-in by a passcode.
pub async fn with_passcode(call: &Call, pending: &PendingSignIn, passcode: &str) -> Answer<User> {
    Ok(finish(call, pending, &TypedFactor::passcode(passcode)).await?.0)
}

/// The user with a session, and the next recovery code if one was typed.
async fn finish(
    call: &Call,
    pending: &PendingSignIn,
    typed: &TypedFactor,
) -> Answer<(User, Option<Secret>)> {
    // It is read first, so that no fault comes between using a recovery code and handing out the next.
    let user = User::read(call, pending.account()).await?;
    let (grant, factor) = pending.finish(&call.ctx, typed, LIFETIME, None).await?;
    Ok((user.with_grant(grant), factor.next_recovery_code().map(|code| code.to_text())))
}
