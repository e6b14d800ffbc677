//! Checking a token together with its scope. Its roles are read at each check, so taking one away acts
//! at once.

use super::token_note::{Scope, TokenNote};
use crate::error::{Error, TokenProblem};
use crate::model::keystone::{Assignments, Catalog, RoleName, Roles, Target, Tenant};
use crate::service::admin::{self, Administrator};
use crate::service::context::RequestContext;
use crate::service::session::{self, Caller};
use crate::store::TokenItems;

/// Whoever presented a live token in whose scope they still have a role. Only a check can make one.
#[derive(Debug)]
pub struct TokenHolder {
    caller: Caller,
    authorization: Option<Authorization>,
}

/// What a scoped token is scoped to, and the roles that its user has there.
#[derive(Debug)]
pub struct Authorization {
    /// The project, the domain or the system.
    pub target: Target,
    /// There is at least one.
    pub roles: Roles,
}

/// Checks an access token. One whose user has no role left in its scope is not valid.
pub async fn check_token(
    ctx: &RequestContext,
    home: &Tenant,
    token: Option<&str>,
) -> Result<TokenHolder, Error> {
    Ok(check_token_with_catalog(ctx, home, token, false).await?.0)
}

/// The same, and in the same call the catalog, if that `is_wanted` and the token is scoped.
pub async fn check_token_with_catalog(
    ctx: &RequestContext,
    home: &Tenant,
    token: Option<&str>,
    is_wanted: bool,
) -> Result<(TokenHolder, Catalog), Error> {
    let (claims, sid) = session::access_claims(ctx, token).await?;
    let scope = TokenNote::read(&claims).scope;
    let project = match &scope {
        Scope::Project(id) if *id != home.id => Some(id.as_str()),
        _ => None,
    };
    let with_catalog = is_wanted && scope != Scope::Unscoped;
    let TokenItems { account_and_session, is_project_deleted, catalog } =
        ctx.store().token_items(&claims.sub, &sid, project, with_catalog).await?;
    let caller = session::admit(ctx, claims, account_and_session)?;

    let mut holder = TokenHolder { caller, authorization: None };
    holder.authorization = Authorization::of(&holder.assignments(ctx, home), home, &scope);
    if is_project_deleted || (holder.authorization.is_none() && scope != Scope::Unscoped) {
        return Err(Error::Token(TokenProblem::Invalid));
    }
    Ok((holder, catalog))
}

impl TokenHolder {
    /// The holder as any vendor's API knows them.
    pub fn caller(&self) -> &Caller {
        &self.caller
    }

    /// The same, without the scope and the roles.
    pub fn into_caller(self) -> Caller {
        self.caller
    }

    /// The token's scope and roles, unless it is unscoped.
    pub fn authorization(&self) -> Option<&Authorization> {
        self.authorization.as_ref()
    }

    /// Admits the holder as an administrator. The role `admin` alone is not enough, since an import can
    /// give it: `passmux user admin` has to have named the account too.
    pub fn as_administrator(&self, ctx: &RequestContext) -> Option<Administrator> {
        admin::by_role(ctx, &self.caller, self.shows(RoleName::is_admin))
    }

    /// Whether [`Self::as_administrator`] would admit the holder. Asking is no security event.
    pub fn is_administrator(&self, ctx: &RequestContext) -> bool {
        self.shows(RoleName::is_admin) && admin::has_admin_role(ctx, &self.caller)
    }

    /// Whether the holder may validate other users' tokens by the role `service`.
    pub fn is_service(&self, ctx: &RequestContext) -> bool {
        self.shows(RoleName::is_service) && admin::is_from_this_api(ctx, &self.caller)
    }

    /// All the roles that tokens of this session can show.
    pub(super) fn assignments(&self, ctx: &RequestContext, home: &Tenant) -> Assignments {
        self.caller.account().roles(home, admin::has_admin_role(ctx, &self.caller))
    }

    fn shows(&self, is_wanted: fn(&RoleName) -> bool) -> bool {
        self.authorization.as_ref().is_some_and(|held| held.roles.iter().any(is_wanted))
    }
}

impl Authorization {
    /// What these `assignments` give in a `scope`. Whether a project is deleted is still to be checked.
    pub(super) fn of(assignments: &Assignments, home: &Tenant, scope: &Scope) -> Option<Self> {
        let project = |id| Some(Target::Project(assignments.project(id)?.project.clone()));
        let target = match scope {
            Scope::Unscoped => return None,
            Scope::Domain => Target::Domain,
            Scope::System => Target::System,
            Scope::HomeProject => project(&home.id)?,
            Scope::Project(id) => project(id)?,
        };
        Some(Self { roles: assignments.roles_in(&target)?.clone(), target })
    }

    /// The project, if that is the scope.
    pub fn project(&self) -> Option<&Tenant> {
        match &self.target {
            Target::Project(project) => Some(project),
            Target::Domain | Target::System => None,
        }
    }
}
