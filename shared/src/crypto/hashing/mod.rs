//! Password hashing: bounded, off the async threads, in memory that is kept between hashes.

mod costs;
mod engine;
mod formats;
mod stored;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD_NO_PAD;
pub use costs::HashCosts;
use engine::Engine;
use serde::{Deserialize, Serialize};
pub use stored::{HashError, StoredHash};
use tokio::sync::Semaphore;
use zeroize::Zeroizing;

use crate::types::password::{Password, Presented};
use crate::types::random;
use crate::types::secret::Secret;

/// The most memory that one hash may take, of any kind, so that two fit a function with ease.
const MAX_MEMORY_KIB: u64 = 256 * 1024;

/// The cost of an Argon2 hash.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Cost {
    /// Memory in KiB.
    pub m: u32,
    /// Passes over it.
    pub t: u32,
    /// Lanes.
    pub p: u32,
}

impl Cost {
    /// Reads `m=19456,t=2,p=1`.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let [m, t, p] = formats::named_numbers(text, ["m", "t", "p"])
            .filter(|&[m, t, p]| argon2::Params::new(m, t, p, None).is_ok())
            .ok_or("must be Argon2 parameters such as m=19456,t=2,p=1")?;
        let cost = Self { m, t, p };
        cost.is_affordable().then_some(cost).ok_or("must keep m to 262144 and m * t to 2097152")
    }

    /// How many engines fit in a function of this size, and at least one. Beside its own memory, each
    /// may need that of the dearest stored hash.
    pub(crate) fn engines_in(self, megabytes: u64) -> usize {
        const OTHER_MEGABYTES: u64 = 64;
        let room = megabytes.saturating_sub(OTHER_MEGABYTES).saturating_mul(1024);
        usize::try_from(room / (u64::from(self.m) + MAX_MEMORY_KIB)).unwrap_or(usize::MAX).max(1)
    }

    /// An Argon2id `digest` of this cost, as it is stored.
    pub(crate) fn phc_string(self, salt: &[u8], digest: &[u8]) -> Secret {
        let salt = BASE64_STANDARD_NO_PAD.encode(salt);
        let digest = Zeroizing::new(BASE64_STANDARD_NO_PAD.encode(digest));
        format!("$argon2id$v=19${self}${salt}${}", digest.as_str()).into()
    }

    /// Whether a hash fits in a function's memory and takes about two seconds at most.
    fn is_affordable(self) -> bool {
        let memory = u64::from(self.m);
        memory <= MAX_MEMORY_KIB && memory * u64::from(self.t) <= 8 * MAX_MEMORY_KIB
    }
}

impl Default for Cost {
    fn default() -> Self {
        Self { m: 19_456, t: 2, p: 1 }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "m={},t={},p={}", self.m, self.t, self.p)
    }
}

/// What a presented password turned out to be.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Verdict {
    /// Not the account's.
    Wrong,
    /// The account's.
    Right,
    /// The account's, but its hash is not what we would write today.
    RightButStale,
}

/// Why a password could not be hashed or checked.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum HashingError {
    /// The hash to check it against is not usable.
    #[error(transparent)]
    Stored(#[from] HashError),
    /// Argon2 does not take this cost or salt.
    #[error("Argon2 refused its parameters")]
    Parameters,
    /// The work did not run to its end.
    #[error("a hashing thread failed")]
    Thread,
}

/// A fixed number of Argon2 engines. Work beyond them waits, so memory is bounded at any load.
pub struct Hasher {
    cost: Cost,
    turns: Arc<Semaphore>,
    idle: Arc<Mutex<Vec<Engine>>>,
}

impl Hasher {
    /// A hasher that makes up to `engines` hashes of this `cost` side by side.
    pub fn new(cost: Cost, engines: usize) -> Self {
        Self { cost, turns: Arc::new(Semaphore::new(engines.max(1))), idle: Arc::default() }
    }

    /// Has the system hand over every engine's memory now, and not during the first request.
    pub(crate) async fn warm(&self) {
        let cost = self.cost;
        let engines = 0..self.turns.available_permits();
        futures_util::future::join_all(engines.map(|_| self.run(cost.m, move |e| e.warm(cost))))
            .await;
    }

    /// An Argon2id PHC string with a fresh salt.
    pub async fn make(&self, password: &Password) -> Result<Secret, HashingError> {
        let salt = random::bytes::<16>();
        let digest = self.digest(password, &salt, self.cost).await?;
        Ok(self.cost.phc_string(&salt, digest.as_slice()))
    }

    /// Checks a password against a stored hash. With no hash it does the same work as with one of
    /// ours, so that the time taken does not tell whether an account exists.
    pub async fn check(
        &self,
        presented: &Presented,
        hash: Option<&Secret>,
    ) -> Result<Verdict, HashingError> {
        let can_match = hash.is_some() && presented.is_readable();
        let hash = self.or_decoy(hash)?;
        let is_current = hash.is_ours(self.cost);
        let (normal, raw) = self.match_both_forms(presented, hash).await?;
        Ok(match (can_match && (normal || raw), normal && is_current) {
            (false, _) => Verdict::Wrong,
            (true, true) => Verdict::Right,
            (true, false) => Verdict::RightButStale,
        })
    }

    /// After a [`Self::check`] against `hash`, does the rest of the work that the dearest stored hashes
    /// take. Any password has then taken equally long, whichever hash it met.
    pub(crate) async fn even_out(
        &self,
        presented: &Presented,
        hash: Option<&Secret>,
        dearest: HashCosts,
    ) -> Result<(), HashingError> {
        for decoy in dearest.decoys_after(&self.or_decoy(hash)?, self.cost) {
            self.match_both_forms(presented, decoy).await?;
        }
        Ok(())
    }

    fn or_decoy(&self, hash: Option<&Secret>) -> Result<StoredHash, HashError> {
        hash.map_or(Ok(StoredHash::decoy(self.cost)), |hash| StoredHash::parse(hash.expose()))
    }

    /// Whether the password matches in its normal form, and whether as it was sent if that differs.
    async fn match_both_forms(
        &self,
        presented: &Presented,
        hash: StoredHash,
    ) -> Result<(bool, bool), HashingError> {
        let presented = presented.clone();
        self.run(hash.argon2_memory(), move |engine| {
            let normal = hash.matches(engine, presented.normal().expose());
            (normal, presented.unnormalised().is_some_and(|raw| hash.matches(engine, raw)))
        })
        .await
    }

    /// The bare Argon2id output.
    pub(crate) async fn digest(
        &self,
        password: &Password,
        salt: &[u8],
        cost: Cost,
    ) -> Result<Zeroizing<[u8; 32]>, HashingError> {
        let password = password.clone();
        let salt = salt.to_vec();
        let digest = self.run(cost.m, move |engine| {
            let mut digest = Zeroizing::new([0; 32]);
            let password = password.expose().as_bytes();
            engine.hash(engine::Variant::ID, cost, password, &salt, &mut *digest).map(|()| digest)
        });
        digest.await?.ok_or(HashingError::Parameters)
    }

    /// Work that needs more memory than the current cost, for a foreign hash or an old history,
    /// gets an engine of its own, which is freed after it.
    async fn run<T: Send + 'static>(
        &self,
        memory_kib: u32,
        work: impl FnOnce(&mut Engine) -> T + Send + 'static,
    ) -> Result<T, HashingError> {
        let turn = Arc::clone(&self.turns).acquire_owned().await.or(Err(HashingError::Thread))?;
        let idle = Arc::clone(&self.idle);
        let fits = memory_kib <= self.cost.m;
        // The turn moves with the work: a request that is dropped must not free it early.
        let task = tokio::task::spawn_blocking(move || {
            let pool = || idle.lock().unwrap_or_else(PoisonError::into_inner);
            let mut engine = pool().pop().unwrap_or_default();
            let result = if fits { work(&mut engine) } else { work(&mut Engine::default()) };
            pool().push(engine);
            drop(turn);
            result
        });
        task.await.or(Err(HashingError::Thread))
    }
}

#[cfg(test)]
mod tests {
    use argon2::PasswordVerifier;

    use super::*;

    const CHEAP: Cost = Cost { m: 64, t: 1, p: 1 };

    async fn verdict(hasher: &Hasher, password: &str, hash: &Secret) -> Verdict {
        hasher.check(&Presented::new(password).unwrap(), Some(hash)).await.unwrap()
    }

    #[tokio::test]
    async fn hashes_are_standard_phc_strings_with_fresh_salts() {
        let hasher = Hasher::new(Cost::default(), 1);
        let hash = hasher.make(&Password::new("pässword")).await.unwrap();
        assert!(hash.expose().starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        let parsed = argon2::PasswordHash::new(hash.expose()).unwrap();
        argon2::Argon2::default().verify_password("pässword".as_bytes(), &parsed).unwrap();
        assert_ne!(hash, hasher.make(&Password::new("pässword")).await.unwrap());
    }

    #[tokio::test]
    async fn a_hash_of_another_cost_is_stale() {
        let hash = Hasher::new(CHEAP, 1).make(&Password::new("secret")).await.unwrap();
        assert_eq!(verdict(&Hasher::new(CHEAP, 1), "secret", &hash).await, Verdict::Right);
        for cost in [Cost { m: 32, ..CHEAP }, Cost { t: 2, ..CHEAP }] {
            let hasher = Hasher::new(cost, 1);
            assert_eq!(verdict(&hasher, "secret", &hash).await, Verdict::RightButStale);
            assert_eq!(verdict(&hasher, "secret ", &hash).await, Verdict::Wrong);
        }
    }

    #[tokio::test]
    async fn a_failed_decryption_matches_nothing() {
        let hasher = Hasher::new(CHEAP, 1);
        let hash = hasher.make(&Password::new("")).await.unwrap();
        let verdict = hasher.check(&Presented::decrypted(None), Some(&hash)).await;
        assert_eq!(verdict, Ok(Verdict::Wrong));
    }

    #[tokio::test]
    async fn no_more_engines_are_made_than_allowed() {
        let hasher = Hasher::new(CHEAP, 2);
        let password = Password::new("secret");
        futures_util::future::try_join_all((0..64).map(|_| hasher.make(&password))).await.unwrap();
        assert!(hasher.idle.lock().unwrap().len() <= 2);
    }
}
