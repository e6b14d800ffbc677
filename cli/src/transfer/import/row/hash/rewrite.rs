//! Other systems' ways to write PBKDF2, scrypt, Argon2 and bcrypt, turned into PHC strings.

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD_NO_PAD as BASE64;
use passmux_shared::types::secret::Secret;
use serde_json::Value;

use super::base64;

/// The hash that follows a label in braces, where the label is needed to read it.
pub fn labelled(label: &str, text: &str) -> Option<Secret> {
    let fields: Vec<&str> = text.split('$').collect();
    let salt_first = |digest, rounds, bytes: Vec<u8>, salt_length| {
        let (salt, key) = bytes.split_at_checked(salt_length).filter(|(_, key)| key.len() == 32)?;
        pbkdf2(digest, rounds, salt, key)
    };
    match (label, fields.as_slice()) {
        // Spring writes no parameters. These are the ones that it binds to each label.
        ("pbkdf2", [all]) => salt_first("sha1", 185_000, hex::decode(all).ok()?, 8),
        ("pbkdf2@springsecurity_v5_8", [all]) => {
            salt_first("sha256", 310_000, hex::decode(all).ok()?, 16)
        }
        // Atlassian and Apache Directory.
        ("pkcs5s2", [all]) => salt_first("sha1", 10_000, base64(all)?, 16),
        // 389 Directory Server keeps 256 bytes of key. Each block stands alone, so one will do.
        ("pbkdf2_sha256", [all]) => {
            let bytes = base64(all).filter(|bytes| bytes.len() == 4 + 64 + 256)?;
            pbkdf2("sha256", number(&bytes, 0)?, bytes.get(4..68)?, bytes.get(68..100)?)
        }
        // OpenLDAP.
        (_, [rounds, salt, key]) => {
            let digest = label.strip_prefix("pbkdf2")?.trim_start_matches(['-', '_']);
            whole_pbkdf2(digest, rounds, &base64(salt)?, &base64(key)?)
        }
        _ => None,
    }
}

/// A hash that stands alone.
pub fn unlabelled(text: &str) -> Option<Secret> {
    let fields: Vec<&str> = text.split('$').collect();
    // Where all of it has been put in upper case, the salt and the digest are lost.
    let has_case = text.contains(|c: char| c.is_ascii_lowercase());
    let name =
        fields.iter().find(|field| !field.is_empty()).filter(|_| has_case)?.to_ascii_lowercase();
    let settings: Vec<&str> = name.split(':').collect();
    match (settings.as_slice(), fields.as_slice()) {
        // Werkzeug, whose salt is text.
        (["pbkdf2", digest, rounds], [_, salt, key]) => {
            whole_pbkdf2(digest, rounds, salt.as_bytes(), &hex::decode(key).ok()?)
        }
        (["scrypt", n, r, p], [_, salt, key]) => {
            let n = n.parse().ok().filter(|n: &u64| n.is_power_of_two())?;
            let key = hex::decode(key).ok().filter(|key| key.len() == 64)?;
            scrypt([n.ilog2(), r.parse().ok()?, p.parse().ok()?], salt.as_bytes(), &key)
        }
        // ASP.NET Core Identity.
        (_, [all]) => asp_net(&base64(all)?),
        ([name], ["", _, rounds, salt, key])
            if name.starts_with("pbkdf2") && !rounds.contains('=') =>
        {
            let digest = name.strip_prefix("pbkdf2")?.trim_start_matches(['-', '_']);
            whole_pbkdf2(digest, rounds, &base64(salt)?, &base64(key)?)
        }
        // Spring's scrypt, and that of the library which it grew from.
        (_, ["", packed, salt, key] | ["", "s0", packed, salt, key]) if packed.len() >= 5 => {
            let packed = u32::from_str_radix(packed, 16).ok()?;
            let key = base64(key).filter(|key| matches!(key.len(), 32 | 64))?;
            scrypt([packed >> 16, (packed >> 8) & 0xff, packed & 0xff], &base64(salt)?, &key)
        }
        ([name], ["", _, settings @ .., salt, key]) if name.starts_with("argon2") => {
            let salt = BASE64.encode(base64(salt)?);
            let key = BASE64.encode(base64(key)?);
            let settings = settings.join("$").to_ascii_lowercase();
            Some(format!("${name}${settings}${salt}${key}").into())
        }
        // The scheme's name in another case.
        _ => {
            let (start, rest) =
                text.split_at_checked(name.len() + usize::from(text.starts_with('$')))?;
            Some(format!("{}{rest}", start.to_ascii_lowercase()).into())
        }
    }
}

/// Keycloak's `secretData` and `credentialData`, which are each JSON.
pub fn keycloak(secret: &str, parameters: &str) -> Option<Secret> {
    let [secret, parameters] =
        [secret, parameters].map(|text| serde_json::from_str::<Value>(text).ok());
    let (secret, parameters) = secret.zip(parameters)?;
    let bytes = |name| base64(secret.get(name)?.as_str()?);
    let (salt, key) = bytes("salt").zip(bytes("value"))?;
    let rounds = parameters.get("hashIterations")?.to_string();
    let algorithm = parameters.get("algorithm")?.as_str()?;
    if let Some(digest) = algorithm.strip_prefix("pbkdf2") {
        return whole_pbkdf2(digest.trim_start_matches('-'), &rounds, &salt, &key);
    }
    let more = |name| parameters.pointer(&format!("/additionalParameters/{name}/0"))?.as_str();
    let version = if more("version")? == "1.0" { 16 } else { 19 };
    let cost = format!("m={},t={rounds},p={}", more("memory")?, more("parallelism")?);
    let [salt, key] = [salt, key].map(|bytes| BASE64.encode(bytes));
    Some(format!("${algorithm}{}$v={version}${cost}${salt}${key}", more("type")?).into())
}

/// Version 2 has fixed parameters, and version 3 lists them.
fn asp_net(bytes: &[u8]) -> Option<Secret> {
    match bytes.split_first()? {
        (0, rest) if rest.len() == 48 => pbkdf2("sha1", 1000, rest.get(..16)?, rest.get(16..)?),
        (1, rest) => {
            let digest =
                ["sha1", "sha256", "sha512"].get(usize::try_from(number(rest, 0)?).ok()?)?;
            let (salt, key) =
                rest.get(12..)?.split_at_checked(number(rest, 8)?.try_into().ok()?)?;
            (key.len() >= 32).then(|| pbkdf2(digest, number(rest, 4)?, salt, key))?
        }
        _ => None,
    }
}

/// A key of any other length has been cut. Keycloak's has 64 bytes whatever the digest.
fn whole_pbkdf2(digest: &str, rounds: &str, salt: &[u8], key: &[u8]) -> Option<Secret> {
    let digest = if digest.is_empty() { "sha1" } else { digest };
    matches!((digest, key.len()), ("sha1", 20) | ("sha256", 32) | (_, 64)).then_some(())?;
    pbkdf2(digest, rounds.parse().ok()?, salt, key)
}

fn pbkdf2(digest: &str, rounds: u32, salt: &[u8], key: &[u8]) -> Option<Secret> {
    let length = key.len();
    let salt = BASE64.encode(salt);
    let key = BASE64.encode(key);
    matches!(digest, "sha1" | "sha256" | "sha512")
        .then(|| format!("$pbkdf2-{digest}$i={rounds},l={length}${salt}${key}").into())
}

fn scrypt([log_n, r, p]: [u32; 3], salt: &[u8], key: &[u8]) -> Option<Secret> {
    let salt = BASE64.encode(salt);
    let key = BASE64.encode(key);
    (log_n > 0).then(|| format!("$scrypt$ln={log_n},r={r},p={p}${salt}${key}").into())
}

fn number(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}
