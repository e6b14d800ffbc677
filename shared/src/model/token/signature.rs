//! Signing a token, and checking its signature.
//!
//! A *public* token is one that a back end may verify: an access token or an ID token. It is RS256, under a
//! key that is published. Every other token is *private*, and is HS256 under a key that never leaves. So no
//! back end can mistake a refresh or sudo token for an access token (rule 4).

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::without_bearer;
use crate::crypto::keys::{DamagedKey, Keys};
use crate::types::limits::Limit;
use crate::types::secret::Secret;

/// What a token of some kind says.
pub(crate) trait Payload: Serialize {
    /// Whether a back end may verify the token.
    fn is_public(&self) -> bool {
        false
    }
}

/// Why a text is not a token of ours.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum TokenError {
    TooLong,
    UnknownKey,
    Invalid,
}

pub(crate) fn sign(keys: &Keys, payload: &impl Payload) -> Result<Secret, DamagedKey> {
    let token = match payload.is_public() {
        true => sign_public(keys, payload),
        false => sign_private(keys, payload),
    };
    token.map(Secret::from).ok_or(DamagedKey("signing"))
}

/// Checks the signature and the shape. The caller checks the purpose and, by its own clock, the time.
///
/// The issuer is not compared, since an operator may change it while tokens are out. A private token that a
/// client holds in RS256 stays good until it expires.
pub(crate) fn read<T>(keys: &Keys, text: &str) -> Result<T, TokenError>
where
    T: Payload + Clone + DeserializeOwned,
{
    // Quectel hands its tokens out with the scheme, and they work at every API as they are.
    let text = without_bearer(text).unwrap_or(text);
    Limit::Token.check(text).map_err(|_| TokenError::TooLong)?;
    let header = jsonwebtoken::decode_header(text).map_err(|_| TokenError::Invalid)?;
    let id = header.kid.ok_or(TokenError::Invalid)?;
    let modulus = keys.modulus(&id).ok_or(TokenError::UnknownKey)?;
    let key = match header.alg {
        Algorithm::RS256 => DecodingKey::from_rsa_components(modulus, "AQAB").ok(),
        Algorithm::HS256 => (keys.private_token_key(&id))
            .and_then(|key| DecodingKey::from_secret(key.expose().as_bytes()).ok()),
        _ => None,
    };
    let mut validation = Validation::new(header.alg);
    validation.validate_exp = false;
    validation.validate_aud = false;
    let token = key.and_then(|key| jsonwebtoken::decode::<T>(text, &key, &validation).ok());
    let fits = |payload: &T| header.alg == Algorithm::RS256 || !payload.is_public();
    token.map(|token| token.claims).filter(fits).ok_or(TokenError::Invalid)
}

fn sign_public(keys: &Keys, payload: &impl Serialize) -> Option<String> {
    let signed = format!("{}.{}", segment(&header(keys, Algorithm::RS256))?, segment(payload)?);
    let signature = BASE64_URL_SAFE_NO_PAD.encode(keys.current().sign(signed.as_bytes())?);
    Some(format!("{signed}.{signature}"))
}

fn sign_private(keys: &Keys, payload: &impl Serialize) -> Option<String> {
    let key = keys.private_token_key(keys.current().id())?;
    let key = EncodingKey::from_secret(key.expose().as_bytes()).ok()?;
    jsonwebtoken::encode(&header(keys, Algorithm::HS256), payload, &key).ok()
}

fn header(keys: &Keys, algorithm: Algorithm) -> Header {
    Header { kid: Some(keys.current().id().to_owned()), ..Header::new(algorithm) }
}

fn segment(part: &impl Serialize) -> Option<String> {
    serde_json::to_vec(part).ok().map(|json| BASE64_URL_SAFE_NO_PAD.encode(json))
}
