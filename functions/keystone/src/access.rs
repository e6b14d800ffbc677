//! Who may call a route.

use passmux_shared::edge::web::access::{Access, TokenIn};
use passmux_shared::edge::web::{Call, Failure};
use passmux_shared::flows::Caller;
use passmux_shared::flows::refusal::{Refusal, TokenProblem};

use crate::Keystone;
use crate::envelope::{error, forbidden};

pub const AUTH_TOKEN: &str = "X-Auth-Token";
pub const SUBJECT_TOKEN: &str = "X-Subject-Token";

pub struct SignedIn;

impl Access<Keystone> for SignedIn {
    type Admitted = Caller;

    const WHO: &str = "A signed-in user";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Header(AUTH_TOKEN)];

    async fn admit(_: &Keystone, call: &Call) -> Result<Caller, Failure> {
        Ok(call.flows.authenticate(call.header(AUTH_TOKEN)).await?)
    }
}

/// Whether another id exists is not looked up.
pub struct Owner;

impl Access<Keystone> for Owner {
    type Admitted = Caller;

    const WHO: &str = "The user in the path";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<Caller, Failure> {
        let caller = SignedIn::admit(api, call).await?;
        if caller.account.id.as_str() == call.path_id() {
            Ok(caller)
        } else {
            Err(forbidden(call).into())
        }
    }
}

/// Who asks to change the password of the user in the path.
pub enum Changer {
    Owner(Box<Caller>),
    /// Somebody without a good token. An account that has to change its password cannot get one.
    WithoutToken(TokenProblem),
    /// Anybody, because the operator asks for no token.
    Unasked,
}

impl Access<Keystone> for Changer {
    type Admitted = Self;

    const WHO: &str =
        "The user in the path; anybody if the password is due or `KEYSTONE_TOKEN` is `optional`";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Header(AUTH_TOKEN), TokenIn::Nowhere];

    async fn admit(api: &Keystone, call: &Call) -> Result<Self, Failure> {
        if !api.change_needs_token {
            return Ok(Self::Unasked);
        }
        match Owner::admit(api, call).await {
            Ok(caller) => Ok(Self::Owner(caller.into())),
            Err(Failure::Refused(Refusal::Token(problem))) => Ok(Self::WithoutToken(problem)),
            Err(failure) => Err(failure),
        }
    }
}

/// The handler gets the session of the subject token, which may be another than the caller's.
pub struct SubjectOwner;

impl Access<Keystone> for SubjectOwner {
    type Admitted = Caller;

    const WHO: &str = "The user whose token is in `X-Subject-Token`";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;
    const HEADERS: &[&str] = &[SUBJECT_TOKEN];

    async fn admit(api: &Keystone, call: &Call) -> Result<Caller, Failure> {
        let caller = SignedIn::admit(api, call).await?;
        let token = call.header(SUBJECT_TOKEN);
        if token == call.header(AUTH_TOKEN) {
            return Ok(caller);
        }
        let subject = subject(call, token).await?;
        if subject.account.id == caller.account.id {
            Ok(subject)
        } else {
            Err(forbidden(call).into())
        }
    }
}

/// The holder of a token that the request is about. One that is not valid is "not found".
pub async fn subject(call: &Call, token: Option<&str>) -> Result<Caller, Failure> {
    call.flows.authenticate(token).await.map_err(|refusal| match refusal {
        Refusal::Token(TokenProblem::TooLong) => error(call, 404, refusal).into(),
        Refusal::Token(_) => error(call, 404, "Could not find the token.").into(),
        refusal => refusal.into(),
    })
}
