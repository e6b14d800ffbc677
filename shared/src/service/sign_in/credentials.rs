//! What a sign-in by password brings, and how a passcode is told from the password before it.

use crate::crypto::totp::Passcode;
use crate::model::account::Account;
use crate::service::context::RequestContext;
use crate::service::second_factor::TypedFactor;
use crate::types::identity::Login;
use crate::types::password::Presented;

/// A password, and the second factor if that comes in the same request.
#[derive(Clone)]
pub struct Credentials<'a> {
    pub(super) password: Presented,
    factor: Option<TypedFactor>,
    /// Whose factor it is said to be, if the request names a user for it.
    factor_user: Option<Login<'a>>,
}

impl From<Presented> for Credentials<'_> {
    fn from(password: Presented) -> Self {
        Self { password, factor: None, factor_user: None }
    }
}

impl<'a> Credentials<'a> {
    /// A password, and a passcode that is said to be this `user`'s.
    pub fn with_passcode(password: Presented, user: Login<'a>, passcode: &str) -> Self {
        Self { password, factor: Some(TypedFactor::passcode(passcode)), factor_user: Some(user) }
    }

    /// The credentials as they are meant for this `account`. If it needs a second factor and the API has no
    /// step for one, six digits at the end of the password are the passcode.
    ///
    /// The account decides that before anything is hashed, so only one reading is ever tried.
    pub(super) fn read_for(self, ctx: &RequestContext, account: Option<&Account>) -> Self {
        let is_appended = account.is_some_and(|account| account.second_factor.is_needed())
            && ctx.vendor().is_some_and(|vendor| vendor.second_step_seconds().is_none());
        let split = self.password.as_sent().filter(|_| is_appended).and_then(|typed| {
            let (password, passcode) = Passcode::split_from_end(typed)?;
            Some((Presented::new(password).ok()?, TypedFactor::Passcode(passcode)))
        });
        match split {
            Some((password, factor)) => Self { password, factor: Some(factor), factor_user: None },
            None => self,
        }
    }

    pub(super) fn has_factor(&self) -> bool {
        self.factor.is_some()
    }

    /// The second factor for an `account` whose password has passed. One that is said to be another user's
    /// cannot be right.
    pub(super) fn factor_for(
        &self,
        ctx: &RequestContext,
        account: &Account,
    ) -> Option<&TypedFactor> {
        match self.factor_user {
            Some(user) if !account.has_login(user, &ctx.config().country) => {
                Some(&TypedFactor::Unreadable)
            }
            _ => self.factor.as_ref(),
        }
    }
}
