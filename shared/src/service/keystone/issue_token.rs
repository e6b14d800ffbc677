//! Giving a token the scope that a request asks for, at a sign-in or in exchange for another token.

use futures_util::future::try_join;
use serde_json::Value;

use super::check_token::{Authorization, TokenHolder};
use super::token_note::{Scope, TokenNote};
use crate::error::Error;
use crate::model::account::Account;
use crate::model::keystone::{Assignments, Catalog, Tenant};
use crate::model::token::Token;
use crate::service::context::RequestContext;
use crate::service::session::{self, Grant};

/// The scope that a request asks for.
#[derive(Clone, Copy)]
pub enum WantedScope<'a> {
    /// It names none, and so gets the user's default project if that is possible.
    Default,
    /// It asks for an unscoped token.
    Unscoped,
    /// The one domain.
    Domain,
    /// The whole system.
    System,
    /// The project with this id.
    ProjectId(&'a str),
    /// The project with this name.
    ProjectName(&'a str),
}

/// A token that was just issued, with what its description shows.
pub struct ScopedToken {
    /// The token.
    pub token: Token,
    /// Its scope and roles, unless it is unscoped.
    pub authorization: Option<Authorization>,
    /// The catalog. It is empty unless it was asked for and the token is scoped.
    pub catalog: Catalog,
}

/// A scope in which the user has a role, or no scope.
struct Decision {
    scope: Scope,
    authorization: Option<Authorization>,
    catalog: Catalog,
}

impl WantedScope<'_> {
    /// The note for the first token of a sign-in, which is signed before the user's roles are known.
    /// That token is handed out only if its scope turns out to be the right one.
    pub fn first_note(self, home: &Tenant) -> String {
        let scope = match self {
            Self::Domain => Scope::Domain,
            Self::System => Scope::System,
            Self::ProjectName(name) if home.has_name(name) => Scope::HomeProject,
            Self::ProjectId(id) if *id == home.id => Scope::HomeProject,
            Self::Default | Self::Unscoped | Self::ProjectId(_) | Self::ProjectName(_) => {
                Scope::Unscoped
            }
        };
        TokenNote { scope, chain: None }.write()
    }
}

/// The token of a sign-in that has just passed. If the user has no role in the `wanted` scope, there is
/// none, and the session is ended.
pub async fn scope_sign_in(
    ctx: &RequestContext,
    home: &Tenant,
    grant: &Grant,
    wanted: WantedScope<'_>,
    with_catalog: bool,
) -> Result<Option<ScopedToken>, Error> {
    let Grant { account, access, .. } = grant;
    let assignments = account.roles(home, ctx.config().has_admin_routes && account.is_admin);
    let Some(decision) = decide(ctx, home, account, &assignments, wanted, with_catalog).await?
    else {
        if let Some(sid) = &access.claims.sid {
            ctx.store().revoke_session(&account.id, sid).await?;
        }
        return Ok(None);
    };
    let Decision { scope, authorization, catalog } = decision;
    let token = match TokenNote::read(&access.claims).scope == scope {
        true => access.clone(),
        false => {
            let caller = session::authenticate(ctx, Some(access.text.expose())).await?;
            session::exchange(ctx, &caller, Some(&TokenNote { scope, chain: None }.write())).await?
        }
    };
    Ok(Some(ScopedToken { token, authorization, catalog }))
}

/// Another token of the holder's session, unless they have no role in the `wanted` scope.
pub async fn exchange(
    ctx: &RequestContext,
    home: &Tenant,
    holder: &TokenHolder,
    wanted: WantedScope<'_>,
    with_catalog: bool,
) -> Result<Option<ScopedToken>, Error> {
    let caller = holder.caller();
    let assignments = holder.assignments(ctx, home);
    let decision = decide(ctx, home, caller.account(), &assignments, wanted, with_catalog);
    let Some(Decision { scope, authorization, catalog }) = decision.await? else { return Ok(None) };
    let chain = TokenNote::read(caller.claims()).chain.or(Some(&caller.claims().jti));
    let token = session::exchange(ctx, caller, Some(&TokenNote { scope, chain }.write())).await?;
    Ok(Some(ScopedToken { token, authorization, catalog }))
}

async fn decide(
    ctx: &RequestContext,
    home: &Tenant,
    account: &Account,
    assignments: &Assignments,
    wanted: WantedScope<'_>,
    with_catalog: bool,
) -> Result<Option<Decision>, Error> {
    let mut scopes = candidates(ctx, home, account, assignments, wanted).await?;
    scopes.retain(|scope| Authorization::of(assignments, home, scope).is_some());

    let ids = scopes.iter().filter_map(|scope| match scope {
        Scope::Project(id) => Some(id.as_str()),
        _ => None,
    });
    let catalog = async {
        match with_catalog && !scopes.is_empty() {
            true => ctx.store().catalog().await,
            false => Ok(Catalog::default()),
        }
    };
    let (deleted, catalog) = try_join(ctx.store().deleted_among(ids.collect()), catalog).await?;
    scopes.retain(|scope| !matches!(scope, Scope::Project(id) if deleted.contains(id)));
    // An administrator also has the home project, whose name one of their own projects may have too.
    if scopes.len() > 1 && account.roles(home, false).project(&home.id).is_none() {
        scopes.retain(|scope| *scope != Scope::HomeProject);
    }

    Ok(match (scopes.as_slice(), wanted) {
        ([scope], _) => {
            let authorization = Authorization::of(assignments, home, scope);
            Some(Decision { scope: scope.clone(), authorization, catalog })
        }
        (_, WantedScope::Default | WantedScope::Unscoped) => Some(Decision {
            scope: Scope::Unscoped,
            authorization: None,
            catalog: Catalog::default(),
        }),
        (scopes, _) => {
            let reason = if scopes.is_empty() { "no_role" } else { "ambiguous_project" };
            ctx.log("security", "sign_in", ctx.note_hidden_reason(reason), Value::Null, &[]);
            None
        }
    })
}

/// The scopes that a request may mean. A name is looked up among the user's own projects alone. There
/// can be several with one name, such as a deleted project and its successor.
async fn candidates(
    ctx: &RequestContext,
    home: &Tenant,
    account: &Account,
    assignments: &Assignments,
    wanted: WantedScope<'_>,
) -> Result<Vec<Scope>, Error> {
    let scope_of = |id: &str| match id == home.id {
        true => Scope::HomeProject,
        false => Scope::Project(id.to_owned()),
    };
    Ok(match wanted {
        WantedScope::Unscoped => Vec::new(),
        WantedScope::Domain => vec![Scope::Domain],
        WantedScope::System => vec![Scope::System],
        WantedScope::ProjectId(id) if home.has_id(id) && assignments.project(id).is_none() => {
            vec![Scope::HomeProject]
        }
        WantedScope::ProjectId(id) => vec![scope_of(id)],
        WantedScope::ProjectName(name) => {
            let held = assignments.projects().iter().map(|held| &held.project);
            let is_meant = |project: &&Tenant| {
                project.has_name(name) || (project.id == home.id && home.has_name(name))
            };
            held.filter(is_meant).map(|project| scope_of(&project.id)).collect()
        }
        // Only a move or an administrator gives a default project, so other sign-ins need no call for it.
        WantedScope::Default if account.assignments.is_some() || ctx.config().has_admin_routes => {
            let profile = ctx.store().profile(&account.id).await?;
            Vec::from_iter(profile.default_project().as_deref().map(scope_of))
        }
        WantedScope::Default => Vec::new(),
    })
}
