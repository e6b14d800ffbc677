//! Custom data, which this API has as a list of keys and values.

use passmux_shared::model::profile::{self, Members};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// One member of a user's custom data.
#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    key: String,
    /// JSON, unless the type is `STRING`.
    value: String,
    data_type: &'static str,
}

#[derive(Deserialize)]
struct Param {
    key: String,
    #[serde(default)]
    value: Value,
}

pub fn entries(object: Map<String, Value>) -> Vec<Entry> {
    let entry = |(key, value): (String, Value)| {
        let (data_type, value) = match value {
            Value::String(text) => ("STRING", text),
            Value::Number(_) => ("NUMBER", value.to_string()),
            Value::Bool(_) => ("BOOLEAN", value.to_string()),
            Value::Array(_) | Value::Object(_) | Value::Null => ("OBJECT", value.to_string()),
        };
        Entry { key, value, data_type }
    };
    object.into_iter().map(entry).collect()
}

/// The value of an entry that the old service has sent.
pub fn value_of(text: &str, data_type: Option<&str>) -> Value {
    let is_json = matches!(data_type, Some("NUMBER" | "BOOLEAN" | "OBJECT"));
    serde_json::from_str(text).ok().filter(|_| is_json).unwrap_or_else(|| text.into())
}

/// Reads `params`, which is JSON such as `[{"key": "age", "value": 20}]`.
pub fn parse_params(text: &str) -> Result<Members, &'static str> {
    parse_list(&serde_json::from_str(text).or(Err("not JSON"))?)
}

/// Reads such a list where it is not wrapped in a text.
pub fn parse_list(list: &Value) -> Result<Members, &'static str> {
    let params = Vec::<Param>::deserialize(list).or(Err("not a list of keys and values"))?;
    Ok(profile::members(params.into_iter().map(|param| (param.key, param.value)).collect()))
}
