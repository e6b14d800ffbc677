//! What a process builds once and every request uses.

use std::sync::Arc;

use aws_config::SdkConfig;

use super::refusal_time::UpstreamPace;
use crate::crypto::hashing::Hasher;
use crate::settings::common::{ARGON2, KEYS, STACK, TABLE};
use crate::settings::senders::Senders;
use crate::settings::{Env, SettingError, Settings};
use crate::store::Store;
use crate::store::keys::{KeySource, Keyring};
use crate::values::clock::Clock;
use crate::values::log::Log;

/// The settings, the store, the keys and the hasher.
pub struct Service {
    /// The settings as text, from which each vendor reads its own.
    pub env: Env,
    /// The settings that all vendors share.
    pub settings: Settings,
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
    pub(super) upstream_pace: UpstreamPace,
}

/// The most hashes that one request can make side by side, and so the most engines it can use.
const HASHES_IN_A_CHANGE: usize = 3;

impl Service {
    /// Checks the settings and builds the clients. It makes no call. `engines` bounds how many
    /// hashes run side by side.
    pub fn new(
        env: Env,
        aws: &SdkConfig,
        clock: Clock,
        log: Log,
        engines: usize,
    ) -> Result<Arc<Self>, SettingError> {
        let settings = Settings::read(&env)?;
        let store = Store::new(aws, &TABLE.read(&env)?);
        let source = KeySource::new(&KEYS.read(&env)?, STACK.read(&env)?.as_deref(), aws);
        Ok(Arc::new(Self {
            keyring: Keyring::new(source, clock.clone(), log.clone()),
            hasher: Hasher::new(settings.cost, engines),
            env,
            settings,
            store,
            clock,
            log,
            upstream_pace: UpstreamPace::default(),
        }))
    }

    /// The service of a Lambda function, from its environment.
    pub fn for_lambda(env: Env, aws: &SdkConfig) -> Result<Arc<Self>, SettingError> {
        let log = Log::for_lambda(&TABLE.read(&env)?);
        log.catch_panics();
        let memory = std::env::var("AWS_LAMBDA_FUNCTION_MEMORY_SIZE").ok();
        let cost = ARGON2.read(&env)?;
        let room =
            memory.and_then(|it| it.parse().ok()).map_or(usize::MAX, |it| cost.engines_in(it));
        Self::new(env, aws, Clock::System, log, cores().min(HASHES_IN_A_CHANGE).min(room))
    }

    /// Who carries messages.
    pub fn senders(&self) -> Senders {
        Senders::new(&self.settings.sending, &self.env)
    }
}

/// How many threads this process can run at once.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
