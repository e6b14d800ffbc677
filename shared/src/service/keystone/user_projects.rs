//! The projects in which a user has a role.

use super::check_token::TokenHolder;
use crate::error::Error;
use crate::model::keystone::{Project, ProjectRoles, Tenant};
use crate::service::context::RequestContext;

/// The projects to which the holder of a token can scope another.
pub async fn own_projects(
    ctx: &RequestContext,
    home: &Tenant,
    holder: &TokenHolder,
) -> Result<Vec<Project>, Error> {
    describe(ctx, home, holder.assignments(ctx, home).projects()).await
}

/// The one of those that has this id.
pub async fn own_project(
    ctx: &RequestContext,
    home: &Tenant,
    holder: &TokenHolder,
    id: &str,
) -> Result<Option<Project>, Error> {
    let held = holder.assignments(ctx, home).project(id).cloned();
    Ok(describe(ctx, home, held.as_slice()).await?.pop())
}

/// Those of an account's projects that are not deleted, by the names that its tokens show.
pub(super) async fn describe(
    ctx: &RequestContext,
    home: &Tenant,
    held: &[ProjectRoles],
) -> Result<Vec<Project>, Error> {
    let (at_home, others): (Vec<&Tenant>, Vec<&Tenant>) =
        held.iter().map(|held| &held.project).partition(|project| project.id == home.id);
    let ids = others.iter().map(|project| project.id.as_str());
    let stored = ctx.store().find_projects(ids.collect()).await?;
    let others = others
        .into_iter()
        .zip(stored)
        .filter_map(|(tenant, stored)| Some(Project { tenant: tenant.clone(), ..stored? }));
    Ok(at_home.into_iter().cloned().map(Project::from).chain(others).collect())
}
