//! The proof that a change needs beyond the access token.

use super::{Caller, Flows};
use crate::flows::demand::{Demand, Shown, can_earn_sudo};
use crate::flows::refusal::{Refusal, TokenProblem};
use crate::settings::self_service::Part;
use crate::values::password::Presented;

/// What a signed-in caller offers, beyond the access token, to be allowed a change.
#[derive(Debug)]
pub enum Proof<'a> {
    /// The old password. If the account has none, it is wrong.
    Old(Presented),
    /// The old password, which an account that has none does not need.
    OldIfSet(Option<Presented>),
    /// A sudo token, which an account with no password, e-mail or phone does not need.
    Sudo {
        /// The token.
        token: Option<&'a str>,
        /// The old password. It is checked if it is sent.
        old: Option<Presented>,
        /// Whether a token earned by a code stands in for the old password.
        code_suffices: bool,
    },
}

impl Flows {
    /// Checks a proof as far as that needs no hashing, and gives the password that is left to check.
    /// It has to satisfy this door, and the vendor where the session was opened.
    pub(super) async fn old_password_to_check(
        &self,
        caller: &Caller,
        proof: Proof<'_>,
    ) -> Result<Option<Presented>, Refusal> {
        let account = &caller.account;
        let has_password = self.has_password(caller);
        let (own, old, shown) = match proof {
            Proof::Old(old) => return Ok(Some(old)),
            Proof::OldIfSet(old) => (Demand::PasswordIfSet, old, Shown::Nothing),
            Proof::Sudo { .. } if !has_password && !can_earn_sudo(account) => {
                (Demand::Sudo, None, Shown::Nothing)
            }
            Proof::Sudo { token, old, code_suffices } => {
                let shown = match self.check_sudo(caller, token).await?.dst {
                    Some(_) => Shown::Code { stands_for_password: code_suffices },
                    None => Shown::Password,
                };
                (Demand::Sudo, old, shown)
            }
        };
        let old = old.filter(|_| has_password);
        let shown = if old.is_some() { Shown::Password } else { shown };
        let vendors = [self.origin.vendor, &caller.item.session.vendor];
        for demand in vendors.into_iter().filter_map(Demand::of).chain([own]) {
            demand.check(account, has_password, shown)?;
        }
        // A first password earns a recent sign-in, which is all that a token lacks to take the account.
        let guards =
            [Part::Profile, Part::Contacts, Part::Delete].iter().any(|&part| self.offers(part));
        if guards && matches!(shown, Shown::Nothing) && !self.is_recent(caller)? {
            return Err(Refusal::Token(TokenProblem::Invalid));
        }
        Ok(old)
    }
}
