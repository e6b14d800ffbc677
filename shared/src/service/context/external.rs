//! What the services need of other hosts: an old service (the *upstream*) and a breach check.
//! [`crate::upstream`] makes the calls.

use futures_util::future::BoxFuture;

use super::RequestContext;
use crate::model::account::Account;
use crate::model::adoption::UpstreamUser;
use crate::model::keystone::Assignments;
use crate::types::identity::{AccountId, Email};
use crate::types::secret::Secret;

/// One sign-in at the old service.
pub(crate) trait UpstreamSignIn: Send + Sync {
    /// The ids by which the request tells the old service which app is asking.
    fn apps(&self) -> Option<Vec<String>>;
    fn trims_passwords(&self) -> bool;
    /// Whether a password may have got there, also if no answer came back.
    fn was_reached(&self) -> bool;
    fn sign_in<'a>(
        &'a self,
        password: &'a str,
    ) -> BoxFuture<'a, Result<UpstreamSession, UpstreamError>>;
    fn profile<'a>(
        &'a self,
        session: &'a UpstreamSession,
    ) -> BoxFuture<'a, Result<UpstreamUser, UpstreamError>>;
    /// The user's roles, if the vendor has roles.
    fn assignments<'a>(
        &'a self,
        session: &'a UpstreamSession,
    ) -> BoxFuture<'a, Result<Option<Assignments>, UpstreamError>>;
    fn sign_out<'a>(
        &'a self,
        session: &'a UpstreamSession,
    ) -> BoxFuture<'a, Result<(), UpstreamError>>;
}

/// Makes sign-ins at the old service, for requests that bring a password and no login.
pub(crate) trait UpstreamSignIns: Send + Sync {
    /// The sign-in of this account, unless it has no login that the vendor takes.
    fn of_account<'a>(
        &'a self,
        ctx: &'a RequestContext,
        account: &'a Account,
        app: Option<&'a str>,
    ) -> Option<Box<dyn UpstreamSignIn + 'a>>;
}

/// A Pwned Passwords range service.
pub(crate) trait BreachService: Send + Sync {
    /// Its lines `SUFFIX:COUNT` for the digests with this prefix, or why there are none. That text
    /// goes to the log.
    fn range<'a>(&'a self, prefix: &'a str) -> BoxFuture<'a, Result<String, String>>;
}

/// A session at the old service.
#[derive(Debug)]
pub struct UpstreamSession {
    token: Secret,
    user: Option<AccountId>,
    pub(in crate::service) is_of_foreign_user: bool,
}

/// Why the old service does not vouch for a user.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum UpstreamError {
    /// The password is wrong, or the account is unknown, locked or disabled there.
    Wrong,
    /// The password is right, and a second factor has to follow.
    SecondFactor(ChallengedUser),
    /// The password is right, and has to be changed.
    MustChange,
    /// The password is right, and the user has more roles than an account can hold.
    TooManyRoles,
    /// It gave no answer, for this reason. The text goes to the log, so it quotes nothing.
    Fault(String),
}

/// What is known of a user whom the old service asks for a second factor.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct ChallengedUser {
    /// The user's id, if the reply has it.
    pub id: Option<AccountId>,
    /// The user's address, if the reply has it.
    pub email: Option<Email>,
    /// How the old service has found the user.
    pub found_by: FoundBy,
}

/// How an old service has read a login. There, one user's name may be another's address or number.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum FoundBy {
    /// A login that looks like a contact was read as that contact.
    #[default]
    Appearance,
    /// It was read as a user name, whatever it looks like.
    Name,
    /// It may have been read either way.
    Unknown,
}

impl UpstreamSession {
    /// The session of this token, and the id of its user if the sign-in gave that.
    pub fn new(token: &str, user: Option<AccountId>) -> Self {
        Self { token: token.into(), user, is_of_foreign_user: false }
    }

    /// The same session, of somebody whom the old service knows and who is no user of ours.
    #[must_use]
    pub fn of_foreign_user(self) -> Self {
        Self { is_of_foreign_user: true, ..self }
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

impl UpstreamError {
    /// It wants a captcha before it looks at the password, which is a throttle.
    pub fn captcha() -> Self {
        Self::Fault("it asks for a captcha".into())
    }
}
