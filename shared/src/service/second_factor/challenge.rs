//! A sign-in in two requests. The first has the password or the code and earns a challenge, which is
//! Keystone's auth receipt or Authing's `mfaToken`. The second has that token and the passcode.

use super::verify::{TypedFactor, VerifiedFactor, verify};
use crate::error::{Challenge, Error, PasscodeProblem, TokenProblem};
use crate::model::account::Account;
use crate::model::second_factor::{FactorState, Step, StepClaims};
use crate::model::session::{Client, SessionLifetime};
use crate::service::context::RequestContext;
use crate::service::password_policy;
use crate::service::session::Grant;
use crate::types::identity::Login;

/// The longest id of an app that a challenge carries to the second step.
const LONGEST_CLIENT_ID: usize = 256;

/// A sign-in whose first step has passed. Only a check of its challenge can make one.
#[derive(Debug)]
pub struct PendingSignIn {
    account: Account,
    client_id: Option<String>,
}

/// How to refuse a right password or code that has come without the factor that its account needs.
pub(in crate::service) async fn ask_for_factor(
    ctx: &RequestContext,
    account: &Account,
    client: Client<'_>,
) -> Result<Error, Error> {
    let is_secret_missing = account.second_factor.state() == FactorState::SecretMissing;
    if is_secret_missing {
        ctx.note_obstacle("secret_missing");
    }
    let second_step = ctx.vendor().and_then(|vendor| Some((vendor, vendor.second_step_seconds()?)));
    let Some((vendor, seconds)) = second_step else {
        return Ok(Error::Passcode(match is_secret_missing {
            true => PasscodeProblem::SecretMissing,
            false => PasscodeProblem::Missing,
        }));
    };
    let issued_at = ctx.now();
    let client_id = client.client_id.filter(|id| id.len() <= LONGEST_CLIENT_ID).map(String::from);
    let claims = StepClaims {
        account: account.id.clone(),
        generation: account.generation,
        exp: issued_at + seconds,
        step: Step::SecondFactor { vendor, client_id },
    };
    Ok(Error::Challenge(Box::new(Challenge {
        token: claims.sign(&*ctx.keys().await?)?,
        label: account.label().to_owned(),
        issued_at,
        expires_at: claims.exp,
        account: claims.account,
    })))
}

/// The sign-in that earned this `token`, unless the token is no live challenge of this API. A challenge
/// ends with the account's sessions, as at a password change.
pub async fn pending_sign_in(
    ctx: &RequestContext,
    token: Option<&str>,
) -> Result<Option<PendingSignIn>, Error> {
    let claims = StepClaims::read(&*ctx.keys().await?, token.unwrap_or_default(), ctx.now());
    let Some(StepClaims {
        account,
        generation,
        step: Step::SecondFactor { vendor, client_id },
        ..
    }) = claims
    else {
        return Ok(None);
    };
    ctx.note_account(&account);
    let is_live = |account: &Account| {
        account.generation == generation && !account.disabled && ctx.vendor() == Some(vendor)
    };
    let account = ctx.unless_deleted(ctx.store().account(&account).await?).filter(is_live);
    Ok(account.map(|account| PendingSignIn { account, client_id }))
}

impl PendingSignIn {
    /// The app that made the first step.
    pub fn client_id(&self) -> Option<&str> {
        self.client_id.as_deref()
    }

    /// Whether `login` names its account.
    pub fn is_for(&self, ctx: &RequestContext, login: Login<'_>) -> bool {
        self.account.has_login(login, &ctx.config().country)
    }

    /// Opens the session, if the second factor passes. `note` is as in [`Client`].
    pub async fn finish(
        &self,
        ctx: &RequestContext,
        typed: &TypedFactor,
        lifetime: SessionLifetime,
        note: Option<&str>,
    ) -> Result<(Grant, VerifiedFactor), Error> {
        let finish = async {
            password_policy::check_not_expired(ctx, &self.account)?;
            let factor = verify(ctx, &self.account, typed).await?;
            let client = Client { client_id: self.client_id(), device_id: None, note };
            Ok((factor.open_session(ctx, lifetime, client).await?, factor))
        };
        ctx.audited("sign_in", &[], finish).await.map_err(|error| match error {
            Error::LostRace => Error::Token(TokenProblem::Invalid),
            error => error,
        })
    }
}
