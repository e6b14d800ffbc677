//! `mfa-totp-verify`, which finishes a sign-in or checks a signed-in user's passcode.

use passmux_shared::error::{Error, PasscodeProblem};
use passmux_shared::http::access::{Access, Bearer, TokenIn};
use passmux_shared::http::request::kind::Passcode;
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::service::second_factor::{self, PendingSignIn, TypedFactor};
use passmux_shared::service::session::Caller;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::Authing;
use crate::envelope::{WithData, data};
use crate::session::{LIFETIME, Tokens, tokens};

request! {
    pub struct VerifyTotp in Body {
        /// A passcode, or the recovery code.
        totp: Passcode,
    }
}

#[derive(Default, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct Verification {
    verified: bool,
    /// It replaces the recovery code that this request has used.
    #[serde(skip_serializing_if = "Option::is_none")]
    recovery_code: Option<Secret>,
    #[serde(flatten)]
    tokens: Option<Tokens>,
}

/// Who may send a passcode.
pub enum Challenged {
    SigningIn(Box<PendingSignIn>),
    SignedIn(Box<Caller>),
}

impl Access<Authing> for Challenged {
    type Admitted = Self;

    const WHO: &str = "The holder of an `mfaToken`, or a signed-in user";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Bearer];

    async fn admit(api: &Authing, call: &Call) -> Answer<Self> {
        Ok(match second_factor::pending_sign_in(&call.ctx, call.bearer()).await? {
            Some(pending) => Self::SigningIn(pending.into()),
            None => Self::SignedIn(Bearer::admit(api, call).await?.into()),
        })
    }
}

pub async fn verify(
    _: &Authing,
    call: &Call,
    who: Challenged,
    request: VerifyTotp,
) -> Answer<WithData<Verification>> {
    let ctx = &call.ctx;
    let typed = &TypedFactor::passcode_or_recovery_code(request.totp.get()?);
    let result = match &who {
        Challenged::SigningIn(pending) => {
            let result = pending.finish(ctx, typed, LIFETIME, None).await;
            result.map(|(grant, factor)| (Some(grant), factor))
        }
        Challenged::SignedIn(caller) => {
            second_factor::verify_own(ctx, caller, typed).await.map(|factor| (None, factor))
        }
    };
    let (grant, factor) = match result {
        Err(Error::Passcode(PasscodeProblem::Wrong | PasscodeProblem::Used)) => {
            return Ok(data(call, Verification::default()));
        }
        result => result?,
    };
    let tokens = match grant {
        Some(grant) => Some(tokens(call, grant, None).await?),
        None => None,
    };
    let recovery_code = factor.next_recovery_code().map(|code| code.to_text());
    Ok(data(call, Verification { verified: true, recovery_code, tokens }))
}
