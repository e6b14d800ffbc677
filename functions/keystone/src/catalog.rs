//! The catalog, by which clients find this API and the cloud's other services.

use passmux_shared::http::{Answer, Call};
use passmux_shared::model::account::Account;
use passmux_shared::model::keystone::{self as model, Catalog, Tenant};
use passmux_shared::service::keystone::{Authorization, TokenHolder};
use serde::Serialize;

use crate::Keystone;
use crate::envelope::forbidden;
use crate::user_body::Links;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OwnCatalog {
    catalog: Vec<Service>,
    links: Links,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Service {
    id: String,
    r#type: String,
    name: String,
    endpoints: Vec<Endpoint>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Endpoint {
    id: String,
    interface: String,
    region: Option<String>,
    region_id: Option<String>,
    url: String,
}

pub async fn show(
    _: &Keystone,
    call: &Call,
    (holder, catalog): (TokenHolder, Catalog),
) -> Answer<OwnCatalog> {
    let project = holder.authorization().and_then(Authorization::project);
    let project = project.ok_or_else(|| forbidden(call))?;
    Ok(OwnCatalog {
        catalog: services(call, &catalog, holder.caller().account(), Some(project)),
        links: Links::to(call, "auth", "catalog"),
    })
}

/// Whether the description of a token is to have the catalog.
pub fn is_wanted(call: &Call) -> bool {
    !call.query().texts().into_iter().flatten().any(|(key, _)| key == "nocatalog")
}

/// An unscoped token has the identity service too, because clients send their later calls to its URL.
pub fn services(
    call: &Call,
    catalog: &Catalog,
    account: &Account,
    project: Option<&Tenant>,
) -> Vec<Service> {
    let own_url = format!("{}/v3", call.base_url());
    let project = project.map(|project| project.id.as_str());
    let services = catalog.for_token(&own_url, account.id.as_str(), project);
    services.into_iter().map(Service::from).collect()
}

impl From<model::Service> for Service {
    fn from(model::Service { id, r#type, name, endpoints }: model::Service) -> Self {
        Self { id, r#type, name, endpoints: endpoints.into_iter().map(Endpoint::from).collect() }
    }
}

impl From<model::Endpoint> for Endpoint {
    fn from(model::Endpoint { id, interface, region, url }: model::Endpoint) -> Self {
        Self { id, interface, region_id: region.clone(), region, url }
    }
}
