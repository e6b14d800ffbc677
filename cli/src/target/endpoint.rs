//! DynamoDB's HTTP API for the embedded database, closed to web pages.
//!
//! dynoxide's own server answers every origin, and its router cannot be wrapped. So this one decodes
//! the calls itself.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use dynoxide::actions::transact_write_items::TransactWriteItemsRequest;
use dynoxide::{Database, DynoxideError};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::database::{CallError, LocalDatabase};

/// The largest request that DynamoDB takes.
const BODY_BYTES: usize = 16 << 20;

/// Serves `database` for as long as the process lives, and gives its URL. It gets a thread of its
/// own, since it waits for the disk on whichever thread calls it.
pub fn serve(database: LocalDatabase, listener: TcpListener) -> io::Result<String> {
    let url = format!("http://{}", listener.local_addr()?);
    let router = Router::new()
        .route("/", post(answer))
        .layer(DefaultBodyLimit::max(BODY_BYTES))
        .layer(middleware::from_fn(refuse_web_pages))
        .with_state(Arc::new(database));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let listener = {
        let _inside = runtime.enter();
        tokio::net::TcpListener::from_std(listener)?
    };
    std::thread::Builder::new()
        .name("dynamodb".into())
        .spawn(move || runtime.block_on(axum::serve(listener, router).into_future()))?;
    Ok(url)
}

/// A browser adds `Origin` to a page's POST, and no SDK sends one. A page whose own name has been
/// pointed at this machine (DNS rebinding) also has that name in `Host`.
async fn refuse_web_pages(request: Request, next: Next) -> Response {
    let headers = request.headers();
    let host = headers.get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let is_own_host = host.is_some_and(|host| {
        ["127.0.0.1", "localhost"].iter().any(|own| host.host().eq_ignore_ascii_case(own))
    });
    if is_own_host && !headers.contains_key(header::ORIGIN) {
        return next.run(request).await;
    }
    let message =
        "This database takes no request with an Origin, and no Host but 127.0.0.1 or localhost";
    error_reply(StatusCode::FORBIDDEN, "AccessDeniedException", message)
}

async fn answer(
    State(database): State<Arc<LocalDatabase>>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let target = headers.get("x-amz-target").and_then(|target| target.to_str().ok());
    let (_, action) = target.and_then(|target| target.split_once('.')).unwrap_or_default();
    let Some(handler) = handler(action) else {
        let message = "The embedded database has no such action";
        return error_reply(StatusCode::BAD_REQUEST, "UnknownOperationException", message);
    };
    match database.call(|tables| handler(tables, &body)) {
        Ok(output) => reply(StatusCode::OK, output),
        Err(CallError::Refused(error)) => reply(StatusCode::BAD_REQUEST, error.to_json()),
        // A client would retry after a status of 500, and a full disk stays full.
        Err(CallError::Disk(message)) => {
            error_reply(StatusCode::BAD_REQUEST, "DiskError", &message)
        }
    }
}

/// Takes an action's JSON input to its JSON output.
type Handler = fn(&Database, &[u8]) -> dynoxide::Result<String>;

fn handler(action: &str) -> Option<Handler> {
    macro_rules! handlers {
        ($($action:literal => $method:ident,)+) => {
            match action {
                $($action => Some(|tables, input| encode(tables.$method(decode(input)?)?)),)+
                "TransactWriteItems" => Some(transact_write_items),
                _ => None,
            }
        };
    }
    handlers! {
        "BatchExecuteStatement" => batch_execute_statement,
        "BatchGetItem" => batch_get_item,
        "BatchWriteItem" => batch_write_item,
        "CreateTable" => create_table,
        "DeleteItem" => delete_item,
        "DeleteTable" => delete_table,
        "DescribeStream" => describe_stream,
        "DescribeTable" => describe_table,
        "DescribeTimeToLive" => describe_time_to_live,
        "ExecuteStatement" => execute_statement,
        "ExecuteTransaction" => execute_transaction,
        "GetItem" => get_item,
        "GetRecords" => get_records,
        "GetShardIterator" => get_shard_iterator,
        "ListStreams" => list_streams,
        "ListTables" => list_tables,
        "ListTagsOfResource" => list_tags_of_resource,
        "PutItem" => put_item,
        "Query" => query,
        "Scan" => scan,
        "TagResource" => tag_resource,
        "TransactGetItems" => transact_get_items,
        "UntagResource" => untag_resource,
        "UpdateItem" => update_item,
        "UpdateTable" => update_table,
        "UpdateTimeToLive" => update_time_to_live,
    }
}

/// dynoxide remembers each item of a transaction for ten minutes, to recognise a repeat. That would
/// grow with an import, whose batches are the only large transactions and are safe to repeat anyway.
fn transact_write_items(tables: &Database, input: &[u8]) -> dynoxide::Result<String> {
    const MOST_REMEMBERED_ITEMS: usize = 32;
    let mut request: TransactWriteItemsRequest = decode(input)?;
    if request.transact_items.len() > MOST_REMEMBERED_ITEMS {
        request.client_request_token = None;
    }
    encode(tables.transact_write_items(request)?)
}

fn decode<T: DeserializeOwned>(input: &[u8]) -> dynoxide::Result<T> {
    serde_json::from_slice(input)
        .map_err(|error| DynoxideError::SerializationException(error.to_string()))
}

fn encode(output: impl Serialize) -> dynoxide::Result<String> {
    serde_json::to_string(&output)
        .map_err(|error| DynoxideError::SerializationException(error.to_string()))
}

fn error_reply(status: StatusCode, code: &str, message: &str) -> Response {
    reply(status, json!({"__type": code, "message": message}).to_string())
}

fn reply(status: StatusCode, body: String) -> Response {
    (status, [(header::CONTENT_TYPE, "application/x-amz-json-1.0")], body).into_response()
}
