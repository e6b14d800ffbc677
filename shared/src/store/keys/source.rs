//! Where the keys are kept: Secrets Manager, or a file that only its owner can read.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use aws_config::SdkConfig;
use aws_sdk_secretsmanager::error::ProvideErrorMetadata;
use futures_util::FutureExt;

use super::secret;
use crate::crypto::keys::{KeyError, Keys};
use crate::store::aws::describe;
use crate::types::secret::Secret;

/// The place that `PASSMUX_KEYS` names.
#[derive(Clone, Debug)]
pub enum KeySource {
    /// A local file of mode 0600.
    File(PathBuf),
    /// A secret in Secrets Manager.
    Secret {
        /// The client that reaches it.
        client: aws_sdk_secretsmanager::Client,
        /// Its ARN.
        arn: String,
        /// The stack that it belongs to, if that is known.
        stack: Option<String>,
    },
}

/// What the place holds.
struct Stored {
    /// `None` if it is absent or blank.
    document: Option<Secret>,
    version: Option<String>,
    /// When it was written, in seconds since the epoch.
    written_at: Option<u64>,
}

impl KeySource {
    /// A secret if `location` is an ARN, and otherwise a file.
    pub fn new(location: &str, stack: Option<&str>, aws: &SdkConfig) -> Self {
        if location.starts_with("arn:") {
            let client = aws_sdk_secretsmanager::Client::new(aws);
            Self::Secret { client, arn: location.to_owned(), stack: stack.map(str::to_owned) }
        } else {
            Self::File(location.into())
        }
    }

    /// Reads the keys.
    pub async fn load(&self) -> Result<Keys, KeyError> {
        self.parse(&self.read().await?)
    }

    /// Whether it holds nothing, not even damaged keys.
    pub async fn is_empty(&self) -> Result<bool, KeyError> {
        Ok(self.read().await?.document.is_none())
    }

    /// Makes the first keys. It never overwrites, not even when two run at once.
    pub async fn init(&self) -> Result<Keys, KeyError> {
        let stored = self.read().await?;
        if stored.document.is_some() {
            return Err(KeyError::Exists);
        }
        let keys = Keys::generate()?;
        match self.write(&keys, &stored).await {
            Err(KeyError::LostRace) => Err(KeyError::Exists),
            result => result.map(|()| keys),
        }
    }

    /// Replaces the keys by what `step` makes of them. Of two that run at once, one fails.
    pub async fn update(
        &self,
        step: impl FnOnce(Keys) -> Result<Keys, KeyError>,
    ) -> Result<Keys, KeyError> {
        let stored = self.read().await?;
        let keys = step(self.parse(&stored)?)?;
        self.write(&keys, &stored).await.map(|()| keys)
    }

    /// Stores a `backup` if there are no keys, and otherwise adds to them what they lack of it.
    pub async fn restore(&self, backup: Keys, now: u64) -> Result<Keys, KeyError> {
        let stored = self.read().await?;
        let keys = match (self.parse(&stored), self) {
            (Ok(present), _) => present.with_backup(backup, now)?,
            // A secret keeps its earlier versions. A damaged file may hold the only copy of a key.
            (Err(KeyError::Missing(_)), _) | (Err(KeyError::Damaged), Self::Secret { .. }) => {
                backup
            }
            (Err(error), _) => return Err(error),
        };
        self.write(&keys, &stored).await.map(|()| keys)
    }

    /// How long keys may be used before they are read again.
    pub(super) fn max_age_seconds(&self) -> u64 {
        match self {
            Self::File(_) => 1,
            Self::Secret { .. } => 60,
        }
    }

    fn parse(&self, stored: &Stored) -> Result<Keys, KeyError> {
        let init_command = || match self {
            Self::File(path) => format!("PASSMUX_KEYS={} passmux keys init", path.display()),
            Self::Secret { stack, .. } => {
                format!("passmux keys init --stack {}", stack.as_deref().unwrap_or("NAME"))
            }
        };
        let document = stored.document.as_ref().ok_or_else(|| KeyError::Missing(init_command()))?;
        Ok(Keys::parse(document.expose())?.written_at(stored.written_at))
    }

    async fn read(&self) -> Result<Stored, KeyError> {
        let (document, version, written_at) = match self {
            Self::File(path) => match std::fs::read_to_string(path) {
                Err(error) if error.kind() == ErrorKind::NotFound => (None, None, None),
                Err(error) => return Err(unreachable_file(path, &error)),
                Ok(text) => (Some(text), None, modified_at(path)),
            },
            Self::Secret { client, arn, .. } => {
                match client.get_secret_value().secret_id(arn).send().boxed().await {
                    Ok(value) => {
                        let created_at =
                            value.created_date.and_then(|at| at.secs().try_into().ok());
                        let text = value.secret_string.ok_or(KeyError::Damaged)?;
                        (Some(text), value.version_id, created_at)
                    }
                    // The template makes the secret without a value.
                    Err(error) if error.code() == Some("ResourceNotFoundException") => {
                        (None, None, None)
                    }
                    Err(error) => return Err(KeyError::Unreachable(describe(&error))),
                }
            }
        };
        let is_blank = |text: &Secret| matches!(text.expose().trim(), "" | "{}");
        let document = document.map(Secret::from).filter(|text| !is_blank(text));
        Ok(Stored { document, version, written_at })
    }

    /// Writes `keys`, if the place still holds what was read.
    async fn write(&self, keys: &Keys, replaced: &Stored) -> Result<(), KeyError> {
        let document = keys.to_document()?;
        match self {
            Self::File(path) => {
                // Replacing a link would leave the file behind it without the new keys.
                let path = &path.canonicalize().unwrap_or_else(|_| path.clone());
                let failed = |error| unreachable_file(path, &error);
                let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
                let folder = folder.unwrap_or(Path::new("."));
                let lock = File::open(folder).map_err(failed)?;
                lock.lock().map_err(failed)?;
                if self.read().await?.document != replaced.document {
                    return Err(KeyError::LostRace);
                }
                replace_file(folder, path, &document).and_then(|()| lock.sync_all()).map_err(failed)
            }
            Self::Secret { client, arn, .. } => {
                secret::replace(client, arn, replaced.version.as_deref(), &document).await
            }
        }
    }
}

/// A temporary file has mode 0600 from the start, and a reader sees the old file or the new.
fn replace_file(folder: &Path, path: &Path, document: &Secret) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(document.expose().as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

fn modified_at(path: &Path) -> Option<u64> {
    let modified = path.metadata().and_then(|file| file.modified()).ok()?;
    Some(modified.duration_since(UNIX_EPOCH).ok()?.as_secs())
}

fn unreachable_file(path: &Path, error: &io::Error) -> KeyError {
    KeyError::Unreachable(format!("{}: {error}", path.display()))
}
