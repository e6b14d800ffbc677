//! An API Gateway Lambda authorizer, by which other APIs take Passmux's access tokens and stop
//! taking them the moment a session ends. `docs/authorizer.md` says how to attach it.

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::sync::Arc;

use lambda_http::lambda_runtime::{Context, Diagnostic};
use passmux_shared::error::Error;
use passmux_shared::http::without_bearer;
use passmux_shared::lambda;
use passmux_shared::model::token::access_tokens_in;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{AppState, Component, Origin, RequestContext, session};
use passmux_shared::telemetry::Metric;
use serde_json::value::RawValue;
use serde_json::{Value, json};

/// Where the five vendors' clients put their token.
const TOKEN_HEADERS: [&str; 3] = ["authorization", "x-auth-token", "token"];

/// How many more tokens one request can have checked.
const MOST_OTHERS: usize = 3;

fn main() -> ExitCode {
    lambda::run(async |state, _| {
        Ok(async move |event: Box<RawValue>, context: Context| {
            authorize(&state, &serde_json::from_str(event.get()).unwrap_or_default(), &context)
                .await
        })
    })
}

async fn authorize(
    state: &Arc<AppState>,
    event: &Value,
    context: &Context,
) -> Result<Value, Diagnostic> {
    let source = ["/requestContext/http/sourceIp", "/requestContext/identity/sourceIp"];
    let source = source
        .into_iter()
        .find_map(|pointer| text(event, pointer))
        .and_then(|address| address.parse().ok());
    let origin =
        Origin { component: Component::Authorizer, request_id: context.request_id.clone(), source };
    let ctx = RequestContext::new(state, origin);
    let check = async {
        let result = session::authenticate(&ctx, token(event)).await;
        Ok((others_agree(&ctx, event, result.as_ref().ok()).await?, result))
    };
    let checked = tokio::time::timeout(lambda::time_left(state, context), check).await;
    let checked = checked.unwrap_or_else(|_| Err(Error::unavailable("the deadline passed")));
    let (is_clear, result) = checked.unwrap_or_else(|fault| (true, Err(fault)));

    let refusal = result.as_ref().err();
    let cause = refusal.and_then(Error::cause).map(ToString::to_string);
    let mut metrics = vec![Metric::Request, Metric::Duration(ctx.elapsed_ms())];
    metrics.extend(cause.as_ref().map(|_| Metric::Fault));
    let is_answered = is_clear || cause.is_some();
    let outcome = if is_answered { refusal.map_or("ok", Error::name) } else { "ambiguous" };
    ctx.log("request", "authorize", outcome, json!({"cause": cause}), &metrics);
    // The gateway never caches an error. It answers this word with 401, and any other with 500.
    match cause.or((!is_clear).then(|| "Unauthorized".into())) {
        Some(cause) => Err(Diagnostic { error_type: outcome.to_owned(), error_message: cause }),
        None => Ok(verdict(event, result.ok().as_ref())),
    }
}

/// The gateway caches a verdict under the identity source, so that is what has to be checked. The
/// headers count only where the event names none.
fn token(event: &Value) -> Option<&str> {
    let header = |wanted: &str| {
        let mut headers = event.get("headers")?.as_object()?.iter();
        headers.find(|(name, _)| name.eq_ignore_ascii_case(wanted))?.1.as_str()
    };
    let token = identity_source(event).or_else(|| TOKEN_HEADERS.into_iter().find_map(header));
    token.and_then(without_bearer)
}

fn identity_source(event: &Value) -> Option<&str> {
    let sources = ["/authorizationToken", "/identitySource/0", "/identitySource"];
    sources.into_iter().find_map(|pointer| text(event, pointer))
}

/// A REST API's `REQUEST` event does not name its identity source, so the verdict may be cached under
/// any header or query parameter. It stands only if the usual headers, and every access token among the
/// rest, earn the same one.
async fn others_agree(
    ctx: &RequestContext,
    event: &Value,
    caller: Option<&Caller>,
) -> Result<bool, Error> {
    if event.get("version").is_some() || identity_source(event).is_some() {
        return Ok(true);
    }
    let locations = [
        "headers",
        "multiValueHeaders",
        "queryStringParameters",
        "multiValueQueryStringParameters",
    ];
    let mut others = BTreeSet::new();
    let locations = locations.iter().filter_map(|location| event.get(location));
    for (name, values) in locations.filter_map(Value::as_object).flatten() {
        let values = values.as_array().map_or(std::slice::from_ref(values), |all| all);
        for value in values.iter().filter_map(Value::as_str).filter(|value| !value.is_empty()) {
            others.extend(access_tokens_in(value));
            if TOKEN_HEADERS.iter().any(|usual| name.eq_ignore_ascii_case(usual)) {
                others.insert(without_bearer(value).unwrap_or(value));
            }
        }
    }
    others.remove(token(event).unwrap_or_default());
    if others.len() > MOST_OTHERS {
        return Ok(false);
    }
    let session_of = |caller: &Caller| (caller.account().id.clone(), caller.session().sid.clone());
    for other in others {
        match session::authenticate(ctx, Some(other)).await {
            Err(fault) if fault.cause().is_some() => return Err(fault),
            other if other.as_ref().ok().map(session_of) != caller.map(session_of) => {
                return Ok(false);
            }
            _ => {}
        }
    }
    Ok(true)
}

/// A simple response for payload 2.0, and an IAM policy for 1.0 and REST APIs.
fn verdict(event: &Value, caller: Option<&Caller>) -> Value {
    let context = caller.map_or(json!({}), |caller| { let account = caller.account();
        json!({"accountId": account.id, "username": account.label(), "sessionId": caller.session().sid})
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
        "principalId": caller.map_or("anonymous", |caller| caller.account().id.as_str()),
        "policyDocument": {"Version": "2012-10-17", "Statement": [statement]},
        "context": context,
    })
}

fn text<'a>(event: &'a Value, pointer: &str) -> Option<&'a str> {
    event.pointer(pointer)?.as_str().filter(|text| !text.is_empty())
}
