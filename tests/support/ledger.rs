//! Which function makes which call to AWS, under which settings.
//!
//! Each kind of call is appended once to the file `TEST_CALLS`, if that is set. `tests/deploy/run iam`
//! then holds the template's policies to that file.

use std::collections::{BTreeMap, HashSet};
use std::io::Write;
use std::sync::{LazyLock, Mutex};

use aws_smithy_runtime_api::client::http::{
    HttpClient, HttpConnector, HttpConnectorFuture, HttpConnectorSettings, SharedHttpClient,
    SharedHttpConnector,
};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use aws_smithy_runtime_api::client::runtime_components::RuntimeComponents;
use serde_json::{Value, json};

/// The header in which the SDK sends `AWS_SDK_UA_APP_ID`, and so a function's badge.
pub const AGENT: &str = "x-amz-user-agent";

static FUNCTIONS: Mutex<Vec<Value>> = Mutex::new(Vec::new());
static SEEN: LazyLock<Mutex<HashSet<String>>> = LazyLock::new(Mutex::default);

tokio::task_local! {
    static BADGE: String;
}

/// What a function with these variables puts on its calls.
pub fn badge(function: &str, variables: impl IntoIterator<Item = (String, String)>) -> String {
    let settings = variables.into_iter().filter_map(|(name, value)| {
        let name =
            name.strip_prefix("PASSMUX_").filter(|name| !["TABLE", "KEYS"].contains(name))?;
        Some((name.to_owned(), value))
    });
    let entry = json!({"function": function, "settings": settings.collect::<BTreeMap<_, _>>()});
    let mut all = FUNCTIONS.lock().unwrap();
    let known = all.iter().position(|other| *other == entry);
    all.extend(known.is_none().then_some(entry));
    format!("function-{}", known.unwrap_or(all.len() - 1))
}

/// Puts the badge on the calls that `work` makes in this process, through a [`Badged`] client.
pub fn wearing<F: Future>(badge: String, work: F) -> impl Future<Output = F::Output> {
    Box::pin(BADGE.scope(badge, Box::pin(work)))
}

/// Notes a call, if a function made it. `context` has the keys that a policy's conditions can name.
pub fn note(agent: &str, action: &str, resource: &str, context: Value) {
    let badge = agent.split(' ').find_map(|word| word.strip_prefix("app/function-"));
    let (Some(badge), Ok(file)) = (badge, std::env::var("TEST_CALLS")) else { return };
    // One key stands for all that begin alike, unless it is a fixed word such as `T#ROLES`.
    let mut kind = context.clone();
    for key in kind["dynamodb:LeadingKeys"].as_array_mut().into_iter().flatten() {
        let text = key.as_str().unwrap();
        if !text.bytes().all(|byte| byte == b'#' || byte.is_ascii_uppercase()) {
            *key = text.split('#').next().into();
        }
    }
    let mut seen = SEEN.lock().unwrap();
    if seen.insert(format!("{badge} {action} {resource} {kind}")) {
        let mut line = FUNCTIONS.lock().unwrap()[badge.parse::<usize>().unwrap()].clone();
        (line["action"], line["resource"], line["context"]) =
            (action.into(), resource.into(), context);
        let file = std::fs::File::options().create(true).append(true).open(file);
        file.unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
    }
}

/// Notes a call to DynamoDB. IAM has no action for a transaction, and asks for that of each item.
pub fn note_table_call(agent: &str, action: &str, body: &Value) {
    let key = |part: &Value| {
        let places = ["/Key/pk/S", "/Item/pk/S", "/ExpressionAttributeValues/:pk/S", "/pk/S"];
        places.into_iter().find_map(|pointer| part.pointer(pointer)).cloned()
    };
    let objects = |value: &Value| value.as_object().cloned().into_iter().flatten();
    let list = |value: &Value| value.as_array().cloned().into_iter().flatten();
    for (kind, item) in list(&body["TransactItems"]).flat_map(|entry| objects(&entry)) {
        let context =
            json!({"dynamodb:LeadingKeys": [key(&item)], "dynamodb:EnclosingOperation": [action]});
        note(agent, &format!("dynamodb:{kind}Item"), "Table", context);
    }
    if action != "TransactWriteItems" {
        let batch = objects(&body["RequestItems"]).flat_map(|(_, request)| list(&request["Keys"]));
        let keys: Value = batch.filter_map(|entry| key(&entry)).chain(key(body)).collect();
        let index = body["IndexName"].as_str().map(|name| format!("/index/{name}"));
        let resource = format!("Table{}", index.unwrap_or_default());
        note(
            agent,
            &format!("dynamodb:{action}"),
            &resource,
            json!({"dynamodb:LeadingKeys": keys}),
        );
    }
}

/// One service in process plays all the functions, so its client takes the badge from the task.
#[derive(Debug)]
pub struct Badged<T>(pub T);

impl HttpClient for Badged<SharedHttpClient> {
    fn http_connector(
        &self,
        settings: &HttpConnectorSettings,
        components: &RuntimeComponents,
    ) -> SharedHttpConnector {
        SharedHttpConnector::new(Badged(self.0.http_connector(settings, components)))
    }
}

impl HttpConnector for Badged<SharedHttpConnector> {
    fn call(&self, mut request: HttpRequest) -> HttpConnectorFuture {
        let _ = BADGE.try_with(|badge| request.headers_mut().insert(AGENT, format!("app/{badge}")));
        self.0.call(request)
    }
}
