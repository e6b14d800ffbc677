//! The Lambda function `passmux-notifier`.

use std::process::ExitCode;
use std::sync::Arc;

use lambda_http::lambda_runtime::Context;
use passmux_notifier::Notifier;
use passmux_notifier::aws::AwsTransport;
use passmux_notifier::retries::Retries;
use passmux_shared::lambda;
use serde_json::Value;
use serde_json::value::RawValue;

fn main() -> ExitCode {
    lambda::run(async |state, aws| {
        let notifier = Notifier::new(Arc::clone(&state), AwsTransport::new(&state, &aws)?)?;
        let retries = Retries::new(&state, &aws)?;
        Ok(async move |event: Box<RawValue>, context: Context| {
            let event: Value =
                serde_json::from_str(event.get()).map_err(|_| "the event is not JSON")?;
            if event.get("source").is_some_and(|source| source == "aws.events") {
                notifier.sweep().await.map_err(|_| "some deletions that are due were not done")?;
                return Ok(Value::Null);
            }
            let time_left = lambda::time_left(&state, &context);
            Ok(match &retries {
                Some(retries) => retries.handle(&notifier, &event, time_left).await,
                None => notifier.handle(&event, time_left).await,
            })
        })
    })
}
