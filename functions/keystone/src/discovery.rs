//! Version discovery, by which clients find the API.

use passmux_shared::http::{Answer, Call};
use serde::Serialize;

use crate::Keystone;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Versions {
    versions: Values,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Values {
    values: Vec<Version>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneVersion {
    version: Version,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Version {
    id: &'static str,
    status: &'static str,
    updated: &'static str,
    links: Vec<Link>,
    #[serde(rename = "media-types")]
    media_types: Vec<MediaType>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Link {
    rel: &'static str,
    href: String,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct MediaType {
    base: &'static str,
    r#type: &'static str,
}

pub async fn versions(_: &Keystone, call: &Call) -> Answer<Versions> {
    call.add_reply_header("location", format!("{}/v3/", call.base_url()));
    Ok(Versions { versions: Values { values: vec![v3(call)] } })
}

pub async fn version(_: &Keystone, call: &Call) -> Answer<OneVersion> {
    Ok(OneVersion { version: v3(call) })
}

fn v3(call: &Call) -> Version {
    let r#type = "application/vnd.openstack.identity-v3+json";
    Version {
        id: "v3.14",
        status: "stable",
        updated: "2020-04-07T00:00:00Z",
        links: vec![Link { rel: "self", href: format!("{}/v3/", call.base_url()) }],
        media_types: vec![MediaType { base: "application/json", r#type }],
    }
}
