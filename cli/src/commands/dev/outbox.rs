//! The notifier, run over the embedded database's stream with a file for a transport.

use std::collections::BTreeSet;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use dynoxide::Database;
use dynoxide::actions::get_records::GetRecordsRequest;
use dynoxide::actions::get_shard_iterator::GetShardIteratorRequest;
use dynoxide::actions::list_streams::ListStreamsRequest;
use passmux_notifier::{DeliveryError, Message, Notifier, Transport};
use passmux_shared::types::clock::{Clock, rfc3339};
use serde_json::{Value, json};

use crate::target::Folder;
use crate::terminal::{escaped, printable, say};

pub const FILE: &str = "outbox.jsonl";
/// Holds the number of the last record handled, so that a restart goes on from there.
const POSITION: &str = "stream-position";
/// What the file of a record that waits for another try begins with.
const WAITING: &str = "retry-";

const POLL: Duration = Duration::from_millis(50);
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LAST_RETRY: Duration = Duration::from_secs(15);
const SWEEP: Duration = Duration::from_secs(5);

/// Prints each message and appends it to the file.
pub struct Outbox(PathBuf);

impl Outbox {
    pub fn new(folder: &Folder) -> Self {
        Self(folder.file(FILE))
    }

    fn append(&self, line: &Value) -> io::Result<()> {
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let line = escaped(&format!("{line}\n"));
        options.create(true).append(true).open(&self.0)?.write_all(line.as_bytes())
    }
}

impl Transport for Outbox {
    const REACHES_PEOPLE: bool = false;

    async fn send(&self, kind: &str, message: &Message) -> Result<(), DeliveryError> {
        let fields = [
            ("kind", json!(kind)),
            ("to", json!(message.to.as_str())),
            ("code", json!(message.code)),
            ("subject", json!(message.subject)),
            ("text", json!(message.text)),
            ("time", json!(rfc3339(Clock::System.now()))),
        ];
        let line = fields.into_iter().filter(|(_, value)| !value.is_null()).collect();
        let failed = |error| DeliveryError::Sender(format!("{}: {error}", self.0.display()));
        self.append(&line).map_err(failed)?;
        let text = message.text.expose().replace('\n', " ");
        let _ = say(printable(&format!("To {}: {text}", message.to.as_str())));
        Ok(())
    }

    async fn publish(&self, kind: &str, detail: &Value) -> Result<(), DeliveryError> {
        let _ = say(format!("Event {kind}: {detail}"));
        Ok(())
    }
}

/// Carries out the deletions that fall due, as the stack's schedule does. The notifier logs a fault.
pub async fn follow_schedule(notifier: &Notifier<Outbox>) -> Result<()> {
    loop {
        let _ = notifier.sweep().await;
        tokio::time::sleep(SWEEP).await;
    }
}

/// Feeds the stream to `notifier` as Lambda would, for as long as the process lives.
pub async fn follow_stream(
    database: &Database,
    notifier: &Notifier<Outbox>,
    folder: &Folder,
) -> Result<()> {
    let mut iterator = resume(database, folder)?;
    loop {
        let request = GetRecordsRequest { shard_iterator: iterator, limit: Some(200) };
        let reader = database.clone();
        let page = tokio::task::spawn_blocking(move || reader.get_records(request)).await??;
        iterator = page.next_shard_iterator.context("the table's stream has ended")?;
        let Some(last) = page.records.last() else {
            tokio::time::sleep(POLL).await;
            continue;
        };
        for record in &page.records {
            let event = json!({"Records": [record]});
            if !handle(notifier, &event).await {
                let name = format!("{WAITING}{:0>40}.json", record.dynamodb.sequence_number);
                folder.replace(&name, &event.to_string())?;
            }
        }
        folder.replace(POSITION, &last.dynamodb.sequence_number)?;
    }
}

/// Tries the records that failed until they pass, as the stack's queue does.
pub async fn follow_retries(notifier: &Notifier<Outbox>, folder: &Folder) -> Result<()> {
    let mut wait = FIRST_RETRY;
    loop {
        tokio::time::sleep(wait).await;
        let names = fs::read_dir(folder.file(""))?
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut are_all_done = true;
        for name in names.filter(|name| name.starts_with(WAITING)).collect::<BTreeSet<String>>() {
            let event = serde_json::from_slice(&fs::read(folder.file(&name))?).unwrap_or_default();
            match handle(notifier, &event).await {
                true => folder.remove(&name)?,
                false => are_all_done = false,
            }
        }
        wait = if are_all_done { FIRST_RETRY } else { LAST_RETRY.min(wait * 2) };
    }
}

async fn handle(notifier: &Notifier<Outbox>, event: &Value) -> bool {
    notifier.handle(event, Duration::from_secs(60)).await == json!({"batchItemFailures": []})
}

fn resume(database: &Database, folder: &Folder) -> Result<String> {
    let streams = database.list_streams(ListStreamsRequest::default())?.streams;
    let stream = streams.into_iter().find(|stream| stream.table_name == Folder::TABLE);
    let stream_arn = stream.context("the table has no stream")?.stream_arn;
    let from = |kind: &str, sequence_number| {
        let request = GetShardIteratorRequest {
            stream_arn: stream_arn.clone(),
            shard_id: dynoxide::streams::shard_id(Folder::TABLE),
            shard_iterator_type: kind.to_owned(),
            sequence_number,
        };
        database.get_shard_iterator(request).ok()?.shard_iterator
    };
    let position = fs::read_to_string(folder.file(POSITION)).ok();
    let resumed = position.and_then(|position| from("AFTER_SEQUENCE_NUMBER", Some(position)));
    resumed.or_else(|| from("TRIM_HORIZON", None)).context("cannot read the table's stream")
}
