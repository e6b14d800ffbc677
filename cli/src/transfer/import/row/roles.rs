//! A row's Keystone roles. They decide who gets in, so a value that cannot be read refuses its row.

use std::collections::HashSet;

use passmux_shared::model::keystone::{Assignments, RoleName, Roles, Target, Tenant};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::artifacts::trim;
use super::cells::{Cells, Fault, about};
use crate::transfer::import::columns::Field;

const PROJECTS_FORM: &str = r#"[{"id": "…", "name": "web", "roles": ["reader"]}]"#;
const ROLES_FORM: &str = r#"["reader"]"#;

/// An entry of the column `projects`. Any other key could limit it, as `enabled` would.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ListedProject {
    id: String,
    name: String,
    roles: Vec<String>,
}

/// The row's roles, if it has any of their columns.
pub fn read(cells: &mut Cells<'_>) -> Result<Option<Assignments>, Fault> {
    let fields = [Field::Projects, Field::DomainRoles, Field::SystemRoles, Field::DefaultRoles];
    if fields.iter().all(|&field| cells.record.layout.position(field).is_none()) {
        return Ok(None);
    }
    let mut held = projects(cells)?;
    for (field, target) in
        [(Field::DomainRoles, Target::Domain), (Field::SystemRoles, Target::System)]
    {
        held.push((target, roles(field, &list(cells, field, ROLES_FORM)?)?));
    }
    if held.iter().flat_map(|(_, roles)| roles).any(|role| trim(role.as_str()) != role.as_str()) {
        cells.warn(
            Field::Projects,
            "a role begins or ends with a space, which stays part of its name",
        );
    }
    let default_roles = list(cells, Field::DefaultRoles, r#"["project", "domain"]"#)?;
    let role_move = cells.text(Field::MoveOfRoles)?.map(serde_json::from_str).transpose();
    let role_move =
        role_move.or(Err(about(Field::MoveOfRoles, "not as `passmux export` writes it")))?;
    let assignments = Assignments::from_old_system(held, default_roles.into_iter().collect())
        .and_then(|assignments| assignments.with_move(role_move));
    assignments.map(Some).map_err(|limit| about(Field::Projects, limit))
}

fn projects(cells: &mut Cells<'_>) -> Result<Vec<(Target, Roles)>, Fault> {
    let field = Field::Projects;
    if cells.record.layout.position(field).is_some() && cells.text(field)?.is_none() {
        cells.warn(field, "it is blank, so the user has no role in any project");
    }
    let mut listed: Vec<ListedProject> = list(cells, field, PROJECTS_FORM)?;
    // Keystone trims a project's name, and does not trim a role's.
    for project in listed.iter_mut().filter(|_| !cells.record.is_export) {
        project.id = trim(&project.id).to_owned();
        project.name = trim(&project.name).to_owned();
    }
    let ids: HashSet<&str> = listed.iter().map(|project| project.id.as_str()).collect();
    let names: HashSet<&str> = listed.iter().map(|project| project.name.as_str()).collect();
    // An export has what was stored, where two projects can share a name.
    if ids.len() < listed.len() || (names.len() < listed.len() && !cells.record.is_export) {
        return Err(about(field, "two of them have the same id or name"));
    }
    let checked = listed.iter().map(|project| {
        let tenant = Tenant::new(&project.id, &project.name)
            .map_err(|problem| about(field, format_args!("an id or a name is {problem}")))?;
        Ok((Target::Project(tenant), roles(field, &project.roles)?))
    });
    checked.collect()
}

fn roles(field: Field, names: &[String]) -> Result<Roles, Fault> {
    let roles: Result<Roles, _> = names.iter().map(|name| RoleName::parse(name)).collect();
    roles.map_err(|problem| about(field, format_args!("a role is {problem}")))
}

/// The JSON list in a column. It is empty if the row has no value there.
fn list<T: DeserializeOwned>(
    cells: &mut Cells<'_>,
    field: Field,
    form: &str,
) -> Result<Vec<T>, Fault> {
    let Some(text) = cells.text(field)? else { return Ok(Vec::new()) };
    serde_json::from_str(text).map_err(|_| {
        let advice = "If the column is not about Keystone, pass --column ignore=HEADING";
        about(field, format_args!("not JSON of the form {form}. {advice}"))
    })
}
