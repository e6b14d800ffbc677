//! A real function binary, under a local Lambda Runtime API.

use std::fs::File;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::Path as Segments;
use axum::routing::{get, post};
use passmux_shared::types::clock::Clock;
use serde_json::Value;
use tokio::process::Child;
use tokio::sync::{Mutex, mpsc};

use crate::process::PATIENCE;
use crate::{Format, Req, Res, Server, World, command, ledger};

/// A function's process, and the Runtime API that feeds it.
pub struct Function {
    pub child: Child,
    /// How long the next invocations are given.
    pub time_limit: Duration,
    events: mpsc::UnboundedSender<(String, Duration)>,
    replies: Mutex<mpsc::UnboundedReceiver<(String, Value)>>,
    output: tempfile::NamedTempFile,
}

impl Function {
    pub async fn start(world: &World, name: &str) -> Self {
        Self::start_with(world, name, &[]).await
    }

    pub async fn start_with(world: &World, name: &str, variables: &[(&str, &str)]) -> Self {
        let (events, queue) = mpsc::unbounded_channel();
        let (sender, replies) = mpsc::unbounded_channel();
        let queue = Arc::new(Mutex::new(queue));
        let next = async move || {
            let Some((event, limit)): Option<(String, Duration)> = queue.lock().await.recv().await
            else {
                return std::future::pending().await;
            };
            let deadline = Clock::System.now_ms() + limit.as_millis() as u64;
            let headers = [
                (
                    "lambda-runtime-aws-request-id",
                    "8476a536-e9f4-11e8-9739-2dfe598c3fcd".to_owned(),
                ),
                ("lambda-runtime-deadline-ms", deadline.to_string()),
            ];
            (headers, event)
        };
        let reply = async move |Segments((_, kind)): Segments<(String, String)>, body: String| {
            let _ = sender.send((kind, serde_json::from_str(&body).unwrap()));
        };
        let api = axum::Router::new()
            .route("/2018-06-01/runtime/invocation/next", get(next))
            .route("/2018-06-01/runtime/invocation/{id}/{kind}", post(reply));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let output = tempfile::NamedTempFile::new().unwrap();
        let append = || File::options().append(true).open(output.path()).unwrap();
        let own = variables.iter().map(|&(name, value)| (name.into(), value.into()));
        let badge = ledger::badge(name, world.variables().into_iter().chain(own));
        let child = (command(&format!("passmux-{name}")).envs(world.variables()))
            .env("AWS_LAMBDA_RUNTIME_API", listener.local_addr().unwrap().to_string())
            .envs([("AWS_LAMBDA_FUNCTION_NAME", name), ("AWS_LAMBDA_FUNCTION_VERSION", "$LATEST")])
            .env("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", "1769")
            .env("AWS_SDK_UA_APP_ID", badge)
            .envs(variables.iter().copied())
            .stdout(append())
            .stderr(append())
            .spawn();
        tokio::spawn(axum::serve(listener, api).into_future());
        Self {
            child: child.unwrap(),
            time_limit: PATIENCE,
            events,
            replies: Mutex::new(replies),
            output,
        }
    }

    /// The function's reply, or the error that it reported to Lambda.
    pub async fn invoke(&self, event: impl ToString) -> Result<Value, Value> {
        let mut replies = self.replies.lock().await;
        self.events.send((event.to_string(), self.time_limit)).unwrap();
        match tokio::time::timeout(PATIENCE, replies.recv()).await {
            Ok(Some((kind, reply))) if kind == "response" => Ok(reply),
            Ok(Some((_, error))) => Err(error),
            _ => panic!("the function did not answer:\n{}", self.output()),
        }
    }

    pub async fn http(&self, event: impl ToString) -> Res {
        Res::from_lambda(&self.invoke(event).await.unwrap())
    }

    /// Puts a gateway in front of it, and gives that one's URL.
    pub async fn serve(self) -> String {
        let function = Arc::new(self);
        let forward = async move |request: axum::extract::Request| {
            function.send(Req::received(request).await).await.into_response()
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(forward)).into_future());
        url
    }

    pub fn output(&self) -> String {
        std::fs::read_to_string(self.output.path()).unwrap()
    }
}

impl Server for Function {
    async fn send(&self, req: Req) -> Res {
        self.http(req.encrypted_for(self).await.event(Format::HttpV2, "$default", false)).await
    }
}
