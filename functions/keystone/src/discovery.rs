//! Version discovery and the catalog, by which clients find the API.

use passmux_shared::edge::web::{Call, Failure, Reply};
use serde_json::{Value, json};

pub async fn versions(call: &Call) -> Result<Reply, Failure> {
    let reply = Reply::json(300, json!({"versions": {"values": [v3(call)]}}));
    Ok(reply.header("location", format!("{}/v3/", call.base_url())))
}

pub async fn version(call: &Call) -> Result<Reply, Failure> {
    Ok(Reply::json(200, json!({"version": v3(call)})))
}

/// Every token has it, scoped or not: clients send their later calls to its URL.
pub fn catalog(call: &Call) -> Value {
    let endpoints = ["public", "internal", "admin"].map(|interface| {
        json!({
            "id": format!("identity-{interface}"),
            "interface": interface,
            "region": "RegionOne",
            "region_id": "RegionOne",
            "url": format!("{}/v3", call.base_url()),
        })
    });
    json!([{"id": "identity", "type": "identity", "name": "keystone", "endpoints": endpoints}])
}

fn v3(call: &Call) -> Value {
    json!({
        "id": "v3.14",
        "status": "stable",
        "updated": "2020-04-07T00:00:00Z",
        "links": [{"rel": "self", "href": format!("{}/v3/", call.base_url())}],
        "media-types": [{"base": "application/json", "type": "application/vnd.openstack.identity-v3+json"}],
    })
}
