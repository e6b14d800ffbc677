//! Running as a Lambda function.

mod event;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use aws_config::SdkConfig;
pub use event::answer;
use lambda_http::lambda_runtime::{self, Context, Diagnostic, LambdaEvent};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::config::common::KEYS;
use crate::config::{Env, SettingError};
use crate::http::{Vendor, VendorApi};
use crate::service::AppState;

/// What is left of an invocation's time to send the reply in.
const REPLY_MARGIN: Duration = Duration::from_millis(500);

/// The `main` of a vendor's function.
pub fn serve<V: Vendor>() -> ExitCode {
    run(async |state, _| {
        let api = VendorApi::open::<V>(&state)?;
        state.hasher.warm().await;
        Ok(async move |event: Box<RawValue>, context: Context| {
            let time_left = time_left(&state, &context);
            Ok(answer(&api, event.get(), &context.request_id, time_left).await)
        })
    })
}

/// The `main` of any function. `build` makes the handler of its events, during Lambda's init.
pub fn run<H>(
    build: impl AsyncFnOnce(Arc<AppState>, SdkConfig) -> Result<H, SettingError>,
) -> ExitCode
where
    H: AsyncFn(Box<RawValue>, Context) -> Result<Value, Diagnostic>,
{
    let function = async {
        if std::env::var_os("AWS_LAMBDA_RUNTIME_API").is_none() {
            return Err(
                "this is a Lambda function: try `passmux dev` or `cargo lambda watch`".into()
            );
        }
        let env = Env::from_process();
        let aws = crate::store::aws::function_config(!KEYS.read(&env)?.starts_with("arn:")).await;
        let state = AppState::for_lambda(env, &aws)?;
        let (handler, ()) = tokio::join!(build(Arc::clone(&state), aws), warm_up(&state));
        let handler = handler?;
        let serve = |event: LambdaEvent<Box<RawValue>>| handler(event.payload, event.context);
        lambda_runtime::run(lambda_runtime::service_fn(serve)).await
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    match runtime.map_err(Into::into).and_then(|runtime| runtime.block_on(function)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!(
                "{}",
                json!({"kind": "fault", "action": "start", "cause": error.to_string()})
            );
            ExitCode::FAILURE
        }
    }
}

/// How long a handler may take if its reply is to arrive before Lambda's own time-out.
pub fn time_left(state: &AppState, context: &Context) -> Duration {
    // Only an emulator sends a deadline that has passed: `cargo lambda watch` sends a duration.
    let left = context.deadline.checked_sub(state.clock.now_ms());
    let left = left.map_or(Duration::from_secs(60), Duration::from_millis);
    left.saturating_sub(REPLY_MARGIN.min(left / 2))
}

/// Loads the keys ahead of the first request. Without them the function still starts: it refuses
/// each request in its vendor's envelope, and works as soon as they exist.
async fn warm_up(state: &AppState) {
    if let Ok(Err(error)) = tokio::time::timeout(Duration::from_secs(4), state.keyring.get()).await
    {
        state.log.fault(json!({"action": "load_keys"}), &error);
    }
}
