//! The reauthentication that a password change needs.

use super::{has_signed_in_recently, rules, sudo};
use crate::config::self_service::Feature;
use crate::error::{Error, SudoProblem, TokenProblem};
use crate::model::account::Account;
use crate::model::vendor::PasswordChangeRule;
use crate::service::context::RequestContext;
use crate::service::session::Caller;
use crate::types::password::Presented;

/// What a signed-in caller offers, beyond the access token, to be allowed a password change.
#[derive(Debug)]
pub enum PasswordReauthentication<'a> {
    /// The old password. If the account has none, it is wrong.
    OldPassword(Presented),
    /// The old password, which an account that has none does not need.
    OldPasswordIfSet(Option<Presented>),
    /// A sudo token, which an account with no password, e-mail or phone does not need.
    Sudo {
        /// The token.
        token: Option<&'a str>,
        /// The old password. It is checked if it is sent.
        old: Option<Presented>,
        /// Whether a token that was earned by a code stands in for the old password.
        code_suffices: bool,
    },
}

/// What the caller has shown.
#[derive(Clone, Copy, Debug)]
enum Shown {
    /// The old password, or a sudo token that was earned with it.
    Password,
    /// A sudo token that was earned by a code.
    Code {
        stands_for_password: bool,
    },
    Nothing,
}

impl PasswordReauthentication<'_> {
    /// Checks all that needs no hashing, and gives the old password that is left to verify.
    pub(in crate::service) async fn check(
        self,
        ctx: &RequestContext,
        caller: &Caller,
    ) -> Result<Option<Presented>, Error> {
        let account = &caller.account;
        let has_password = caller.has_password(ctx);
        let (route_rule, old, shown) = match self {
            Self::OldPassword(old) => return Ok(Some(old)),
            Self::OldPasswordIfSet(old) => {
                (PasswordChangeRule::OldPasswordIfSet, old, Shown::Nothing)
            }
            Self::Sudo { .. } if !has_password && !account.can_get_sudo() => {
                (PasswordChangeRule::Sudo, None, Shown::Nothing)
            }
            Self::Sudo { token, old, code_suffices } => {
                let shown = match sudo::check(ctx, caller, token).await?.dst {
                    Some(_) => Shown::Code { stands_for_password: code_suffices },
                    None => Shown::Password,
                };
                (PasswordChangeRule::Sudo, old, shown)
            }
        };
        let old = old.filter(|_| has_password);
        let shown = if old.is_some() { Shown::Password } else { shown };
        for rule in rules(ctx, caller).map(|rule| rule.password_change).chain([route_rule]) {
            check_rule(rule, account, has_password, shown)?;
        }
        // A first password earns a recent sign-in, which is all that a token lacks to take the account.
        let features = [Feature::Profile, Feature::Contacts, Feature::Delete, Feature::Mfa];
        let sign_in_matters = features.into_iter().any(|feature| ctx.offers(feature));
        if sign_in_matters
            && matches!(shown, Shown::Nothing)
            && !has_signed_in_recently(ctx, caller)
        {
            return Err(Error::Token(TokenProblem::Invalid));
        }
        Ok(old)
    }
}

fn check_rule(
    rule: PasswordChangeRule,
    account: &Account,
    has_password: bool,
    shown: Shown,
) -> Result<(), Error> {
    match (rule, shown) {
        (_, Shown::Password)
        | (PasswordChangeRule::Sudo, Shown::Code { stands_for_password: true }) => Ok(()),
        (PasswordChangeRule::OldPassword, _) => Err(Error::OldPasswordNeeded),
        _ if has_password => Err(Error::OldPasswordNeeded),
        (PasswordChangeRule::Sudo, Shown::Nothing) if account.can_get_sudo() => {
            Err(Error::Sudo(SudoProblem::Missing))
        }
        (PasswordChangeRule::OldPasswordIfSet | PasswordChangeRule::Sudo, _) => Ok(()),
    }
}
