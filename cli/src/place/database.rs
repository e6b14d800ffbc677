//! The embedded DynamoDB, which the real SDK reaches over HTTP.

use std::io;
use std::net::TcpListener;
use std::time::Duration;

use aws_config::{Region, SdkConfig};
use aws_sdk_cloudformation::config::Credentials;
use dynoxide::Database;
use dynoxide::storage::Storage;
use passmux_shared::store::aws;

use crate::terminal::warn;

/// The region of a local store. Like [`CREDENTIAL`], it only has to be set.
pub const REGION: &str = "us-east-1";
/// Both halves of a local store's dummy credentials.
pub const CREDENTIAL: &str = "local";

/// dynoxide looks up the stream's last number for every write. Without this it reads the whole
/// stream to do so, and each write is slower than the one before.
const STREAM_INDEX: &str = "CREATE INDEX IF NOT EXISTS passmux_stream_order \
    ON _stream_records (table_name, CAST(sequence_number AS INTEGER))";

/// Opens the database in `file`, or starts one there.
pub fn open(file: &str) -> dynoxide::Result<Database> {
    if let Err(error) = Storage::new(file)?.conn().execute_batch(STREAM_INDEX) {
        warn(format_args!("note: the stream has no index, so a large store will be slow: {error}"));
    }
    Database::new(file)
}

/// Serves `database` for as long as the process lives, and gives its URL. It gets a thread of its
/// own, since it waits for the disk on whichever thread calls it.
pub fn serve(database: Database, listener: TcpListener) -> io::Result<String> {
    let endpoint = format!("http://{}", listener.local_addr()?);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let listener = {
        let _inside = runtime.enter();
        tokio::net::TcpListener::from_std(listener)?
    };
    std::thread::Builder::new()
        .name("dynamodb".into())
        .spawn(move || runtime.block_on(dynoxide::server::serve_on(listener, database)))?;
    Ok(endpoint)
}

/// A configuration that reaches `endpoint` and nothing else, whatever the environment says.
pub async fn config(endpoint: &str, attempt_timeout: Duration) -> SdkConfig {
    let loader = (aws::loader(attempt_timeout).endpoint_url(endpoint))
        .region(Region::from_static(REGION))
        .credentials_provider(Credentials::new(CREDENTIAL, CREDENTIAL, None, None, "passmux"))
        .http_client(aws::plain_http_client());
    loader.use_fips(false).use_dual_stack(false).load().await
}
