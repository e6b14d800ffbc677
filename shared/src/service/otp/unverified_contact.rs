//! What a code to an unverified contact is good for (rule 13).
//!
//! The contact may have been mistyped, so the code may have reached somebody else than the account's
//! owner. That must not cost either of them anything.
//!
//! | Who enters the code | Result |
//! |---|---|
//! | A caller with the account's session or password | The contact becomes verified |
//! | Anybody else, and the account has a verified contact | It opens nothing in that account |
//! | Anybody else, and the account has none | Only a password reset gets in |

use super::account_otp::AccountOtp;
use crate::error::{Error, OtpProblem};
use crate::model::account::Account;
use crate::model::contact::Contact;
use crate::model::otp::AccountRef;
use crate::service::context::RequestContext;
use crate::service::session;
use crate::store::{AccountWrite, Author};

/// How often a write is tried while other requests keep changing the account first.
const ROUNDS: usize = 5;

/// Applies the table above. If the code's contact is still unverified afterwards, the last row applies.
pub(super) async fn apply_rule(
    ctx: &RequestContext,
    mut otp: AccountOtp,
) -> Result<AccountOtp, Error> {
    if otp.is_for_verified_contact() {
        return Ok(otp);
    }
    if session::holds_session_of(ctx, &otp.account).await? {
        otp.account = mark_verified(ctx, otp.account, &otp.contact).await?;
    } else if otp.account.has_verified_contact() {
        return Err(Error::Otp(OtpProblem::Unverified));
    }
    Ok(otp)
}

/// Marks a contact as verified, for a caller who has shown both its code and that the account is theirs.
/// Nothing else changes.
pub(crate) async fn mark_verified(
    ctx: &RequestContext,
    mut account: Account,
    contact: &Contact,
) -> Result<Account, Error> {
    let read = AccountRef::of(&account);
    for _ in 0..ROUNDS {
        if !account.unverified_contact(contact.channel()).is_some_and(|own| own.is_same(contact)) {
            return Ok(account);
        }
        let mut write = AccountWrite::edit(account, Author::Owner, ctx.now());
        write.after.set_verified(contact.channel(), true);
        if ctx.store().write_account(&write, ctx.now()).await?.is_ok() {
            return Ok(write.after);
        }
        let is_same =
            |stored: &Account| AccountRef::of(stored) == read && stored.is_reached_at(contact);
        account = ctx.store().account(&read.id).await?.filter(is_same).ok_or(Error::LostRace)?;
    }
    Err(Error::LostRace)
}
