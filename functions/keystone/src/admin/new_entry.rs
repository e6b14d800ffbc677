//! The object `project` or `role` of a request that makes one.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request;
use passmux_shared::http::request::kind::{AnyJson, AnyText, Flag, Kind};
use passmux_shared::http::request::location::Source;
use passmux_shared::model::keystone::Extras;
use serde_json::{Map, Value, json};

const MOST_EXTRA_CHARACTERS: usize = 4096;

/// The fields that are never extras.
const OWN: [&str; 8] =
    ["id", "name", "domain_id", "parent_id", "is_domain", "enabled", "options", "links"];

request! {
    /// Any other field is kept as an extra.
    pub struct EntryFields {
        name: AnyText,
        description: Option<AnyText>,
        domain_id: Option<AnyText>,
        /// For a project. It has to be the domain's id.
        parent_id: Option<AnyText>,
        /// For a project. It has to be false.
        is_domain: Option<Flag>,
        /// For a project. It has to be true.
        enabled: Option<Flag>,
        #[schemars(extend("type" = "array", "items" = {"type": "string"}))]
        tags: Option<AnyJson>,
        #[schemars(extend("type" = "object"))]
        options: Option<AnyJson>,
    }
}

#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(transparent))]
pub struct NewEntry {
    pub known: EntryFields,
    #[cfg_attr(feature = "describe", schemars(skip))]
    extras: Map<String, Value>,
}

impl Kind for NewEntry {
    type Value = Self;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        let mut extras = source.value(name).and_then(Value::as_object).cloned().unwrap_or_default();
        extras.retain(|name, _| !OWN.contains(&name.as_str()));
        Ok(EntryFields::read(source, name)?.map(|known| Self { known, extras }))
    }

    fn value(&self) -> &Self {
        self
    }
}

impl NewEntry {
    /// The fields that are only stored and shown again.
    pub fn extras(&self) -> Result<Extras, BadRequest> {
        let EntryFields { description, tags, options, .. } = &self.known;
        description.get()?;
        let is_texts =
            |tags: &Value| tags.as_array().is_some_and(|tags| tags.iter().all(Value::is_string));
        if !tags.get()?.is_none_or(is_texts) {
            return Err(tags.invalid("must be a list of strings"));
        }
        let is_off = |option: &Value| option.is_null() || *option == false;
        let are_off = |all: &Value| all.as_object().is_some_and(|all| all.values().all(is_off));
        if !options.get()?.is_none_or(are_off) {
            return Err(options.invalid("cannot be honoured unless each is false"));
        }
        if json!(self.extras).to_string().chars().count() > MOST_EXTRA_CHARACTERS {
            let problem = "The description, the tags and the extra fields are over the limit of 4096 characters";
            return Err(BadRequest::Malformed(problem.into()));
        }
        Ok(Extras::new(self.extras.clone()))
    }
}
