//! The keys that a running process holds, read again as they age.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use tokio::sync::Mutex;

use super::KeySource;
use crate::crypto::keys::{KeyError, Keys};
use crate::telemetry::Log;
use crate::types::clock::Clock;

/// A reload happens within a request, and must leave it the time to go on with the old keys.
const RELOAD_TIMEOUT: Duration = Duration::from_secs(1);

/// Keys that follow their source, so that a warm function picks up a rotation.
pub struct Keyring {
    source: KeySource,
    clock: Clock,
    log: Log,
    held: Mutex<Option<Held>>,
}

struct Held {
    keys: Arc<Keys>,
    checked_at: u64,
    /// The root keys that were looked for in vain during that second.
    missing_roots: HashSet<String>,
}

impl Keyring {
    /// A ring that reads `source` on first use.
    pub fn new(source: KeySource, clock: Clock, log: Log) -> Self {
        Self { source, clock, log, held: Mutex::new(None) }
    }

    /// Where the keys come from.
    pub fn source(&self) -> &KeySource {
        &self.source
    }

    /// The keys.
    pub async fn get(&self) -> Result<Arc<Keys>, KeyError> {
        self.no_older_than(self.source.max_age_seconds()).await
    }

    /// The keys, after something turned up that they do not know. Anybody can send such a thing,
    /// so it causes one read a second at most.
    pub async fn get_fresh(&self) -> Result<Arc<Keys>, KeyError> {
        self.no_older_than(1).await
    }

    /// The keys, for something in the table that names this root key. If they lack it, a revocation
    /// has added it, so they are read again at once. A key that is not found there either is looked
    /// for once a second at most.
    pub(crate) async fn get_with_root(&self, id: &str) -> Result<Arc<Keys>, KeyError> {
        let keys = self.get().await?;
        if keys.has_root(id) {
            return Ok(keys);
        }
        let mut held = self.held.lock().await;
        let Some(held) = held.as_mut() else { return Ok(keys) };
        let was_missing = held.checked_at == self.clock.now() && held.missing_roots.contains(id);
        if !was_missing && !held.keys.has_root(id) {
            self.reload(held).await?;
            held.missing_roots.insert(id.to_owned());
        }
        Ok(Arc::clone(&held.keys))
    }

    /// How much longer a running function may go on with the keys from before the last revocation.
    pub async fn time_until_followed(&self) -> Result<Duration, KeyError> {
        let longest = self.source.max_age_seconds() + RELOAD_TIMEOUT.as_secs();
        let age = self.get().await?.revoked_by().map(|time| self.clock.now().saturating_sub(time));
        Ok(Duration::from_secs(age.map_or(0, |age| longest.saturating_sub(age))))
    }

    async fn load(&self) -> Result<Keys, KeyError> {
        Ok(self.source.load().await?.timed_by(self.clock.clone()))
    }

    async fn no_older_than(&self, seconds: u64) -> Result<Arc<Keys>, KeyError> {
        let mut held = self.held.lock().await;
        let now = self.clock.now();
        let Some(held) = held.as_mut() else {
            let keys = Arc::new(self.load().await?);
            *held = Some(Held {
                keys: Arc::clone(&keys),
                checked_at: now,
                missing_roots: HashSet::new(),
            });
            return Ok(keys);
        };
        // An outage of the source is no reason to stop: revocation is in the table.
        if now.abs_diff(held.checked_at) >= seconds
            && let Err(error) = self.reload(held).await
        {
            self.log.fault(json!({"action": "reload_keys"}), &error);
        }
        Ok(Arc::clone(&held.keys))
    }

    async fn reload(&self, held: &mut Held) -> Result<(), KeyError> {
        let now = self.clock.now();
        if std::mem::replace(&mut held.checked_at, now) != now {
            held.missing_roots.clear();
        }
        let load = tokio::time::timeout(RELOAD_TIMEOUT, self.load()).await;
        let keys = load.map_err(|_| KeyError::Unreachable("no reply in time".into()))??;
        if !keys.is_same(&held.keys) {
            held.keys = Arc::new(keys);
        }
        Ok(())
    }
}
