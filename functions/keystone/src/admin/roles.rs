//! Making, reading and listing roles.

use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::keystone::{Role, RoleName};
use passmux_shared::service::admin::Administrator;
use passmux_shared::service::keystone::KeystoneAdmin;
use passmux_shared::types::identity::fold;
use serde::Serialize;
use serde_json::{Map, Value};

use super::new_entry::NewEntry;
use crate::Keystone;
use crate::envelope::not_found;
use crate::filters::name_tests;
use crate::paging::{End, Paging};
use crate::token_body::Reference;
use crate::user_body::Links;

request! {
    pub struct NewRole in LabelledBody { role: NewEntry }
    pub struct WantedRoles in Query {
        name: Option<Text>,
        /// With any, the list is empty: no role belongs to a domain.
        domain_id: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "Role"))]
struct RoleBody {
    #[serde(flatten)]
    role: Reference,
    domain_id: Option<String>,
    options: Empty,
    links: Links,
    /// `description` and whatever else it was made with.
    #[serde(flatten)]
    extras: Map<String, Value>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneRole {
    role: RoleBody,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct RoleList {
    roles: Vec<RoleBody>,
    #[serde(flatten)]
    end: End,
}

pub async fn create(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    request: NewRole,
) -> Answer<OneRole> {
    let given = request.role.get()?;
    let name = given.known.name.parsed(|name| RoleName::parse(name.trim()))?;
    if given.known.domain_id.get()?.is_some() {
        return Err(given
            .known
            .domain_id
            .invalid("must be null, since every role is global")
            .into());
    }
    let role = Role { name, extras: given.extras()? };
    api.administer(call, &admin).create_role(&role).await?;
    Ok(OneRole { role: RoleBody::of(call, role) })
}

pub async fn show(api: &Keystone, call: &Call, admin: Administrator) -> Answer<OneRole> {
    let role = role_in_path(call, api.administer(call, &admin)).await?;
    Ok(OneRole { role: RoleBody::of(call, role) })
}

pub async fn list(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    paging: Paging,
    wanted: WantedRoles,
) -> Answer<RoleList> {
    let name = wanted.name.get()?.map(fold);
    let wants_global = wanted.domain_id.get()?.is_none();
    let all = api.administer(call, &admin).roles().await?;
    let id_of = |role: &Role| role.name.id();
    let mut rest = paging.after_marker(call, all, id_of)?;
    let tests = name_tests(call)?;
    rest.retain(|role| {
        wants_global
            && name.as_ref().is_none_or(|name| *name == fold(role.name.as_str()))
            && tests.iter().all(|test| test(role.name.as_str()))
    });
    let (page, end) = paging.first_page(call, rest, id_of)?;
    Ok(RoleList { roles: page.into_iter().map(|role| RoleBody::of(call, role)).collect(), end })
}

pub(super) async fn role_in_path(call: &Call, service: KeystoneAdmin<'_>) -> Answer<Role> {
    let id = call.path_value("role_id").unwrap_or_default();
    Ok(service.role(id).await?.ok_or_else(|| not_found(call, "role", id))?)
}

impl RoleBody {
    fn of(call: &Call, Role { name, extras }: Role) -> Self {
        let mut extras = extras.fields();
        extras.entry("description").or_insert(Value::Null);
        Self {
            role: (&name).into(),
            domain_id: None,
            options: Empty {},
            links: Links::to(call, "roles", &name.id()),
            extras,
        }
    }
}
