//! Finding the store: by `--stack`, else by the environment, else in the data folder.

pub mod database;
mod endpoint;
mod folder;
mod stack;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Result, ensure};
use aws_config::SdkConfig;
use passmux_shared::flows::service::{Service, cores};
use passmux_shared::flows::{Flows, Origin};
use passmux_shared::settings::Env;
use passmux_shared::settings::common::{KEYS, STACK};
use passmux_shared::store::aws;
use passmux_shared::store::keys::KeySource;
use passmux_shared::values::clock::Clock;
use passmux_shared::values::log::Log;
use tempfile::TempDir;
use uuid::Uuid;

use crate::terminal::{record, warn};
pub(crate) use folder::Folder;

/// Where to look.
#[derive(clap::Args)]
#[group(id = "place")]
#[command(next_help_heading = "Where the accounts are")]
pub(crate) struct Options {
    /// A deployed stack. AWS_REGION and AWS_PROFILE apply as usual
    #[arg(long, global = true, value_name = "NAME", conflicts_with = "data")]
    stack: Option<String>,
    /// A local data folder [default: .passmux, unless PASSMUX_TABLE names a table]
    #[arg(long, global = true, value_name = "DIR")]
    pub data: Option<PathBuf>,
}

/// Whether a command may start a new local store.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Absent {
    Refuse,
    /// Only a folder that `--data` names is made: a forgotten `--stack` must not pass unnoticed.
    Create,
    /// A folder that `--data` names and that has no store is taken for an empty one, and is not made.
    Pretend,
}

/// A store that was found.
pub(crate) struct Place {
    pub service: Arc<Service>,
    /// How its AWS account is reached, if it is a stack.
    pub account: Option<SdkConfig>,
    /// The temporary folder that stands in for one that is not there.
    _stand_in: Option<TempDir>,
}

impl Options {
    pub fn folder(&self) -> Result<&Path> {
        ensure!(self.stack.is_none(), "this command works on a data folder, not on a stack");
        Ok(self.data.as_deref().unwrap_or(Path::new(".passmux")))
    }

    /// The store, with the flows' log on standard error.
    pub async fn open(&self, absent: Absent) -> Result<Place> {
        self.open_with(absent, record).await
    }

    pub async fn open_with(&self, absent: Absent, log: fn(&str)) -> Result<Place> {
        let mut stand_in = None;
        let (env, aws) = match self.remote("TABLE").await? {
            Some(remote) => remote,
            None => {
                let may_create = absent != Absent::Refuse && self.data.is_some();
                let mut folder = self.folder()?;
                if absent == Absent::Pretend && may_create && !Folder::has_store(folder)? {
                    folder = stand_in.insert(tempfile::tempdir()?).path();
                }
                Folder::open(folder, may_create)?.connect().await?
            }
        };
        let log = Log::new(Clock::System, log);
        Ok(Place {
            service: Service::new(env, &aws, Clock::System, log, cores())?,
            account: self.stack.is_some().then_some(aws),
            _stand_in: stand_in,
        })
    }

    pub async fn key_source(&self, absent: Absent) -> Result<KeySource> {
        Ok(match self.remote("KEYS").await? {
            Some((env, aws)) => {
                KeySource::new(&KEYS.read(&env)?, STACK.read(&env)?.as_deref(), &aws)
            }
            None => {
                let may_create = absent == Absent::Create && self.data.is_some();
                KeySource::File(Folder::open(self.folder()?, may_create)?.keys())
            }
        })
    }

    /// The stack, or else the environment if it has the setting `needed`.
    async fn remote(&self, needed: &str) -> Result<Option<(Env, SdkConfig)>> {
        let mut env = Env::from_process();
        if self.stack.is_none() && env.get(needed).is_none() {
            return Ok(None);
        }
        if let Some(data) = &self.data {
            let is_same = |keys: &str| {
                data.canonicalize().is_ok_and(|data| Path::new(keys).starts_with(data))
            };
            ensure!(
                env.get("KEYS").is_some_and(is_same),
                "PASSMUX_{needed} names another store than --data: unset it, or leave --data out"
            );
        }
        // A key file needs nothing of AWS, not even a search for its region.
        if self.stack.is_none() && needed == "KEYS" && !KEYS.read(&env)?.starts_with("arn:") {
            return Ok(Some((env, SdkConfig::builder().build())));
        }
        // An operator's link to AWS can be much slower than a function's.
        let aws = aws::loader(5 * aws::ATTEMPT_TIMEOUT).load().await;
        ensure!(aws.region().is_some(), "no AWS region is set: set AWS_REGION or AWS_PROFILE");
        if let Some(name) = &self.stack {
            env.extend(stack::settings(&aws, name).await?);
        }
        Ok(Some((env, aws)))
    }
}

impl Place {
    /// The flows, on an operator's behalf.
    pub fn flows(&self) -> Flows {
        operator_flows(&self.service)
    }

    /// After giving a right that only the administration routes heed.
    pub fn note_if_not_administered(&self) {
        if !self.flows().is_administered() {
            warn("note: this has no effect unless the service runs with PASSMUX_ADMIN=true");
        }
    }
}

pub(crate) fn operator_flows(service: &Arc<Service>) -> Flows {
    let origin = Origin { vendor: "cli", request_id: Uuid::new_v4().to_string(), source: None };
    Flows::new(Arc::clone(service), origin)
}

/// Who is running the command, as the operating system knows them.
pub(crate) fn actor() -> &'static str {
    static NAME: OnceLock<String> = OnceLock::new();
    NAME.get_or_init(|| whoami::username().unwrap_or_else(|_| "unknown".into()))
}
