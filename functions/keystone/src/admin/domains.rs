//! The one domain, which clients look up before they name it.

use passmux_shared::http::{Answer, Call, Empty};
use passmux_shared::service::admin::Administrator;
use serde::Serialize;

use crate::Keystone;
use crate::envelope::not_found;
use crate::paging::{End, Paging};
use crate::projects::Wanted;
use crate::token_body::Reference;
use crate::user_body::Links;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Domain {
    #[serde(flatten)]
    tenant: Reference,
    description: &'static str,
    enabled: bool,
    tags: Vec<String>,
    options: Empty,
    links: Links,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneDomain {
    domain: Domain,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Domains {
    domains: Vec<Domain>,
    #[serde(flatten)]
    end: End,
}

pub async fn show(api: &Keystone, call: &Call, (): ()) -> Answer<OneDomain> {
    match call.path_id() == api.domain.id {
        true => Ok(OneDomain { domain: described(api, call) }),
        false => Err(not_found(call, "domain", call.path_id()).into()),
    }
}

pub async fn list(
    api: &Keystone,
    call: &Call,
    _: Administrator,
    paging: Paging,
    wanted: Wanted,
) -> Answer<Domains> {
    let is_listed = wanted.test(call)?(&api.domain) && paging.marker.get()?.is_none();
    let domains = Vec::from_iter(is_listed.then(|| described(api, call)));
    Ok(Domains { domains, end: End::of_whole_list(call) })
}

fn described(api: &Keystone, call: &Call) -> Domain {
    Domain {
        tenant: (&api.domain).into(),
        description: "",
        enabled: true,
        tags: Vec::new(),
        options: Empty {},
        links: Links::to(call, "domains", &api.domain.id),
    }
}
