//! The Lambda function `passmux-preflight`. It reads none of its own settings: they may be the bad ones.

use std::time::Duration;

use lambda_http::lambda_runtime::{self, Error, LambdaEvent};
use passmux_preflight::Request;
use passmux_shared::config::upstream::Url;
use passmux_shared::upstream::Endpoint;
use serde_json::value::RawValue;

const TRIES: usize = 3;
const TIMEOUT: Duration = Duration::from_secs(4);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    lambda_runtime::run(lambda_runtime::service_fn(answer)).await
}

/// The parser's own error could quote a secret.
async fn answer(event: LambdaEvent<Box<RawValue>>) -> Result<(), String> {
    let request: Request =
        serde_json::from_str(event.payload.get()).or(Err("the event is not CloudFormation's"))?;
    let endpoint = Endpoint::new(&Url::parse(request.response_url().expose())?)?;
    let body = request.answer().to_string().into();
    let mut cause = String::new();
    for _ in 0..TRIES {
        // The URL is signed for a request without a content type.
        cause = match endpoint.send("PUT", &[], &body, TIMEOUT).await {
            Ok(200..300) => return Ok(()),
            Ok(status) => format!("HTTP {status}"),
            Err(cause) => cause,
        };
    }
    Err(format!("CloudFormation did not take the answer: {cause}"))
}
