//! What an administrator has noted about a project or a role, such as its description.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// Fields that are only stored and shown again. They are stored as text, because DynamoDB does not take
/// every JSON value.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(transparent)]
pub struct Extras(String);

impl Extras {
    /// These fields.
    pub fn new(fields: Map<String, Value>) -> Self {
        Self(Value::Object(fields).to_string())
    }

    /// The fields.
    pub fn fields(&self) -> Map<String, Value> {
        serde_json::from_str(&self.0).unwrap_or_default()
    }
}
