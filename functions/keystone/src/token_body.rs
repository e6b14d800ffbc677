//! A token as the replies describe one.

use passmux_shared::http::Call;
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::{Catalog, RoleName, Target, Tenant};
use passmux_shared::model::token::Claims;
use passmux_shared::service::keystone::{Authorization, audit_chain};
use passmux_shared::types::identity::AccountId;
use serde::Serialize;
use serde_json::Value;

use crate::catalog::{self, Service};
use crate::scope::whole_system;
use crate::user_body::password_expiry;
use crate::{Keystone, timestamp};

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Token {
    token: Description,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Description {
    methods: Vec<&'static str>,
    user: Holder,
    audit_ids: Vec<String>,
    issued_at: String,
    expires_at: String,
    /// Left out if the query has `nocatalog`.
    #[serde(skip_serializing_if = "Option::is_none")]
    catalog: Option<Vec<Service>>,
    #[serde(flatten)]
    scope: Scoped,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Holder {
    id: AccountId,
    name: String,
    domain: Reference,
    password_expires_at: Option<String>,
}

// The fields that a scope adds to a token's description.
#[derive(Default, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Scoped {
    #[serde(skip_serializing_if = "Option::is_none")]
    roles: Option<Vec<Reference>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    domain: Option<Reference>,
    #[serde(skip_serializing_if = "Option::is_none")]
    project: Option<InDomain>,
    #[serde(skip_serializing_if = "Option::is_none")]
    is_domain: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    system: Option<Value>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct InDomain {
    #[serde(flatten)]
    project: Reference,
    domain: Reference,
}

// The domain, a project or a role.
#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Reference {
    id: String,
    name: String,
}

impl Token {
    pub fn describe(
        api: &Keystone,
        call: &Call,
        account: &Account,
        claims: &Claims,
        authorization: Option<&Authorization>,
        catalog: &Catalog,
    ) -> Self {
        let chain = audit_chain(claims);
        let user = Holder {
            id: account.id.clone(),
            name: account.label().to_owned(),
            domain: (&api.domain).into(),
            password_expires_at: password_expiry(call, account),
        };
        let project = authorization.and_then(Authorization::project);
        let methods = [chain.map(|_| "token"), Some("password"), claims.mfa.then_some("totp")];
        let token = Description {
            methods: methods.into_iter().flatten().collect(),
            user,
            audit_ids: [claims.jti.as_str()].into_iter().chain(chain).map(str::to_owned).collect(),
            issued_at: timestamp(claims.iat),
            expires_at: timestamp(claims.exp),
            catalog: catalog::is_wanted(call)
                .then(|| catalog::services(call, catalog, account, project)),
            scope: authorization.map(|held| Scoped::of(api, held)).unwrap_or_default(),
        };
        Self { token }
    }
}

impl Scoped {
    fn of(api: &Keystone, Authorization { target, roles }: &Authorization) -> Self {
        let roles = Some(roles.iter().map(Reference::from).collect());
        let domain = Reference::from(&api.domain);
        match target {
            Target::Domain => Self { roles, domain: Some(domain), ..Self::default() },
            Target::Project(project) => {
                let project = Some(InDomain { project: project.into(), domain });
                Self { roles, project, is_domain: Some(false), ..Self::default() }
            }
            Target::System => Self { roles, system: Some(whole_system()), ..Self::default() },
        }
    }
}

impl From<&Tenant> for Reference {
    fn from(Tenant { id, name }: &Tenant) -> Self {
        Self { id: id.clone(), name: name.clone() }
    }
}

impl From<&RoleName> for Reference {
    fn from(role: &RoleName) -> Self {
        Self { id: role.id(), name: role.as_str().to_owned() }
    }
}
