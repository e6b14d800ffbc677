//! Resetting a password by a code.

use serde_json::Value;

use crate::error::Error;
use crate::model::account::{Account, ChangedBy};
use crate::model::keystone::Assignments;
use crate::model::password_policy::Rule;
use crate::service::context::RequestContext;
use crate::service::credential::{self, HashedPassword};
use crate::service::otp::{self, AccountOtp};
use crate::service::{lockout, password_policy};
use crate::store::{AccountWrite, Author, WriteConflict, Written};
use crate::telemetry::Metric;
use crate::types::password::Password;

/// How often a write is tried while other requests keep changing the account first.
const ROUNDS: usize = 5;

/// Sets a new password, ends every session and lifts the password locks. The code is spent only once the
/// password has passed the policy.
pub async fn reset(
    ctx: &RequestContext,
    otp: AccountOtp,
    new: &Password,
    rule: &Rule,
) -> Result<(), Error> {
    ctx.audited("reset_password", &[Metric::PasswordChange], async {
        otp.account.allow_change()?;
        password_policy::check(ctx, rule, new, &otp.account)?;
        match otp.is_for_verified_contact() {
            true => by_verified_contact(ctx, otp, new).await,
            false => by_unverified_contact(ctx, otp, new).await,
        }
    })
    .await
}

async fn by_verified_contact(
    ctx: &RequestContext,
    otp: AccountOtp,
    new: &Password,
) -> Result<(), Error> {
    let read = &otp.account;
    let HashedPassword { credential, violation } =
        credential::hash_chosen(ctx, read, None, new).await?;
    if let Some(violation) = violation {
        // One code must not test many passwords against the history at once. So the first that is no
        // old password has to end the code for the rest.
        otp.check_again(ctx).await?;
        return Err(violation.into());
    }
    otp::spend_on_reset(ctx, &otp).await?;
    let mut changed = read.clone();
    changed.replace_password(
        credential,
        ChangedBy::Reset,
        lockout::only_own_source(ctx, read).await?,
        ctx.now(),
    );
    match ctx.store().change_password(read, &changed, None, ctx.now()).await? {
        Written::Applied(_) => Ok(()),
        // The password changed meanwhile, and that ends a code.
        Written::Refused(_) => Err(Error::Otp(otp.problem)),
    }
}

/// Resets the password of an account that has no verified contact, and verifies the code's contact.
///
/// The caller may be another person than the one who signed up. So the history starts anew, or it would
/// confirm that person's passwords. The roles that the account was given end too.
async fn by_unverified_contact(
    ctx: &RequestContext,
    mut otp: AccountOtp,
    new: &Password,
) -> Result<(), Error> {
    let blank = Account { password_hash: None, history: None, ..otp.account.clone() };
    let HashedPassword { credential, violation } =
        credential::hash_chosen(ctx, &blank, None, new).await?;
    violation.map_or(Ok(()), Err)?;
    let sources = lockout::only_own_source(ctx, &otp.account).await?;

    for _ in 0..ROUNDS {
        let mut write = AccountWrite::edit(otp.account.clone(), Author::ContactOwner, ctx.now());
        write.after.replace_password(
            credential.clone(),
            ChangedBy::Reset,
            sources.clone(),
            ctx.now(),
        );
        write.after.set_verified(otp.contact.channel(), true);
        write.after.is_admin = false;
        write.after.assignments = write.after.assignments.map(Assignments::forfeited);
        write.unlocks = true;
        write.spends.push(otp.spend_key.clone());
        match ctx.store().write_account(&write, ctx.now()).await? {
            Ok(()) => {
                ctx.log("security", "reset_by_unverified_contact", "ok", Value::Null, &[]);
                return Ok(());
            }
            Err(WriteConflict::Spent) => break,
            Err(_) => otp = otp.check_again(ctx).await?,
        }
        if otp.account.has_verified_contact() {
            break;
        }
    }
    Err(Error::Otp(otp.problem))
}
