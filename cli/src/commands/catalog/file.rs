//! The forms in which Keystone and `openstack` write a catalog.
//!
//! Only the list of endpoints has the URLs as they were registered, with their placeholders. The other
//! forms are one user's view, with the id of that user's project in some URLs. That id has to become a
//! placeholder again, or every user would be sent to that project.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use passmux_shared::model::keystone::{Endpoint, Service};
use serde::Deserialize;
use serde_json::Value;

use crate::terminal::warn;

const PLACEHOLDER: &str = "$(project_id)s";
const ADVICE: &str = "save the output of `openstack endpoint list -f json`";

/// A line of `openstack endpoint list`.
#[derive(Deserialize)]
struct RegisteredEndpoint {
    #[serde(rename = "ID")]
    id: String,
    #[serde(rename = "Region")]
    region: Option<String>,
    #[serde(rename = "Service Name")]
    name: Option<String>,
    #[serde(rename = "Service Type")]
    r#type: String,
    #[serde(rename = "Enabled")]
    is_enabled: bool,
    #[serde(rename = "Interface")]
    interface: String,
    #[serde(rename = "URL")]
    url: String,
}

/// A service as a token or `openstack catalog list` has it.
#[derive(Deserialize)]
struct ListedService {
    id: Option<String>,
    #[serde(alias = "Name")]
    name: Option<String>,
    #[serde(alias = "Type")]
    r#type: String,
    #[serde(alias = "Endpoints")]
    endpoints: Vec<ListedEndpoint>,
}

#[derive(Deserialize)]
struct ListedEndpoint {
    id: Option<String>,
    interface: String,
    region: Option<String>,
    region_id: Option<String>,
    url: String,
}

/// The services in a file of any of those forms, or in one that `passmux catalog show` wrote.
pub fn services(text: &str) -> Result<Vec<Service>> {
    let file: Value =
        serde_json::from_str(text).with_context(|| format!("it is not JSON: {ADVICE}"))?;
    if file.pointer("/0/URL").is_some() {
        let endpoints = Vec::deserialize(&file).context("it is not a list of endpoints")?;
        return Ok(by_service(endpoints));
    }
    let mut lists = ["", "/catalog", "/token/catalog", "/services"].into_iter();
    let list = lists.find_map(|pointer| file.pointer(pointer).filter(|list| list.is_array()));
    let list = list.with_context(|| format!("it has no catalog: {ADVICE}"))?;
    let listed: Vec<ListedService> =
        Vec::deserialize(list).with_context(|| format!("it has no catalog: {ADVICE}"))?;
    let mut services: Vec<Service> = listed.into_iter().map(Service::from).collect();
    if file.get("services").is_none() {
        restore_placeholders(
            &mut services,
            file.pointer("/token/project/id").and_then(Value::as_str),
        )?;
    }
    Ok(services)
}

fn by_service(registered: Vec<RegisteredEndpoint>) -> Vec<Service> {
    let mut services: Vec<Service> = Vec::new();
    for line in registered.into_iter().filter(|line| line.is_enabled) {
        let RegisteredEndpoint { id, region, name, r#type, interface, url, .. } = line;
        let name = name.unwrap_or_default();
        let region = region.filter(|region| !region.is_empty());
        let endpoint = Endpoint { id, interface, region, url };
        match services.iter_mut().find(|service| service.r#type == r#type && service.name == name) {
            Some(service) => service.endpoints.push(endpoint),
            None => {
                let id = format!("{type}-{name}");
                services.push(Service { id, r#type, name, endpoints: vec![endpoint] });
            }
        }
    }
    services
}

/// Puts the placeholder where a URL's path has the `project` of the file's user. If the file does not
/// name that, it is the one id of 32 hex digits that the paths have.
fn restore_placeholders(services: &mut [Service], project: Option<&str>) -> Result<()> {
    let endpoints = services.iter().flat_map(|service| &service.endpoints);
    let ids: BTreeSet<String> = (endpoints.flat_map(|endpoint| words_of_path(&endpoint.url)))
        .filter(|word| project.map_or(is_keystone_id(word), |id| *word == id))
        .map(String::from)
        .collect();
    let id = match Vec::from_iter(ids).as_slice() {
        [] => return Ok(()),
        [id] => id.clone(),
        _ => bail!("its URLs have several ids, and it does not say which is a project's: {ADVICE}"),
    };
    for endpoint in services.iter_mut().flat_map(|service| &mut service.endpoints) {
        if words_of_path(&endpoint.url).any(|word| word == id)
            && let Some((before, after)) = endpoint.url.rsplit_once(&id)
        {
            endpoint.url = format!("{before}{PLACEHOLDER}{after}");
        }
    }
    warn(format_args!("note: {id} in the URLs is taken for the project of whoever saved the file"));
    Ok(())
}

/// Swift has the project in a segment such as `AUTH_0123`.
fn words_of_path(url: &str) -> impl Iterator<Item = &str> {
    url.splitn(4, '/').nth(3).unwrap_or_default().split(['/', '_'])
}

fn is_keystone_id(word: &str) -> bool {
    word.len() == 32 && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl From<ListedService> for Service {
    fn from(ListedService { id, name, r#type, endpoints }: ListedService) -> Self {
        let name = name.unwrap_or_default();
        let id = id.unwrap_or_else(|| format!("{type}-{name}"));
        let endpoints = endpoints.into_iter().enumerate().map(|(position, listed)| Endpoint {
            id: listed.id.unwrap_or_else(|| format!("{id}-{position}")),
            interface: listed.interface,
            region: listed.region_id.or(listed.region),
            url: listed.url,
        });
        Self { endpoints: endpoints.collect(), id, r#type, name }
    }
}
