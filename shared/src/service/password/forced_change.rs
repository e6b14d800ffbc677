//! A forced change: the step of a sign-in that replaces a password which has expired, or which an operator has
//! set. It opens no session.

use super::change::commit;
use crate::error::{Error, TokenProblem};
use crate::model::account::Account;
use crate::model::password_policy::Rule;
use crate::model::step_token::Step;
use crate::service::context::RequestContext;
use crate::service::credential::{self, HashedPassword};
use crate::service::{lockout, password_policy};
use crate::telemetry::Metric;
use crate::types::password::Password;

/// A caller who has shown the password, and the second factor if the account needs one. Only a check of the
/// token in [`Error::MustChange`] can make one.
#[derive(Debug)]
pub struct ForcedChange(Account);

/// Checks that token. It ends with the account's sessions, and so with the change that it allows.
pub async fn forced_change(ctx: &RequestContext, token: &str) -> Result<ForcedChange, Error> {
    const REFUSED: Error = Error::Token(TokenProblem::Invalid);
    let claims = ctx.read_step(token).await?;
    let claims = claims.filter(|claims| matches!(claims.step, Step::NewPassword)).ok_or(REFUSED)?;
    ctx.note_account(&claims.account);
    let is_due = |account: &Account| {
        account.generation == claims.generation
            && !account.disabled
            && account.needs_new_password(&ctx.config().policy, ctx.now())
    };
    let account = ctx.unless_deleted(ctx.store().account(&claims.account).await?);
    account.filter(is_due).map(ForcedChange).ok_or(REFUSED)
}

impl ForcedChange {
    /// Sets the new password, and ends every session.
    pub async fn finish(
        self,
        ctx: &RequestContext,
        new: &Password,
        rule: &Rule,
    ) -> Result<(), Error> {
        ctx.audited("change_password", &[Metric::PasswordChange], async {
            let account = &self.0;
            password_policy::check(ctx, rule, new, account)?;
            password_policy::check_may_change(ctx, account)?;
            let HashedPassword { credential, violation } =
                credential::hash_chosen(ctx, account, None, new).await?;
            violation.map_or(Ok(()), Err)?;
            commit(ctx, account, credential, lockout::scope_at(ctx, Some(account)).await?, None)
                .await
        })
        .await
    }
}
