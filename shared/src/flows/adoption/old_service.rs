//! What the flow asks of an old service, and what that can answer.

use futures_util::future::BoxFuture;

use crate::flows::Flows;
use crate::model::account::Account;
use crate::model::adoption::Person;
use crate::values::identity::{AccountId, Email};
use crate::values::secret::Secret;

/// The old service, as one sign-in meets it.
pub(crate) trait OldService: Send + Sync {
    /// The ids by which the request tells it which app is asking.
    fn apps(&self) -> Option<Vec<String>>;
    fn trims_passwords(&self) -> bool;
    /// Whether a password may have got there, also if no verdict came back.
    fn was_reached(&self) -> bool;
    fn sign_in<'a>(&'a self, password: &'a str) -> BoxFuture<'a, Result<Ticket, Denial>>;
    fn profile<'a>(&'a self, ticket: &'a Ticket) -> BoxFuture<'a, Result<Person, Denial>>;
    fn sign_out<'a>(&'a self, ticket: &'a Ticket) -> BoxFuture<'a, Result<(), Denial>>;
}

/// The old service, for a request that brings a password and no login.
pub(crate) trait OldServiceByAccount: Send + Sync {
    /// The sign-in of this account there, unless it has no login that the vendor takes.
    fn sign_in_of<'a>(
        &'a self,
        flows: &'a Flows,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn OldService + 'a>>;
}

/// A session at the old service.
#[derive(Debug)]
pub struct Ticket {
    token: Secret,
    pub(super) user: Option<AccountId>,
    pub(super) is_a_strangers: bool,
}

/// Why the old service does not vouch for a user.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Denial {
    /// The password is wrong, or the account is unknown, locked or disabled there.
    Wrong,
    /// The password is right, and a second factor has to follow.
    SecondFactor {
        /// The user's id, if the reply has it.
        id: Option<AccountId>,
        /// The user's address, if the reply has it.
        email: Option<Email>,
    },
    /// The password is right, and has to be changed.
    MustChange,
    /// It gave no verdict, for this reason. The text goes to the log, so it quotes nothing.
    Fault(String),
}

impl Ticket {
    /// The session of this token, and the id of its user if the sign-in gave that.
    pub fn new(token: &str, user: Option<AccountId>) -> Self {
        Self { token: token.into(), user, is_a_strangers: false }
    }

    /// The same, of somebody whom the old service knows and who is no user of ours.
    #[must_use]
    pub fn of_a_stranger(self) -> Self {
        Self { is_a_strangers: true, ..self }
    }

    /// The token.
    pub fn token(&self) -> &str {
        self.token.expose()
    }

    /// The id of its user.
    pub fn user(&self) -> Option<&AccountId> {
        self.user.as_ref()
    }
}

impl Denial {
    /// It wants a captcha before it looks at the password, which is a throttle.
    pub fn captcha() -> Self {
        Self::Fault("it asks for a captcha".into())
    }
}
