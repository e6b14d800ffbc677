//! The name of a write, such as `change_password`, which is sent as a header.
//!
//! DynamoDB ignores it. A proxy can use it to tell the writes apart, as the race tests do.

use aws_sdk_dynamodb::config::interceptors::BeforeTransmitInterceptorContextMut;
use aws_sdk_dynamodb::config::{ConfigBag, Intercept, RuntimeComponents};
use aws_sdk_dynamodb::error::BoxError;

/// The header that carries the name of a write.
pub const CALL_NAME_HEADER: &str = "x-passmux-call";

tokio::task_local! {
    static CALL_NAME: &'static str;
}

/// Makes a `call` under this name. It is boxed, or each service's future would hold several of the
/// SDK's large ones.
pub(super) fn named<F: Future>(name: &'static str, call: F) -> impl Future<Output = F::Output> {
    CALL_NAME.scope(name, Box::pin(call))
}

#[derive(Debug)]
pub(super) struct SendCallName;

impl Intercept for SendCallName {
    fn name(&self) -> &'static str {
        "call name"
    }

    fn modify_before_transmit(
        &self,
        call: &mut BeforeTransmitInterceptorContextMut<'_>,
        _: &RuntimeComponents,
        _: &mut ConfigBag,
    ) -> Result<(), BoxError> {
        if let Ok(name) = CALL_NAME.try_with(|name| *name) {
            call.request_mut().headers_mut().try_insert(CALL_NAME_HEADER, name)?;
        }
        Ok(())
    }
}
