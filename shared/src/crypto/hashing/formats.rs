//! Reading hash strings: our own, and those that other systems export.

use std::num::NonZeroU32;

use aws_lc_rs::pbkdf2;
use zeroize::Zeroizing;

use super::engine::Variant;
use super::stored::{HashError, Prehash, Salted, Scheme, StoredHash};
use super::{Cost, MAX_MEMORY_KIB};
use crate::crypto::cipher::decode_base64;

// Each of these takes about two seconds at most, for a password of any allowed length.
const MAX_BCRYPT_COST: u32 = 14;
const MAX_PBKDF2_ROUNDS: u32 = 3_000_000;
const MAX_SHA_CRYPT_ROUNDS: u32 = 1_000_000;

impl StoredHash {
    /// Reads a hash string.
    pub fn parse(text: &str) -> Result<Self, HashError> {
        parse(text).map(Self)
    }
}

fn parse(text: &str) -> Result<Scheme, HashError> {
    let fields: Vec<&str> = text.split('$').collect();
    let (name, scheme) = match *fields.as_slice() {
        ["" | "argon2", "argon2i" | "argon2id", ..] => {
            ("Argon2", argon2(text.strip_prefix("argon2").unwrap_or(text)))
        }
        ["", "2a" | "2b" | "2y", ..] | ["bcrypt" | "bcrypt_sha256", "", ..] => {
            ("bcrypt", bcrypt(&fields))
        }
        ["", "bcrypt-sha256", ref rest @ ..] => ("bcrypt-sha256", bcrypt_sha256(rest)),
        ["", id, ref rest @ ..] if id.starts_with("pbkdf2") => {
            ("PBKDF2", pbkdf2(id, rest, decode_salt))
        }
        [id, ref rest @ ..] if id.starts_with("pbkdf2_") => {
            ("PBKDF2", pbkdf2(id, rest, |salt| Some(salt.into())))
        }
        ["", "scrypt", ..] | ["scrypt", _, ..] => ("scrypt", scrypt(&fields)),
        ["", "5" | "6", ..] => ("SHA-crypt", sha_crypt(text, &fields)),
        _ => return Err(HashError::Unknown),
    };
    match scheme {
        Some((scheme, true)) => Ok(scheme),
        Some((_, false)) => Err(HashError::TooCostly(name)),
        None => Err(HashError::Damaged(name)),
    }
}

/// A scheme, and whether it is affordable.
type Parsed = Option<(Scheme, bool)>;

fn argon2(text: &str) -> Parsed {
    let hash = argon2::PasswordHash::new(text).ok()?;
    let params = argon2::Params::try_from(&hash).ok()?;
    if !params.keyid().is_empty() || !params.data().is_empty() {
        return None;
    }
    let variant = Variant {
        algorithm: hash.algorithm.as_str().parse().ok()?,
        // Hashes from before version 1.3 name no version.
        version: hash.version.unwrap_or(16).try_into().ok()?,
    };
    let cost = Cost { m: params.m_cost(), t: params.t_cost(), p: params.p_cost() };
    let salt = hash.salt?.as_ref().to_vec();
    let salted = Salted { salt, digest: hash.hash?.as_bytes().to_vec().into() };
    Some((Scheme::Argon2(variant, cost, salted), cost.is_affordable()))
}

fn bcrypt(fields: &[&str]) -> Parsed {
    match *fields {
        ["", id, cost, rest] | ["bcrypt", "", id, cost, rest] => {
            plain_bcrypt(Prehash::None, id, cost.parse().ok()?, rest)
        }
        ["bcrypt_sha256", "", id, cost, rest] => {
            plain_bcrypt(Prehash::DjangoHex, id, cost.parse().ok()?, rest)
        }
        _ => None,
    }
}

/// `v=2,t=2b,r=12$salt$digest`, or the older `2a,12$salt$digest`.
fn bcrypt_sha256(fields: &[&str]) -> Parsed {
    let &[settings, salt, digest] = fields else { return None };
    let (prehash, id, cost) = match settings.strip_prefix("v=2,t=") {
        Some(rest) => {
            let (id, cost) = rest.split_once(",r=")?;
            (Prehash::PasslibV2 { salt: salt.to_owned() }, id, cost)
        }
        None => settings.split_once(',').map(|(id, cost)| (Prehash::PasslibV1, id, cost))?,
    };
    plain_bcrypt(prehash, id, cost.parse().ok()?, &format!("{salt}{digest}"))
}

fn plain_bcrypt(prehash: Prehash, id: &str, cost: u32, salt_and_digest: &str) -> Parsed {
    let hash = format!("${id}${cost:02}${salt_and_digest}");
    let valid = matches!(id, "2a" | "2b" | "2y")
        && (4..=31).contains(&cost)
        && hash.parse::<bcrypt::HashParts>().is_ok();
    valid.then(|| (Scheme::Bcrypt(prehash, hash.into()), cost <= MAX_BCRYPT_COST))
}

/// `rounds$salt$digest`, where PHC writes `i=rounds,l=length` and Django leaves the salt as text.
fn pbkdf2(id: &str, fields: &[&str], salt_bytes: fn(&str) -> Option<Vec<u8>>) -> Parsed {
    let &[settings, salt, digest] = fields else { return None };
    let (algorithm, block) = match id.strip_prefix("pbkdf2")?.trim_start_matches(['-', '_']) {
        "" | "sha1" => (pbkdf2::PBKDF2_HMAC_SHA1, 20),
        "sha256" => (pbkdf2::PBKDF2_HMAC_SHA256, 32),
        "sha512" => (pbkdf2::PBKDF2_HMAC_SHA512, 64),
        _ => return None,
    };
    let salted = Salted::new(salt_bytes(salt)?, digest)?;
    let (rounds, length) = match named_numbers(settings, ["i", "l"]) {
        Some([rounds, length]) => (rounds, length as usize),
        None if settings.starts_with("i=") => {
            (named_numbers(settings, ["i"])?[0], salted.digest.len())
        }
        // passlib and Django write a whole block, so any other length means that it was cut.
        None => (settings.parse().ok()?, block),
    };
    let work = u64::from(rounds) * length.div_ceil(block) as u64;
    (salted.digest.len() == length).then_some(())?;
    let scheme = Scheme::Pbkdf2(algorithm, NonZeroU32::new(rounds)?, salted);
    Some((scheme, work <= MAX_PBKDF2_ROUNDS.into()))
}

fn scrypt(fields: &[&str]) -> Parsed {
    let ([log_n, r, p], salted) = match *fields {
        ["", _, settings, salt, digest] => {
            (named_numbers(settings, ["ln", "r", "p"])?, Salted::new(decode_salt(salt)?, digest)?)
        }
        [_, n, salt, r, p, digest] => {
            let n = n.parse().ok().filter(|n: &u64| n.is_power_of_two())?;
            ([n.ilog2(), r.parse().ok()?, p.parse().ok()?], Salted::new(salt.into(), digest)?)
        }
        _ => return None,
    };
    (1..64).contains(&log_n).then_some(())?;
    let memory = (128 * u128::from(r)) << log_n;
    let limit = u128::from(MAX_MEMORY_KIB) * 1024;
    // Each of the `p` runs also holds a block of its own, and derives it with PBKDF2.
    let affordable = memory <= limit
        && u64::from(r) * u64::from(p) <= 4096
        && memory * u128::from(p) <= 2 * limit;
    let (log_n, r, p) = if affordable { (log_n, r, p) } else { (1, 1, 1) };
    let params = scrypt::Params::new(log_n.try_into().ok()?, r, p).ok()?;
    Some((Scheme::Scrypt(params, salted), affordable))
}

fn sha_crypt(text: &str, fields: &[&str]) -> Parsed {
    let (id, rounds, salt, digest) = match *fields {
        [_, id, salt, digest] => (id, 5000, salt, digest),
        [_, id, rounds, salt, digest] => (id, named_numbers(rounds, ["rounds"])?[0], salt, digest),
        _ => return None,
    };
    let is_crypt64 =
        |text: &str| text.bytes().all(|b| b.is_ascii_alphanumeric() || b"./".contains(&b));
    let valid = rounds >= 1000
        && (1..=16).contains(&salt.len())
        && digest.len() == if id == "5" { 43 } else { 86 }
        && is_crypt64(digest)
        && sha_crypt::PasswordHashRef::new(text).is_ok();
    valid.then(|| (Scheme::ShaCrypt(text.into()), rounds <= MAX_SHA_CRYPT_ROUNDS))
}

/// Base64, where passlib writes `.` for `+`.
fn decode_salt(text: &str) -> Option<Vec<u8>> {
    decode_base64(&text.replace('.', "+"))
}

/// The numbers of `a=1,b=2`, which must have exactly these `names`, in any order.
pub(super) fn named_numbers<const N: usize>(text: &str, names: [&str; N]) -> Option<[u32; N]> {
    let pairs: Vec<_> = text.split(',').map(|pair| pair.trim().split_once('=')).collect();
    (pairs.len() == N).then_some(())?;
    let value = |name| pairs.iter().flatten().find(|(key, _)| *key == name)?.1.parse().ok();
    names.into_iter().map(value).collect::<Option<Vec<u32>>>()?.try_into().ok()
}

impl Salted {
    fn new(salt: Vec<u8>, digest: &str) -> Option<Self> {
        let digest = Zeroizing::new(decode_salt(digest)?);
        (salt.len() <= 256 && (16..=64).contains(&digest.len())).then_some(Self { salt, digest })
    }
}
