//! A sign-in in two requests. The first has the password or the code and earns a challenge, which is
//! Keystone's auth receipt or Authing's `mfaToken`. The second has that token and the passcode.

use super::verify::{TypedFactor, VerifiedFactor, verify};
use crate::crypto::keys::Keys;
use crate::crypto::totp::RecoveryCode;
use crate::error::{Challenge, Error, PasscodeProblem, TokenProblem};
use crate::model::account::Account;
use crate::model::otp::AccountRef;
use crate::model::second_factor::FactorState;
use crate::model::session::{Client, SessionLifetime};
use crate::model::step_token::{Step, StepClaims};
use crate::model::token;
use crate::service::context::RequestContext;
use crate::service::password_policy;
use crate::service::session::Grant;
use crate::store::{SpendKey, Spender};
use crate::types::identity::Login;

/// The longest id of an app that a challenge carries to the second step.
const LONGEST_CLIENT_ID: usize = 256;

const ENDED: Error = Error::Token(TokenProblem::Invalid);

/// A sign-in whose first step has passed. Only a check of its challenge can make one.
#[derive(Debug)]
pub struct PendingSignIn {
    account: Account,
    client_id: Option<String>,
    /// The id of its challenge.
    id: String,
    expires_at: u64,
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
    let keys = ctx.keys().await?;
    let step = Step::SecondFactor { vendor, client_id, contacts: contacts_tag(&keys, account) };
    let claims = StepClaims::new(account, step, issued_at + seconds);
    Ok(Error::Challenge(Box::new(Challenge {
        token: token::sign(&keys, &claims)?,
        label: account.label().to_owned(),
        issued_at,
        expires_at: claims.exp,
        account: claims.account,
    })))
}

/// The sign-in that earned this `token`, unless the token is no live challenge of this API. A challenge
/// ends with the account's sessions, as at a password change. It also ends when a contact changes, since a
/// code to that contact may have earned it.
pub async fn pending_sign_in(
    ctx: &RequestContext,
    token: Option<&str>,
) -> Result<Option<PendingSignIn>, Error> {
    let claims = ctx.read_step(token.unwrap_or_default()).await?;
    let Some(StepClaims {
        account,
        generation,
        exp: expires_at,
        jti: id,
        step: Step::SecondFactor { vendor, client_id, contacts },
    }) = claims
    else {
        return Ok(None);
    };
    ctx.note_account(&account);
    let keys = ctx.keys().await?;
    let is_live = |account: &Account| {
        account.generation == generation
            && contacts_tag(&keys, account) == contacts
            && !account.disabled
            && ctx.vendor() == Some(vendor)
    };
    let account = ctx.unless_deleted(ctx.store().account(&account).await?).filter(is_live);
    Ok(account.map(|account| PendingSignIn { account, client_id, id, expires_at }))
}

/// Stands for an account's contacts. It is keyed, or the holder of a challenge could guess them from it.
fn contacts_tag(keys: &Keys, account: &Account) -> String {
    keys.pseudonym(&format!("contacts#{}#{}", account.id, account.contacts_digest()))
}

impl PendingSignIn {
    /// The account. Nothing of it may be shown before the second factor has passed.
    pub fn account(&self) -> &Account {
        &self.account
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
        audited(ctx, "sign_in", async {
            // A refusal after a recovery code would lose the code that replaces it.
            let is_passcode = matches!(typed, TypedFactor::Passcode(_));
            if !(is_passcode && password_policy::offers_forced_change(ctx)) {
                password_policy::check_not_expired(ctx, &self.account)?;
            }
            let factor = verify(ctx, &self.account, typed).await?;
            Ok((factor.open_session(ctx, lifetime, self.client(note)).await?, factor))
        })
        .await
    }

    /// Uses the recovery code up and gives the next one, for a client that shows that to its user before it
    /// asks for the session by [`Self::finish_recovery`].
    pub async fn recover(&self, ctx: &RequestContext, typed: &str) -> Result<RecoveryCode, Error> {
        audited(ctx, "verify_second_factor", async {
            let factor = verify(ctx, &self.account, &TypedFactor::recovery_code(typed)).await?;
            let account = AccountRef::of(&self.account);
            let once = SpendKey::of_account(&account.id, &self.id);
            let noted =
                ctx.store().write_otp_note(&account, &self.topic(), once, self.expires_at).await;
            // The old code is spent by now, so the user has to get the new one whatever else fails.
            if let Err(fault) = noted {
                ctx.log_fault("note_recovery", &account.id, &fault.into());
            }
            Ok(factor.next_recovery_code().ok_or(PasscodeProblem::Wrong)?.clone())
        })
        .await
    }

    /// Opens one session, if [`Self::recover`] has passed with this very challenge.
    pub async fn finish_recovery(
        &self,
        ctx: &RequestContext,
        lifetime: SessionLifetime,
    ) -> Result<Grant, Error> {
        audited(ctx, "sign_in", async {
            let store = ctx.store();
            let noted = store.otp_note(&self.account, &self.topic(), ctx.now()).await?;
            if !store.spend(&noted.ok_or(ENDED)?, Spender::request(), ctx.now()).await? {
                return Err(ENDED);
            }
            let factor = VerifiedFactor::noted(self.account.clone());
            factor.open_session(ctx, lifetime, self.client(None)).await
        })
        .await
    }

    fn client<'a>(&'a self, note: Option<&'a str>) -> Client<'a> {
        Client { client_id: self.client_id.as_deref(), device_id: None, note }
    }

    fn topic(&self) -> String {
        format!("recovery#{}", self.id)
    }
}

/// Logs a step of a sign-in. If the account's sessions are ended meanwhile, the challenge ends with them.
async fn audited<T>(
    ctx: &RequestContext,
    action: &str,
    step: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    ctx.audited(action, &[], step).await.map_err(|error| match error {
        Error::LostRace => ENDED,
        error => error,
    })
}
