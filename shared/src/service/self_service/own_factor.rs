//! Adding, replacing and removing the own second factor. Each ends the account's other sessions.

use super::edit_account::edit_own;
use crate::config::self_service::Feature;
use crate::crypto::keys::DamagedKey;
use crate::crypto::totp::{Passcode, RecoveryCode, TotpSecret};
use crate::error::{EnrolmentProblem, Error, PasscodeProblem};
use crate::model::account::Account;
use crate::model::second_factor::{FactorOptions, FactorRule, NewTotp};
use crate::model::step_token::{Step, StepClaims};
use crate::model::token;
use crate::service::context::RequestContext;
use crate::service::second_factor::FactorChange;
use crate::service::session::Caller;
use crate::service::{lockout, reauthentication};
use crate::store::AccountWrite;
use crate::types::clock::MINUTE;
use crate::types::secret::Secret;

const ENROLMENT_SECONDS: u64 = MINUTE;

/// A factor that is offered to a user. It is stored only once a passcode has shown that their app has it.
pub struct Enrolment {
    /// What [`finish_enrolment`] takes.
    pub token: Secret,
    /// The secret for the authenticator app.
    pub secret: TotpSecret,
    /// The code that the user should write down.
    pub recovery_code: RecoveryCode,
}

/// Offers the caller a secret. Nothing is written.
pub async fn begin_enrolment(ctx: &RequestContext, caller: &Caller) -> Result<Enrolment, Error> {
    ctx.audited("begin_enrolment", &[], async {
        let Caller { account, session, .. } = caller;
        ctx.require(Feature::Mfa)?;
        if account.second_factor.totp.is_some() {
            return Err(EnrolmentProblem::AlreadyEnrolled.into());
        }
        check_contacts(account)?;
        reauthentication::check_for_new_factor(ctx, caller)?;
        let step = Step::Enrolment { session: session.sid.clone() };
        let claims = StepClaims::new(account, step, ctx.now() + ENROLMENT_SECONDS);
        let (secret, recovery_code) = offered_factor(ctx, caller).await?;
        Ok(Enrolment { token: token::sign(&*ctx.keys().await?, &claims)?, secret, recovery_code })
    })
    .await
}

/// Stores the factor that was offered to this session, if the `passcode` is one of its own. The offer's `token`
/// shows that the caller had reauthenticated. Where the protocol has none, that has to hold still.
pub async fn finish_enrolment(
    ctx: &RequestContext,
    caller: &Caller,
    token: Option<&str>,
    passcode: &str,
) -> Result<(), Error> {
    ctx.audited("set_second_factor", &[], async {
        ctx.require(Feature::Mfa)?;
        if caller.account.second_factor.totp.is_some() {
            return Err(EnrolmentProblem::AlreadyEnrolled.into());
        }
        let is_callers = |claims: StepClaims| {
            claims.generation == caller.account.generation
                && matches!(claims.step, Step::Enrolment { session } if session == caller.session.sid)
        };
        match token {
            Some(token) if ctx.read_step(token).await?.is_some_and(is_callers) => {}
            Some(_) => return Err(EnrolmentProblem::BadToken.into()),
            None => reauthentication::check_for_new_factor(ctx, caller)?,
        }
        // The caller was given the secret, so a wrong passcode is a slip, and is not counted.
        let (secret, recovery_code) = offered_factor(ctx, caller).await?;
        let step = Passcode::parse(passcode).and_then(|code| secret.step_of(&code, ctx.now()));
        let used_step = step.ok_or(PasscodeProblem::Wrong)?;
        let change = FactorChange::Add(NewTotp::new(secret, Some(&recovery_code)));
        commit(ctx, caller, &change, used_step).await.map(drop)
    })
    .await
}

/// Changes the caller's factor in one request, and gives the account as it is then.
pub async fn change_factor(
    ctx: &RequestContext,
    caller: &Caller,
    change: FactorChange,
) -> Result<Account, Error> {
    ctx.audited(change.action(), &[], async {
        ctx.require(Feature::Mfa)?;
        let factor = &caller.account.second_factor;
        match (&change, &factor.totp) {
            (FactorChange::Add(_), Some(_)) => return Err(EnrolmentProblem::AlreadyEnrolled.into()),
            (FactorChange::Replace(..) | FactorChange::Remove(_), None) => {
                return Err(EnrolmentProblem::NoSuchFactor.into());
            }
            (FactorChange::Remove(_), _) if factor.options.rule == FactorRule::Required => {
                return Err(EnrolmentProblem::Required.into());
            }
            (_, Some(totp)) => reauthentication::check_for_stored_factor(ctx, caller, totp)?,
            (_, None) => reauthentication::check_for_new_factor(ctx, caller)?,
        }
        commit(ctx, caller, &change, 0).await
    })
    .await
}

async fn commit(
    ctx: &RequestContext,
    caller: &Caller,
    change: &FactorChange,
    used_step: u64,
) -> Result<Account, Error> {
    let keys = ctx.newest_keys(None).await?;
    let own_source = lockout::only_own_source(ctx, &caller.account).await?;
    let edit = |write: &mut AccountWrite| {
        let account = &mut write.after;
        if account.second_factor.totp.is_none() {
            check_contacts(account)?;
        }
        if !change.apply(&keys, account, ctx.now())? {
            return Ok(());
        }
        let factor = &mut account.second_factor;
        if let Some(totp) = &mut factor.totp {
            totp.enrolled_by = Some(caller.session.sid.clone());
            totp.last_step = used_step;
            // A user who sets up a factor relies on it, so an earlier waiver ends.
            let is_required = factor.options.rule == FactorRule::Required;
            let rule = if is_required { FactorRule::Required } else { FactorRule::IfEnrolled };
            factor.options = FactorOptions { rule, is_off: false };
        }
        // Whoever got in by the password alone must not share the owner's tries at the passcode.
        account.familiar_sources = own_source.clone();
        account.end_sessions();
        caller.keep_tokens_in(account);
        Ok(())
    };
    Ok(edit_own(ctx, caller, edit).await?.account)
}

fn check_contacts(account: &Account) -> Result<(), EnrolmentProblem> {
    match account.has_only_unverified_contacts() {
        true => Err(EnrolmentProblem::UnverifiedContacts),
        false => Ok(()),
    }
}

/// Storing a factor takes the account to its next generation, so its secret is never offered again.
async fn offered_factor(
    ctx: &RequestContext,
    caller: &Caller,
) -> Result<(TotpSecret, RecoveryCode), Error> {
    let offered = ctx.keys().await?.offered_factor(&caller.session.sid, caller.account.generation);
    Ok(offered.ok_or(DamagedKey("root"))?)
}
