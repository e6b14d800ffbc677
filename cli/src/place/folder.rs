//! The data folder: the database, the keys, and the file `env` that leads other programs to them.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use aws_config::SdkConfig;
use dynoxide::Database;
use passmux_shared::crypto::keys::KeyError;
use passmux_shared::settings::Env;
use passmux_shared::store::Store;
use passmux_shared::store::aws::ATTEMPT_TIMEOUT;
use passmux_shared::store::keys::KeySource;

use super::database::{self, CREDENTIAL, REGION};
use crate::terminal::warn;

const ENDPOINT: &str = "AWS_ENDPOINT_URL_DYNAMODB";

/// One process at a time opens the database. While that is `passmux dev`, others go through it.
pub struct Folder {
    path: PathBuf,
    locks: Vec<File>,
}

/// The folder's database, served by this process.
pub struct Served {
    pub database: Database,
    pub endpoint: String,
    pub aws: SdkConfig,
}

impl Folder {
    pub const TABLE: &str = "passmux";

    pub fn open(path: &Path, may_create: bool) -> Result<Self> {
        let shown = path.display();
        if may_create && !path.exists() {
            let mut builder = DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            builder.recursive(true).create(path).with_context(|| format!("cannot make {shown}"))?;
            fs::write(path.join(".gitignore"), "*\n")?;
        }
        ensure!(
            may_create || path.join("keys.json").exists(),
            "there is no store in {shown}: run `passmux dev` first, or pass --data or --stack"
        );
        ensure!(path.is_dir(), "{shown} is not a folder");
        Ok(Self { path: path.canonicalize()?, locks: Vec::new() })
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn keys(&self) -> PathBuf {
        self.file("keys.json")
    }

    /// Reaches the database through `passmux dev`, or serves it if that is not running.
    pub async fn connect(&mut self) -> Result<(Env, SdkConfig)> {
        let is_locked = self.lock_database(|folder| folder.served_at().is_none()).await?;
        let mut env = Env::default();
        env.extend(self.variables());
        env.extend(Env::from_process().variables());
        let aws = match is_locked {
            true => self.open_database(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?).await?.aws,
            false => {
                let endpoint = self.served_at().context("`passmux dev` has just stopped")?;
                database::config(&endpoint, 5 * ATTEMPT_TIMEOUT).await
            }
        };
        Ok((self.settings(env), aws))
    }

    /// Opens the database, and makes the table and the keys unless they are there.
    pub async fn serve(&mut self, listener: TcpListener) -> Result<Served> {
        self.lock_database(|_| true).await?;
        self.open_database(listener).await
    }

    /// Waits for the lock as long as it `is_needed`, and says whether it has it. The holder may be a
    /// `passmux dev` that is starting, and that never lets go.
    async fn lock_database(&mut self, is_needed: impl Fn(&Self) -> bool) -> Result<bool> {
        let (lock, mut has_said) = (File::create(self.file("database.lock"))?, false);
        while is_needed(self) {
            if !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
                self.locks.push(lock);
                return Ok(true);
            } else if !std::mem::replace(&mut has_said, true) {
                let shown = self.path.display();
                warn(format_args!("waiting for another passmux command to finish with {shown}"));
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        Ok(false)
    }

    /// The endpoint of the `passmux dev` that serves the folder.
    fn served_at(&self) -> Option<String> {
        let lock = File::open(self.file("dev.lock")).ok()?;
        let is_served = matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock));
        let endpoint = self.variables().into_iter().find(|(name, _)| name == ENDPOINT);
        endpoint.filter(|_| is_served).map(|(_, endpoint)| endpoint)
    }

    fn variables(&self) -> Vec<(String, String)> {
        let lines = fs::read_to_string(self.file("env")).unwrap_or_default();
        let pairs = lines.lines().filter_map(|line| line.split_once('='));
        pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
    }

    async fn open_database(&self, listener: TcpListener) -> Result<Served> {
        let file = self.file("dynamodb.sqlite");
        let database = database::open(file.to_str().context("the folder's path is not UTF-8")?)
            .with_context(|| format!("cannot open {}", file.display()))?;
        let endpoint = database::serve(database.clone(), listener)?;
        let aws = database::config(&endpoint, ATTEMPT_TIMEOUT).await;
        Store::new(&aws, Self::TABLE).create_table().await?;
        let keys = KeySource::File(self.keys());
        match keys.init().await {
            Err(KeyError::Exists) => keys.load().await,
            made => made,
        }
        .with_context(|| self.keys().display().to_string())?;
        Ok(Served { database, endpoint, aws })
    }

    /// Marks the folder as served by `passmux dev`.
    pub fn claim(&mut self) -> Result<()> {
        let lock = File::create(self.file("dev.lock"))?;
        if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
            bail!(
                "another `passmux dev` is using {}: stop it, or pass --data",
                self.path.display()
            );
        }
        self.locks.push(lock);
        // Whoever waits for `env` must not find that of an earlier run.
        if self.file("env").exists() {
            fs::remove_file(self.file("env"))?;
        }
        Ok(())
    }

    /// `env`, pointed at this folder's table and keys.
    pub fn settings(&self, mut env: Env) -> Env {
        env.extend([
            ("PASSMUX_TABLE", Self::TABLE),
            ("PASSMUX_KEYS", &self.keys().to_string_lossy()),
        ]);
        env
    }

    pub fn write_env(&self, endpoint: &str, env: &Env) -> Result<()> {
        let aws = [
            (ENDPOINT, endpoint),
            ("AWS_REGION", REGION),
            ("AWS_ACCESS_KEY_ID", CREDENTIAL),
            ("AWS_SECRET_ACCESS_KEY", CREDENTIAL),
            ("AWS_EC2_METADATA_DISABLED", "true"),
        ];
        let variables = aws.map(|(name, value)| (name.to_owned(), value)).into_iter();
        let lines =
            variables.chain(env.variables()).map(|(name, value)| format!("{name}={value}\n"));
        self.replace("env", &lines.collect::<String>())
    }

    /// Writes a file that only its owner can read, so that a reader sees all of it or none.
    pub fn replace(&self, name: &str, text: &str) -> Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.path)?;
        file.write_all(text.as_bytes())?;
        file.persist(self.file(name))?;
        Ok(())
    }
}
