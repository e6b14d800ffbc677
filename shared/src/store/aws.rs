//! One configuration for all AWS clients of a process.

use std::time::Duration;

use aws_config::retry::RetryConfig;
use aws_config::timeout::TimeoutConfig;
use aws_config::{BehaviorVersion, SdkConfig};
use aws_sdk_dynamodb::config::SharedHttpClient;
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_smithy_http_client::tls::Provider;
use aws_smithy_http_client::tls::rustls_provider::CryptoMode;
use aws_smithy_runtime_api::client::retries::ErrorKind;

/// How long one attempt at a call may take. A request's deadline leaves room for several.
pub const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(2);

/// Retries that are quick enough to fit in a request.
pub fn retries() -> RetryConfig {
    RetryConfig::standard()
        .with_max_attempts(4)
        .with_initial_backoff(Duration::from_millis(25))
        .with_max_backoff(Duration::from_millis(400))
}

/// A limit on each attempt at a call.
pub fn timeouts(attempt_timeout: Duration) -> TimeoutConfig {
    TimeoutConfig::builder().operation_attempt_timeout(attempt_timeout).build()
}

/// The configuration of a function. All its clients share one pool of connections.
///
/// A vendor's crate can get no other, and so can make no client of its own.
pub(crate) async fn function_config(needs_only_the_table: bool) -> SdkConfig {
    let endpoint = std::env::var("AWS_ENDPOINT_URL_DYNAMODB").unwrap_or_default();
    let is_local = needs_only_the_table && endpoint.starts_with("http://");
    let client = if is_local { plain_http_client() } else { https_client() };
    let loader = aws_config::defaults(BehaviorVersion::latest()).http_client(client);
    loader.retry_config(retries()).timeout_config(timeouts(ATTEMPT_TIMEOUT)).load().await
}

/// A client for a store on this machine. It spares reading the system's root certificates.
pub fn plain_http_client() -> SharedHttpClient {
    aws_smithy_http_client::Builder::new().build_http()
}

/// A client for AWS itself.
pub fn https_client() -> SharedHttpClient {
    let provider = Provider::Rustls(CryptoMode::AwsLc);
    aws_smithy_http_client::Builder::new().tls_provider(provider).build_https()
}

/// Whether the connection closed after the call was sent and before its reply was whole.
pub(crate) fn was_cut_off<E, R>(error: &SdkError<E, R>) -> bool {
    matches!(error, SdkError::DispatchFailure(failure) if failure.as_other() == Some(ErrorKind::TransientError))
}

/// Says what kind of failure a call met. The SDK's own text can quote the request or an item.
pub fn describe<E: ProvideErrorMetadata, R>(error: &SdkError<E, R>) -> String {
    match error {
        SdkError::ServiceError(_) => error.code().unwrap_or("an error without a code"),
        SdkError::TimeoutError(_) => "no reply in time",
        _ if was_cut_off(error) => "the connection closed before the reply",
        SdkError::DispatchFailure(failure) if failure.is_io() || failure.is_timeout() => {
            "no connection"
        }
        SdkError::DispatchFailure(_) => {
            "the call failed: check the region, credentials and endpoint"
        }
        SdkError::ResponseError(_) => "an unreadable reply",
        _ => "the call could not be made",
    }
    .to_owned()
}
