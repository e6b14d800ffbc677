//! A vendor's routes in the terms of OpenAPI 3.1. Only the generator is built with this.

use std::borrow::Cow;
use std::marker::PhantomData;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::access::{Access, TokenIn};
use super::request::location::Location;
use super::{Request, Vendor};
use crate::config::self_service::Feature;
use crate::types::identity::{AccountId, Email, Name};
use crate::types::secret::Secret;

/// What a vendor's declarations say of it.
pub struct Description {
    routes: Vec<(&'static str, &'static str, Value)>,
    schemas: Map<String, Value>,
    schemes: Map<String, Value>,
}

impl Description {
    /// Describes `V`, whose schemas get `title` as a prefix.
    pub fn of<V: Vendor>(title: &str) -> Self {
        let settings = SchemaSettings::draft2020_12().with_transform(RecursiveTransform(tidy));
        let mut replies = settings.clone().for_serialize().into_generator();
        let mut schemes = Map::new();
        let routes = V::ROUTES.iter().map(|route| {
            let mut operation = Operation {
                fields: Map::new(),
                parameters: Vec::new(),
                responses: Map::new(),
                requests: settings
                    .clone()
                    .with(|settings| settings.inline_subschemas = true)
                    .into_generator(),
                replies: &mut replies,
                schemes: &mut schemes,
                has_body: route.method != "HEAD",
                vendor: PhantomData,
            };
            for id in route
                .path
                .split('/')
                .filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'))
            {
                let schema = json!({"type": "string", "pattern": "^[A-Za-z0-9_-]+$"});
                operation.parameter("path", id, true, &schema);
            }
            operation.set("tags", json!([title]));
            operation.set("x-action", route.action);
            route.describe.inspect(|describe| describe(&mut operation));
            (route.method, route.path, with_prefix(title, operation.finish()))
        });
        let routes = routes.collect();
        let schemas = replies.take_definitions(true).into_iter();
        let schemas =
            schemas.map(|(name, schema)| (format!("{title}{name}"), with_prefix(title, schema)));
        Self { routes, schemas: schemas.collect(), schemes }
    }

    /// The method, path and operation of each route, in the order declared.
    pub fn routes(&self) -> &[(&'static str, &'static str, Value)] {
        &self.routes
    }

    /// The schemas that the operations refer to.
    pub fn schemas(&self) -> &Map<String, Value> {
        &self.schemas
    }

    /// The security schemes that they refer to.
    pub fn schemes(&self) -> &Map<String, Value> {
        &self.schemes
    }
}

/// One route's description, as [`routes!`](super::routes) fills it in.
#[doc(hidden)]
pub struct Operation<'a, V> {
    fields: Map<String, Value>,
    parameters: Vec<Value>,
    responses: Map<String, Value>,
    requests: SchemaGenerator,
    replies: &'a mut SchemaGenerator,
    schemes: &'a mut Map<String, Value>,
    has_body: bool,
    vendor: PhantomData<V>,
}

impl<V: Vendor> Operation<'_, V> {
    pub fn about(&mut self, comment: &str) {
        let comment = comment.trim();
        let (summary, rest) = comment.split_once(". ").unwrap_or((comment, ""));
        self.set("summary", summary.trim_end_matches('.'));
        if !rest.is_empty() {
            self.set("description", rest);
        }
    }

    pub fn who<A: Access<V>>(&mut self) {
        let key = |place, name| json!({"type": "apiKey", "in": place, "name": name});
        let security = A::TOKEN_IN.iter().map(|place| {
            let (name, scheme) = match *place {
                TokenIn::Nowhere => return json!({}),
                TokenIn::Header(name) => (V::ID.name().to_owned(), key("header", name)),
                TokenIn::Cookie(name) => (format!("{}Cookie", V::ID), key("cookie", name)),
                TokenIn::Bearer => (
                    "bearer".into(),
                    json!({"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}),
                ),
            };
            self.schemes.insert(name.clone(), scheme);
            json!({name: []})
        });
        let security: Value = security.collect();
        self.set("security", security);
        self.set("x-who", A::WHO);
        for name in A::HEADERS {
            self.parameter("header", name, false, &json!({"type": "string"}));
        }
    }

    pub fn needs(&mut self, part: Feature) {
        self.set("x-self-service", part.word());
    }

    pub fn needs_admin(&mut self) {
        self.set("x-admin", true);
    }

    pub fn request<R: Request<Declared: JsonSchema>>(&mut self) {
        let mut schema = schema_of::<R::Declared>(&mut self.requests);
        let earlier = self
            .fields
            .get("requestBody")
            .and_then(|body| body.pointer("/content/application~1json/schema"));
        if let (Some(earlier), Location::Body | Location::Form) = (earlier, R::LOCATION) {
            schema = joined(earlier.clone(), &schema).try_into().unwrap_or(schema);
        }
        let as_body = |labels: &[&str]| {
            let content = labels.iter().map(|&label| (label, json!({"schema": schema})));
            json!({"required": true, "content": content.collect::<Value>()})
        };
        let place = match R::LOCATION {
            Location::Body | Location::LabelledBody | Location::Variables => {
                return self.set("requestBody", as_body(&[JSON]));
            }
            Location::Form => return self.set("requestBody", as_body(&[FORM, JSON])),
            Location::Query | Location::Params => "query",
            Location::Headers => "header",
        };
        for (name, field) in
            schema.get("properties").and_then(Value::as_object).into_iter().flatten()
        {
            self.parameter(place, name, is_required(&schema, name), field);
        }
    }

    pub fn reply<T: JsonSchema>(&mut self, status: u16, headers: &[&str]) {
        let schema = schema_of::<T>(self.replies).to_value();
        let mut response = self.response("Success", schema);
        if !headers.is_empty() {
            let headers = headers.iter().map(|&name| (name, json!({"schema": {"type": "string"}})));
            response.insert("headers".into(), headers.collect());
        }
        self.responses.insert(status.to_string(), response.into());
    }

    /// `statuses` is a list such as `[400, 5XX]`.
    pub fn refusal<T: JsonSchema>(&mut self, statuses: &str) {
        let refusal = schema_of::<T>(self.replies).to_value();
        for status in statuses.split(['[', ',', ']']).map(str::trim).filter(|word| !word.is_empty())
        {
            let Some(success) = self.responses.get_mut(status) else {
                let meaning = if status.starts_with('5') { "A fault" } else { "Refused" };
                let response = self.response(meaning, refusal.clone());
                self.responses.insert(status.into(), response.into());
                continue;
            };
            if let Some(meaning) = success.get_mut("description") {
                *meaning = "Success or failure, as the envelope says".into();
            }
            let schema = success.pointer_mut("/content/application~1json/schema");
            if let Some(schema) = schema.filter(|schema| **schema != refusal) {
                // Closed, or a success with the wrong data would pass for a refusal.
                let closed = json!({"allOf": [refusal], "unevaluatedProperties": false});
                *schema = json!({"anyOf": [schema, closed]});
            }
        }
    }

    pub fn page(&mut self) {
        let content =
            self.responses.get_mut("200").and_then(|response| response.get_mut("content"));
        if let Some(labels) = content.and_then(Value::as_object_mut) {
            labels.insert("text/html".into(), json!({}));
        }
    }

    pub fn image(&mut self) {
        let image = json!({"description": "Success", "content": {"image/svg+xml": {}}});
        self.responses.insert("200".into(), image);
    }

    pub fn redirect(&mut self) {
        let headers = json!({"Location": {"schema": {"type": "string"}}});
        self.responses.insert("302".into(), json!({"description": "Sent on", "headers": headers}));
    }

    fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.fields.insert(name.into(), value.into());
    }

    fn parameter(&mut self, place: &str, name: &str, required: bool, schema: &Value) {
        self.parameters
            .push(json!({"in": place, "name": name, "required": required, "schema": schema}));
    }

    fn response(&self, meaning: &str, schema: Value) -> Map<String, Value> {
        let has_body = self.has_body && schema != json!({"type": "null"});
        let content = has_body.then(|| ("content".into(), json!({JSON: {"schema": schema}})));
        content.into_iter().chain([("description".into(), meaning.into())]).collect()
    }

    fn finish(mut self) -> Value {
        self.fields.insert("responses".into(), self.responses.into());
        if !self.parameters.is_empty() {
            self.fields.insert("parameters".into(), self.parameters.into());
        }
        self.fields.into()
    }
}

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";

fn schema_of<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = generator.subschema_for::<T>();
    generator.transforms_mut().for_each(|transform| transform.transform(&mut schema));
    schema
}

/// A body's schema with the fields of a further `part` of it.
fn joined(mut body: Value, part: &Schema) -> Value {
    let Some(whole) = body.as_object_mut() else { return body };
    for key in ["properties", "required"] {
        match (whole.get_mut(key), part.get(key).cloned()) {
            (Some(Value::Object(own)), Some(Value::Object(more))) => own.extend(more),
            (Some(Value::Array(own)), Some(Value::Array(more))) => own.extend(more),
            (None, Some(more)) => drop(whole.insert(key.into(), more)),
            _ => {}
        }
    }
    body
}

fn is_required(object: &Schema, name: &str) -> bool {
    object.get("required").and_then(Value::as_array).is_some_and(|all| all.contains(&name.into()))
}

/// Drops what is true of Rust's types and not of the wire: the width of an integer, and `null` for
/// a field that is left out instead.
fn tidy(schema: &mut Schema) {
    if schema.get("type").is_some_and(|kind| kind == "integer") {
        schema.remove("format");
        schema.remove("maximum");
    }
    let whole = schema.clone();
    let fields = schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten();
    for field in fields
        .filter(|(name, _)| !is_required(&whole, name))
        .filter_map(|property| property.1.as_object_mut())
    {
        for (key, null) in
            [("type", json!("null")), ("enum", Value::Null), ("anyOf", json!({"type": "null"}))]
        {
            let Some(Value::Array(options)) = field.get_mut(key) else { continue };
            options.retain(|option| *option != null);
            match (key, options.clone().as_slice()) {
                ("type", [only]) => drop(field.insert(key.into(), only.clone())),
                ("anyOf", [Value::Object(only)]) => {
                    field.remove(key);
                    field.extend(only.clone());
                }
                _ => {}
            }
        }
    }
}

fn with_prefix(title: &str, value: Value) -> Value {
    match value {
        Value::String(text) => {
            text.replace("#/$defs/", &format!("#/components/schemas/{title}")).into()
        }
        Value::Array(items) => items.into_iter().map(|item| with_prefix(title, item)).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, value)| (key, with_prefix(title, value))).collect()
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => value,
    }
}

/// The values that replies hold, which are text on the wire.
macro_rules! as_text {
    ($($value:ty),+) => {$(
        impl JsonSchema for $value {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                String::schema_name()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                String::json_schema(generator)
            }
        }
    )+};
}
as_text!(AccountId, Email, Name, Secret);
