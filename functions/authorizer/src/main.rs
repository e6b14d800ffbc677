//! An API Gateway Lambda authorizer, by which other APIs take Passmux's access tokens and stop
//! taking them the moment a session ends. `docs/authorizer.md` says how to attach it.

use std::process::ExitCode;
use std::sync::Arc;

use lambda_http::lambda_runtime::{Context, Diagnostic};
use passmux_shared::edge::lambda;
use passmux_shared::edge::web::without_bearer;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::flows::service::Service;
use passmux_shared::flows::{Caller, Flows, Origin};
use passmux_shared::values::log::Metric;
use serde_json::value::RawValue;
use serde_json::{Value, json};

/// Where the five vendors' clients put their token.
const TOKEN_HEADERS: [&str; 3] = ["authorization", "x-auth-token", "token"];

fn main() -> ExitCode {
    lambda::run(async |service, _| {
        Ok(async move |event: Box<RawValue>, context: Context| {
            authorize(&service, &serde_json::from_str(event.get()).unwrap_or_default(), &context)
                .await
        })
    })
}

async fn authorize(
    service: &Arc<Service>,
    event: &Value,
    context: &Context,
) -> Result<Value, Diagnostic> {
    let source = ["/requestContext/http/sourceIp", "/requestContext/identity/sourceIp"];
    let source = source.into_iter().find_map(|pointer| text(event, pointer)).map(str::to_owned);
    let origin = Origin { vendor: "authorizer", request_id: context.request_id.clone(), source };
    let flows = Flows::new(Arc::clone(service), origin);
    let check = flows.authenticate(token(event));
    let result = tokio::time::timeout(lambda::time_left(service, context), check).await;
    let result = result.unwrap_or_else(|_| Err(Refusal::unavailable("the deadline passed")));

    let refusal = result.as_ref().err();
    let cause = refusal.and_then(Refusal::cause).map(ToString::to_string);
    let mut metrics = vec![Metric::Request, Metric::Duration(flows.elapsed_ms())];
    metrics.extend(cause.as_ref().map(|_| Metric::Fault));
    let outcome = refusal.map_or("ok", Refusal::name);
    flows.log("request", "authorize", outcome, json!({"cause": cause}), &metrics);
    match cause {
        // The gateway answers an error with 500 and, unlike a denial, never caches it.
        Some(cause) => Err(Diagnostic { error_type: outcome.to_owned(), error_message: cause }),
        None => Ok(verdict(event, result.ok().as_ref())),
    }
}

/// The gateway caches a verdict under the identity source, so that is what has to be judged. The
/// headers count only where there is none.
fn token(event: &Value) -> Option<&str> {
    let header = |wanted: &str| {
        let mut headers = event.get("headers")?.as_object()?.iter();
        headers.find(|(name, _)| name.eq_ignore_ascii_case(wanted))?.1.as_str()
    };
    let sources = ["/authorizationToken", "/identitySource/0", "/identitySource"];
    let source = sources.into_iter().find_map(|pointer| text(event, pointer));
    source.or_else(|| TOKEN_HEADERS.into_iter().find_map(header)).and_then(without_bearer)
}

/// A simple response for payload 2.0, and an IAM policy for 1.0 and REST APIs.
fn verdict(event: &Value, caller: Option<&Caller>) -> Value {
    let context = caller.map_or(json!({}), |Caller { account, claims, .. }| {
        json!({"accountId": account.id, "username": account.label(), "sessionId": claims.sid})
    });
    if text(event, "/version") == Some("2.0") {
        return json!({"isAuthorized": caller.is_some(), "context": context});
    }
    // A cached policy serves all the routes of a stage, so it has to name them all.
    let route = text(event, "/methodArn").unwrap_or_default();
    let stage: Vec<&str> = route.split('/').take(2).collect();
    let statement = json!({
        "Action": "execute-api:Invoke",
        "Effect": if caller.is_some() { "Allow" } else { "Deny" },
        "Resource": format!("{}/*", stage.join("/")),
    });
    json!({
        "principalId": caller.map_or("anonymous", |caller| caller.account.id.as_str()),
        "policyDocument": {"Version": "2012-10-17", "Statement": [statement]},
        "context": context,
    })
}

fn text<'a>(event: &'a Value, pointer: &str) -> Option<&'a str> {
    event.pointer(pointer)?.as_str().filter(|text| !text.is_empty())
}
