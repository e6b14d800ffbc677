//! Who may call a route.

use passmux_shared::error::{Error, TokenProblem};
use passmux_shared::http::access::{Access, TokenIn};
use passmux_shared::http::{Call, Failure};
use passmux_shared::model::keystone::{Catalog, Target};
use passmux_shared::service::admin::Administrator;
use passmux_shared::service::keystone::{TokenHolder, check_token, check_token_with_catalog};
use passmux_shared::service::session::Caller;

use crate::envelope::{error, forbidden};
use crate::{Keystone, catalog};

pub const AUTH_TOKEN: &str = "X-Auth-Token";
pub const SUBJECT_TOKEN: &str = "X-Subject-Token";

pub struct SignedIn;

impl Access<Keystone> for SignedIn {
    type Admitted = TokenHolder;

    const WHO: &str = "A signed-in user";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Header(AUTH_TOKEN)];

    async fn admit(api: &Keystone, call: &Call) -> Result<TokenHolder, Failure> {
        Ok(check_token(&call.ctx, &api.project, call.header(AUTH_TOKEN)).await?)
    }
}

/// The same, with the catalog from the same read.
pub struct CatalogReader;

impl Access<Keystone> for CatalogReader {
    type Admitted = (TokenHolder, Catalog);

    const WHO: &str = "A user whose token is scoped to a project";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<Self::Admitted, Failure> {
        Ok(check_token_with_catalog(&call.ctx, &api.project, call.header(AUTH_TOKEN), true).await?)
    }
}

/// An administrator of Passmux, by a token that shows the role `admin`.
pub struct Admin;

impl Access<Keystone> for Admin {
    type Admitted = Administrator;

    const WHO: &str = "An administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<Administrator, Failure> {
        as_admin(call, &SignedIn::admit(api, call).await?, call.action())
    }
}

/// Who asks to see the user in the path, or that user's projects.
pub enum Viewer {
    Owner(Box<TokenHolder>),
    Admin(Administrator),
}

impl Access<Keystone> for Viewer {
    type Admitted = Self;

    const WHO: &str = "The user in the path, or an administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<Self, Failure> {
        let holder = SignedIn::admit(api, call).await?;
        // The log has one name for reading a profile at all vendors.
        let action = if call.action() == "profile" { "get_user" } else { call.action() };
        match holder.caller().account().id.as_str() == call.path_id() {
            true => Ok(Self::Owner(holder.into())),
            false => as_admin(call, &holder, action).map(Self::Admin),
        }
    }
}

/// Who asks to read or change credentials.
pub enum CredentialManager {
    /// A user, who may manage only their own credential.
    Owner(Box<Caller>),
    Admin(Administrator),
}

impl Access<Keystone> for CredentialManager {
    type Admitted = Self;

    const WHO: &str = "The credential's user, or an administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<Self, Failure> {
        let holder = SignedIn::admit(api, call).await?;
        match holder.is_administrator(&call.ctx) {
            true => as_admin(call, &holder, call.action()).map(Self::Admin),
            false => Ok(Self::Owner(holder.into_caller().into())),
        }
    }
}

/// Who asks to see the domain in the path.
pub struct DomainViewer;

impl Access<Keystone> for DomainViewer {
    type Admitted = ();

    const WHO: &str = "A user whose token is scoped to it or to a project, or an administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<(), Failure> {
        let holder = SignedIn::admit(api, call).await?;
        match holder.authorization().map(|held| &held.target) {
            Some(Target::Domain | Target::Project(_)) if call.path_id() == api.domain.id => Ok(()),
            _ => as_admin(call, &holder, call.action()).map(drop),
        }
    }
}

/// Who asks to see the project in the path.
pub enum ProjectViewer {
    Member(Box<TokenHolder>),
    Admin(Administrator),
}

impl Access<Keystone> for ProjectViewer {
    type Admitted = Self;

    const WHO: &str = "A user whose token is scoped to it, or an administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;

    async fn admit(api: &Keystone, call: &Call) -> Result<Self, Failure> {
        let holder = SignedIn::admit(api, call).await?;
        let own = match holder.authorization().map(|held| &held.target) {
            Some(Target::Project(project)) => Some(project),
            Some(Target::Domain) => Some(&api.project),
            Some(Target::System) | None => None,
        };
        match own.is_some_and(|own| own.id == call.path_id()) {
            true => Ok(Self::Member(holder.into())),
            false => as_admin(call, &holder, call.action()).map(Self::Admin),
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

    const WHO: &str = "The user in the path; anybody if the password has expired or `KEYSTONE_TOKEN` is `optional`";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Header(AUTH_TOKEN), TokenIn::Nowhere];

    async fn admit(api: &Keystone, call: &Call) -> Result<Self, Failure> {
        if !api.change_needs_token {
            return Ok(Self::Unasked);
        }
        match SignedIn::admit(api, call).await.map(TokenHolder::into_caller) {
            Ok(caller) if caller.account().id.as_str() == call.path_id() => {
                Ok(Self::Owner(caller.into()))
            }
            // Whether another id exists is not looked up.
            Ok(_) => Err(forbidden(call).into()),
            Err(Failure::Error(Error::Token(problem))) => Ok(Self::WithoutToken(problem)),
            Err(failure) => Err(failure),
        }
    }
}

/// The holder of the subject token, which may be another than the caller's.
pub struct Subject {
    pub holder: TokenHolder,
    /// It is empty unless the reply describes the token with its catalog.
    pub catalog: Catalog,
    /// The caller, if they are admitted as an administrator.
    pub admin: Option<Administrator>,
}

impl Access<Keystone> for Subject {
    type Admitted = Self;

    const WHO: &str = "The user whose token is in `X-Subject-Token`, or an administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;
    const HEADERS: &[&str] = &[SUBJECT_TOKEN];

    async fn admit(api: &Keystone, call: &Call) -> Result<Self, Failure> {
        let action = if call.method() == "DELETE" { "revoke_token" } else { "check_token" };
        Self::read(api, call, false, |caller| as_admin(call, caller, action).map(Some)).await
    }
}

/// Who asks for the description of the subject token.
pub struct Validator;

impl Access<Keystone> for Validator {
    type Admitted = Subject;

    const WHO: &str = "The user whose token is in `X-Subject-Token`, a user with the role `service`, or an administrator";
    const TOKEN_IN: &[TokenIn] = SignedIn::TOKEN_IN;
    const HEADERS: &[&str] = &[SUBJECT_TOKEN];

    async fn admit(api: &Keystone, call: &Call) -> Result<Subject, Failure> {
        let admit_other = |caller: &TokenHolder| match caller.is_service(&call.ctx) {
            true => Ok(None),
            false => as_admin(call, caller, "validate_token").map(Some),
        };
        Subject::read(api, call, catalog::is_wanted(call), admit_other).await
    }
}

impl Subject {
    /// Checks both tokens. If they are of different users, the caller has to pass `admit_other`.
    async fn read(
        api: &Keystone,
        call: &Call,
        with_catalog: bool,
        admit_other: impl FnOnce(&TokenHolder) -> Result<Option<Administrator>, Failure>,
    ) -> Result<Self, Failure> {
        let token = call.header(SUBJECT_TOKEN);
        if token == call.header(AUTH_TOKEN) {
            let (holder, catalog) =
                check_token_with_catalog(&call.ctx, &api.project, token, with_catalog).await?;
            return Ok(Self { holder, catalog, admin: None });
        }
        let caller = SignedIn::admit(api, call).await?;
        let (holder, catalog) = subject(api, call, token, with_catalog).await?;
        let is_own = holder.caller().account().id == caller.caller().account().id;
        let admin = if is_own { None } else { admit_other(&caller)? };
        Ok(Self { holder, catalog, admin })
    }
}

/// The holder of a token that the request is about. One that is not valid is "not found".
pub async fn subject(
    api: &Keystone,
    call: &Call,
    token: Option<&str>,
    with_catalog: bool,
) -> Result<(TokenHolder, Catalog), Failure> {
    let checked = check_token_with_catalog(&call.ctx, &api.project, token, with_catalog).await;
    checked.map_err(|refusal| match refusal {
        Error::Token(TokenProblem::TooLong) => error(call, 404, refusal).into(),
        Error::Token(_) => error(call, 404, "Could not find the token.").into(),
        refusal => refusal.into(),
    })
}

/// Admits the caller as an administrator, or refuses the `action` by upstream's name for it.
fn as_admin(call: &Call, holder: &TokenHolder, action: &str) -> Result<Administrator, Failure> {
    if !call.ctx.config().has_admin_routes {
        return Err(forbidden(call).into());
    }
    holder.as_administrator(&call.ctx).ok_or_else(|| {
        let message = "You are not authorized to perform the requested action";
        error(call, 403, format_args!("{message}: identity:{action}.")).into()
    })
}
