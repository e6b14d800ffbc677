//! The embedded DynamoDB, which the real SDK reaches over HTTP.

use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use aws_config::{Region, SdkConfig};
use aws_sdk_cloudformation::config::Credentials;
use dynoxide::storage::Storage;
use dynoxide::{Database, DynoxideError};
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

/// How much is written to find out why SQLite failed. A call that was rolled back has freed a little.
const PROBE_BYTES: usize = 1 << 20;

/// A database file, which any number of processes can have open.
pub(super) struct LocalDatabase {
    tables: Database,
    file: PathBuf,
    /// Held for one call at a time. SQLite's own lock is polled, so a long import would starve others.
    call_lock: File,
    /// Whether a failure of the disk has been written to standard error.
    has_reported: AtomicBool,
}

/// Why a call has no result.
pub(super) enum CallError {
    /// DynamoDB would have refused it too.
    Refused(Box<DynoxideError>),
    /// The file could not be read or written. The text names it and the cause.
    Disk(String),
}

impl LocalDatabase {
    /// Opens the database in `file`, or starts one there.
    pub fn open(file: PathBuf, call_lock: File) -> Result<Self> {
        let name = file.to_str().context("the folder's path is not UTF-8")?;
        let failed = |error| anyhow!(explain(&file, error));
        if let Err(error) = Storage::new(name).map_err(failed)?.conn().execute_batch(STREAM_INDEX) {
            warn(format_args!(
                "note: the stream has no index, so a large store will be slow: {error}"
            ));
        }
        let tables = Database::new(name).map_err(failed)?;
        Ok(Self { tables, file, call_lock, has_reported: AtomicBool::new(false) })
    }

    /// A handle for reading, which needs no lock.
    pub fn reader(&self) -> Database {
        self.tables.clone()
    }

    /// Runs one call while no other process runs one.
    pub fn call<T>(
        &self,
        action: impl FnOnce(&Database) -> dynoxide::Result<T>,
    ) -> Result<T, CallError> {
        self.call_lock.lock().map_err(|error| self.report(error))?;
        let result = action(&self.tables);
        self.call_lock.unlock().map_err(|error| self.report(error))?;
        result.map_err(|error| match error.status_code() {
            500 => self.report(error),
            _ => CallError::Refused(error.into()),
        })
    }

    /// The store passes on only the code of an error, so the first one's cause is written out here.
    fn report(&self, error: impl Display) -> CallError {
        let message = explain(&self.file, error);
        if !self.has_reported.swap(true, Ordering::Relaxed) {
            warn(format_args!("error: {message}"));
        }
        CallError::Disk(message)
    }
}

/// SQLite says "disk I/O error" for many causes, so the system is asked by writing beside the `file`.
fn explain(file: &Path, error: impl Display) -> String {
    let probe = tempfile::tempfile_in(file.parent().unwrap_or(file))
        .and_then(|mut probe| probe.write_all(&vec![0; PROBE_BYTES]));
    match probe {
        Ok(()) => format!("cannot use {}: {error}", file.display()),
        Err(cause) => format!("cannot use {}: {cause}; the database says: {error}", file.display()),
    }
}

/// A configuration that reaches `endpoint` and nothing else, whatever the environment says.
pub async fn config(endpoint: &str, attempt_timeout: Duration) -> SdkConfig {
    let loader = aws_config::defaults(aws_config::BehaviorVersion::latest())
        .retry_config(aws::retries())
        .timeout_config(aws::timeouts(attempt_timeout))
        .endpoint_url(endpoint)
        .region(Region::from_static(REGION))
        .credentials_provider(Credentials::new(CREDENTIAL, CREDENTIAL, None, None, "passmux"))
        .http_client(aws::plain_http_client());
    loader.use_fips(false).use_dual_stack(false).load().await
}
