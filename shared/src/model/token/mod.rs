//! Tokens: JWTs, each made for one purpose.
//!
//! A valid signature is only half of a check. Whether the session still lives is read from the
//! table every time; see [`crate::service::session`].

mod open_id;
mod signature;

pub use open_id::{Issuer, SCOPE};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
pub(crate) use signature::{Payload, TokenError, read, sign};

use crate::crypto::keys::{DamagedKey, Keys};
use crate::model::account::Account;
use crate::types::identity::AccountId;
use crate::types::random;
use crate::types::secret::Secret;

/// The `iss` of a token that has no [`Issuer`].
pub(super) const ISSUER: &str = "passmux";

/// What a token is for. A route takes tokens of one purpose alone.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    /// Acting as the account.
    Access,
    /// Getting the next access token.
    Refresh,
    /// A sensitive change, such as of the password or a contact.
    Sudo,
    /// Resetting the password.
    Reset,
    /// Showing that a verification code was received.
    Verification,
    /// Telling an app who signed in. No route takes it.
    Id,
}

/// What a token says. It is all ASCII without `>`, `?` and `~`, so that the payload reads the same in both base64
/// alphabets. Only the claims that an [`Issuer`] adds may have other characters.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Claims {
    iss: String,
    /// The account.
    pub sub: AccountId,
    /// The account again, where a Quectel client looks for it.
    uid: AccountId,
    #[serde(skip_serializing_if = "Option::is_none")]
    aud: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<String>,
    /// What it is for.
    pub purpose: Purpose,
    /// The account's generation when it was issued.
    #[serde(rename = "gen")]
    pub generation: u64,
    /// When it was issued.
    pub iat: u64,
    /// The first second at which it no longer counts.
    pub exp: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    nbf: Option<u64>,
    /// Unique to this token.
    pub jti: String,
    /// Its session. Reset and verification tokens have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sid: Option<String>,
    /// A refresh token's place in its session's sequence, or that of the one that came with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seq: Option<u64>,
    /// Set on an access token that stems from one from before a change, and so is not renewed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) last: bool,
    /// The contact that got the code which earned it, as a pseudonym.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dst: Option<String>,
    /// The fingerprint of that contact, if the token can give it to an account or verify it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) fpr: Option<String>,
    /// Set if no account had that contact. Then `sub` is nobody's.
    #[serde(default, rename = "stranger", skip_serializing_if = "std::ops::Not::not")]
    pub(crate) has_no_account: bool,
    /// Set on an access token whose sign-in had a second factor.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub mfa: bool,
    /// Whatever the vendor has to remember about an access token.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// What it says of its user, for a back end. It is never read back.
    #[serde(flatten, skip_deserializing)]
    user: Map<String, Value>,
}

/// A token that was just signed.
#[derive(Clone, Debug)]
pub struct Token {
    /// The JWT.
    pub text: Secret,
    /// What it says.
    pub claims: Claims,
}

impl Claims {
    pub(crate) fn new(purpose: Purpose, account: &Account, iat: u64, exp: u64) -> Self {
        Self {
            iss: ISSUER.to_owned(),
            sub: account.id.clone(),
            uid: account.id.clone(),
            aud: None,
            scope: None,
            purpose,
            generation: account.generation,
            iat,
            exp,
            nbf: None,
            jti: random::id(),
            sid: None,
            seq: None,
            last: false,
            dst: None,
            fpr: None,
            has_no_account: false,
            mfa: false,
            note: None,
            user: Map::new(),
        }
    }

    /// The same claims, for a token of this session.
    pub(crate) fn in_session(self, sid: &str) -> Self {
        Self { sid: Some(sid.to_owned()), ..self }
    }

    /// Whether it counts at this time. There is no leeway.
    pub(crate) fn is_current(&self, now: u64) -> bool {
        now < self.exp && self.nbf.is_none_or(|nbf| nbf <= now)
    }

    pub(crate) fn sign(self, keys: &Keys) -> Result<Token, DamagedKey> {
        Ok(Token { text: sign(keys, &self)?, claims: self })
    }
}

impl Payload for Claims {
    fn is_public(&self) -> bool {
        matches!(self.purpose, Purpose::Access | Purpose::Id)
    }
}

impl Token {
    /// How many seconds it lasts.
    pub fn lifetime(&self) -> u64 {
        self.claims.exp.saturating_sub(self.claims.iat)
    }
}

/// A token without the scheme `Bearer` that may stand before it, unless nothing else is left.
pub fn without_bearer(mut value: &str) -> Option<&str> {
    // Quectel's tokens come with the scheme, and some clients add another.
    while let Some((_, rest)) = value.split_at_checked("bearer".len()).filter(|(scheme, rest)| {
        scheme.eq_ignore_ascii_case("bearer") && rest.bytes().next().is_none_or(|b| b == b' ')
    }) {
        value = rest.trim_start();
    }
    Some(value).filter(|token| !token.is_empty())
}

/// Whatever in `text` says of itself that it is one of our access tokens. Nothing is verified.
pub fn access_tokens_in(text: &str) -> impl Iterator<Item = &str> {
    let is_apart = |c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c);
    text.split(is_apart).filter(|word| {
        jsonwebtoken::dangerous::insecure_decode_claims::<Claims>(word)
            .is_ok_and(|claims| claims.purpose == Purpose::Access)
    })
}

/// Whether another Passmux says that this token's session was opened with a second factor.
pub(crate) fn claims_second_factor(text: &str) -> bool {
    let text = without_bearer(text).unwrap_or(text);
    jsonwebtoken::dangerous::insecure_decode_claims::<Claims>(text).is_ok_and(|claims| claims.mfa)
}
