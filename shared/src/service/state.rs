//! What a process builds once, and every request uses.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use aws_config::SdkConfig;

use crate::config::common::{KEYS, STACK, TABLE};
use crate::config::{Config, Env, SettingError};
use crate::crypto::hashing::Hasher;
use crate::store::Store;
use crate::store::keys::{KeySource, Keyring};
use crate::telemetry::Log;
use crate::types::clock::Clock;

/// The most hashes that one request can make side by side, and so the most engines it can use.
const HASHES_IN_A_CHANGE: usize = 3;

/// The configuration, the store, the keys and the hasher. A vendor's handler never gets this.
pub struct AppState {
    /// The settings as text, from which each function reads its own at start.
    pub env: Env,
    /// The settings that all functions share.
    pub config: Config,
    /// The table.
    pub store: Store,
    /// The keys.
    pub keyring: Keyring,
    /// The password hasher.
    pub hasher: Hasher,
    /// The time.
    pub clock: Clock,
    /// Where log lines go.
    pub log: Log,
    /// The old service's slowest recent refusal, and when this process saw it.
    pub(super) slowest_upstream_refusal: Mutex<Option<(Duration, u64)>>,
}

impl AppState {
    /// Builds the clients. It makes no call. `config` is what was parsed from `env`, and `engines` bounds
    /// how many hashes run side by side.
    pub fn new(
        config: Config,
        env: Env,
        aws: &SdkConfig,
        clock: Clock,
        log: Log,
        engines: usize,
    ) -> Result<Arc<Self>, SettingError> {
        let store = Store::new(aws, &TABLE.read(&env)?);
        let source = KeySource::new(&KEYS.read(&env)?, STACK.read(&env)?.as_deref(), aws);
        Ok(Arc::new(Self {
            keyring: Keyring::new(source, clock.clone(), log.clone()),
            hasher: Hasher::new(config.cost, engines),
            env,
            config,
            store,
            clock,
            log,
            slowest_upstream_refusal: Mutex::default(),
        }))
    }

    /// The state of a Lambda function, from its environment.
    pub(crate) fn for_lambda(env: Env, aws: &SdkConfig) -> Result<Arc<Self>, SettingError> {
        let log = Log::for_lambda(&TABLE.read(&env)?);
        log.catch_panics();
        let config = Config::read(&env)?;
        let memory = std::env::var("AWS_LAMBDA_FUNCTION_MEMORY_SIZE").ok();
        let room = memory.and_then(|text| text.parse().ok()).map(|mib| config.cost.engines_in(mib));
        let engines = room.into_iter().fold(cores().min(HASHES_IN_A_CHANGE), usize::min);
        Self::new(config, env, aws, Clock::System, log, engines)
    }
}

/// How many threads this process can run at once.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
