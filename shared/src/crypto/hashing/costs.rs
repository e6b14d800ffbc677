//! What a hash costs to check, and decoy hashes of any cost.
//!
//! Within one family of hashes, the time of a check grows in step with one number, its *work*. So a
//! cheap hash and a decoy for the difference take as long as a dear one.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use aws_lc_rs::pbkdf2::{PBKDF2_HMAC_SHA1, PBKDF2_HMAC_SHA256, PBKDF2_HMAC_SHA512};

use super::stored::{Prehash, Salted, Scheme, StoredHash};
use super::{Cost, MAX_MEMORY_KIB};

/// Hashes whose work can be compared.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
enum Family {
    /// The work is memory times passes.
    Argon2,
    /// The work is two to the power of the cost.
    Bcrypt,
    /// For these three it is rounds times blocks of output.
    Pbkdf2Sha1,
    Pbkdf2Sha256,
    Pbkdf2Sha512,
    /// The work is `N` times `r` times `p`.
    Scrypt,
    /// For these two it is rounds.
    Sha256Crypt,
    Sha512Crypt,
}

/// What the table calls each family.
const NAMES: [(Family, &str); 8] = [
    (Family::Argon2, "argon2"),
    (Family::Bcrypt, "bcrypt"),
    (Family::Pbkdf2Sha1, "pbkdf2_sha1"),
    (Family::Pbkdf2Sha256, "pbkdf2_sha256"),
    (Family::Pbkdf2Sha512, "pbkdf2_sha512"),
    (Family::Scrypt, "scrypt"),
    (Family::Sha256Crypt, "sha256_crypt"),
    (Family::Sha512Crypt, "sha512_crypt"),
];

/// The most work in each family, among some hashes.
#[derive(Clone, Debug, Default)]
pub struct HashCosts {
    most: BTreeMap<Family, u64>,
    least_argon2: Option<u64>,
}

impl HashCosts {
    /// Takes account of one more hash.
    pub fn add(&mut self, hash: &StoredHash) {
        let (family, work) = hash.work();
        self.raise(family, work);
        if family == Family::Argon2 {
            self.least_argon2 = Some(self.least_argon2.map_or(work, |least| least.min(work)));
        }
    }

    /// These costs, without that of Argon2 if all those hashes cost the same as `ours`.
    #[must_use]
    pub fn unlike(mut self, ours: Cost) -> Self {
        let (family, own_work) = StoredHash::decoy(ours).work();
        if self.least_argon2 == Some(own_work) && self.most.get(&family) == Some(&own_work) {
            self.most.remove(&family);
        }
        self
    }

    /// The name of each family, and its work.
    pub fn by_name(&self) -> impl Iterator<Item = (&'static str, u64)> {
        NAMES.into_iter().filter_map(|(family, name)| Some((name, *self.most.get(&family)?)))
    }

    /// The opposite of [`Self::by_name`].
    pub(crate) fn from_names(work_of: impl Fn(&str) -> Option<u64>) -> Self {
        let most = NAMES.into_iter().filter_map(|(family, name)| Some((family, work_of(name)?)));
        Self { most: most.collect(), least_argon2: None }
    }

    /// The decoys that bring a check of the hash `done` up to one hash of each of these costs, and one
    /// of `ours`. There are none if every hash costs the same.
    pub(super) fn decoys_after(mut self, done: &StoredHash, ours: Cost) -> Vec<StoredHash> {
        if !self.most.is_empty() {
            self.raise(Family::Argon2, StoredHash::decoy(ours).work().1);
        }
        let (own_family, own_work) = done.work();
        let remaining = |(family, work): (Family, u64)| {
            family.decoys(if family == own_family { work.saturating_sub(own_work) } else { work })
        };
        self.most.into_iter().flat_map(remaining).collect()
    }

    fn raise(&mut self, family: Family, work: u64) {
        let most = self.most.entry(family).or_default();
        *most = work.max(*most);
    }
}

impl StoredHash {
    fn work(&self) -> (Family, u64) {
        match &self.0 {
            Scheme::Argon2(_, cost, _) => (Family::Argon2, u64::from(cost.m) * u64::from(cost.t)),
            Scheme::Bcrypt(_, text) => {
                let cost = text.expose().split('$').nth(2).and_then(|cost| cost.parse().ok());
                (Family::Bcrypt, 2_u64.saturating_pow(cost.unwrap_or(0)))
            }
            Scheme::Pbkdf2(algorithm, rounds, salted) => {
                let (family, block) = match *algorithm {
                    algorithm if algorithm == PBKDF2_HMAC_SHA1 => (Family::Pbkdf2Sha1, 20),
                    algorithm if algorithm == PBKDF2_HMAC_SHA256 => (Family::Pbkdf2Sha256, 32),
                    _ => (Family::Pbkdf2Sha512, 64),
                };
                (family, u64::from(rounds.get()) * salted.digest.len().div_ceil(block) as u64)
            }
            Scheme::Scrypt(params, _) => {
                let blocks = u64::from(params.r()) * u64::from(params.p());
                (Family::Scrypt, blocks << params.log_n())
            }
            Scheme::ShaCrypt(text) => {
                let text = text.expose();
                let rounds =
                    text.split('$').find_map(|part| part.strip_prefix("rounds=")?.parse().ok());
                let is_sha256 = text.starts_with("$5$");
                let family = if is_sha256 { Family::Sha256Crypt } else { Family::Sha512Crypt };
                (family, rounds.unwrap_or(5000))
            }
        }
    }
}

impl Family {
    /// Hashes that match no password and take about this much `work` in all.
    fn decoys(self, work: u64) -> Vec<StoredHash> {
        let salted = || Salted { salt: vec![0; 16], digest: vec![0; 16].into() };
        // bcrypt and scrypt take only powers of two, so there is one decoy for each binary digit.
        let powers = |lowest: u8| (lowest..32).filter(move |power| work >> power & 1 == 1);
        let pbkdf2 = |algorithm| {
            let rounds = u32::try_from(work).ok().and_then(NonZeroU32::new);
            rounds.map(|rounds| Scheme::Pbkdf2(algorithm, rounds, salted())).into_iter().collect()
        };
        let sha_crypt = |id: u8, length: usize| {
            let text = format!("${id}$rounds={work}$saltsaltsaltsalt${}", ".".repeat(length));
            (work >= 1000).then(|| Scheme::ShaCrypt(text.into())).into_iter().collect()
        };
        let schemes: Vec<Scheme> = match self {
            Self::Argon2 => {
                let passes = work.div_ceil(MAX_MEMORY_KIB).max(2);
                let cost = Cost::parse(&format!("m={},t={passes},p=1", work / passes));
                cost.map(|cost| StoredHash::decoy(cost).0).into_iter().collect()
            }
            Self::Bcrypt => powers(4)
                .map(|cost| format!("$2b${cost:02}${}", ".".repeat(53)))
                .map(|text| Scheme::Bcrypt(Prehash::None, text.into()))
                .collect(),
            Self::Pbkdf2Sha1 => pbkdf2(PBKDF2_HMAC_SHA1),
            Self::Pbkdf2Sha256 => pbkdf2(PBKDF2_HMAC_SHA256),
            Self::Pbkdf2Sha512 => pbkdf2(PBKDF2_HMAC_SHA512),
            // With `r` at 8, an `N` of two to the 18th takes all the memory that a hash may.
            Self::Scrypt => powers(4)
                .map(|power| power - 3)
                .map(|log_n| scrypt::Params::new(log_n.min(18), 8, 1 << log_n.saturating_sub(18)))
                .filter_map(|params| Some(Scheme::Scrypt(params.ok()?, salted())))
                .collect(),
            Self::Sha256Crypt => sha_crypt(5, 43),
            Self::Sha512Crypt => sha_crypt(6, 86),
        };
        schemes.into_iter().map(StoredHash).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_of_any_hash_and_its_decoys_add_up_to_the_same_work() {
        let salt = "c2FsdHNhbHRzYWx0c2FsdA";
        let digest = "A".repeat(43);
        let hashes = [
            format!("$2b$04${}", ".".repeat(53)),
            format!("$2b$12${}", ".".repeat(53)),
            format!("$argon2id$v=19$m=19456,t=2,p=1${salt}${digest}"),
            format!("$argon2id$v=19$m=65536,t=3,p=4${salt}${digest}"),
            format!("$pbkdf2-sha1$i=27500,l=32${salt}${digest}"),
            format!("pbkdf2_sha256$600000$salt${digest}="),
            format!("pbkdf2_sha256$1000000$salt${digest}="),
            format!("$scrypt$ln=14,r=8,p=1${salt}${digest}"),
            format!("$scrypt$ln=18,r=8,p=2${salt}${digest}"),
            format!("$5$salt${digest}"),
            format!("$5$rounds=535000$salt${digest}"),
        ]
        .map(|text| StoredHash::parse(&text).unwrap());
        let mut costs = HashCosts::default();
        hashes.iter().for_each(|hash| costs.add(hash));
        let expected = BTreeMap::from([
            (Family::Argon2, 65_536 * 3),
            (Family::Bcrypt, 4096),
            (Family::Pbkdf2Sha1, 2 * 27_500),
            (Family::Pbkdf2Sha256, 1_000_000),
            (Family::Scrypt, 16 << 18),
            (Family::Sha256Crypt, 535_000),
        ]);
        for hash in &hashes {
            let mut total = BTreeMap::new();
            let decoys = costs.clone().decoys_after(hash, Cost::default());
            for (family, work) in decoys.iter().chain([hash]).map(StoredHash::work) {
                *total.entry(family).or_default() += work;
            }
            assert_eq!(total, expected);
        }
    }

    /// A decoy that its library refused would take no time.
    #[test]
    fn the_decoys_that_are_text_are_well_formed() {
        for family in [Family::Bcrypt, Family::Sha256Crypt, Family::Sha512Crypt] {
            let [StoredHash(Scheme::Bcrypt(_, text) | Scheme::ShaCrypt(text))] =
                &family.decoys(1024)[..]
            else {
                panic!("{family:?} has not one decoy");
            };
            assert!(StoredHash::parse(text.expose()).is_ok(), "{family:?}");
        }
    }
}
