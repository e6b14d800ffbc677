//! The tokens that lead from the first step of a sign-in or an enrolment to the second.
//!
//! A password alone earns the first kind. So they are signed with a key that is not published, and no back
//! end that verifies access tokens can take one for a session (rule 4).

use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::{Deserialize, Serialize};

use crate::crypto::keys::{DamagedKey, Keys};
use crate::model::vendor::VendorId;
use crate::types::identity::AccountId;
use crate::types::limits::Limit;
use crate::types::secret::Secret;

/// What such a token says.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct StepClaims {
    pub account: AccountId,
    /// The account's generation at the first step.
    pub generation: u64,
    /// The first second at which it no longer counts.
    pub exp: u64,
    #[serde(flatten)]
    pub step: Step,
}

/// The first step that has passed.
#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case", tag = "purpose")]
pub(crate) enum Step {
    /// A password or a code was right, at this vendor's API and for this app.
    SecondFactor { vendor: VendorId, client_id: Option<String> },
    /// This session has reauthenticated, and was offered a secret.
    Enrolment { session: String },
}

impl StepClaims {
    pub fn sign(&self, keys: &Keys) -> Result<Secret, DamagedKey> {
        let token = EncodingKey::from_secret(&*keys.private_token_key().ok_or(DamagedKey("root"))?)
            .and_then(|key| jsonwebtoken::encode(&Header::new(Algorithm::HS256), self, &key));
        token.map(Secret::from).or(Err(DamagedKey("root")))
    }

    /// What a token says, if we signed it and it has not expired.
    pub fn read(keys: &Keys, token: &str, now: u64) -> Option<Self> {
        Limit::Token.check(token).ok()?;
        let key = DecodingKey::from_secret(&*keys.private_token_key()?).ok()?;
        let mut validation = Validation::new(Algorithm::HS256);
        validation.validate_exp = false;
        let claims: Self = jsonwebtoken::decode(token, &key, &validation).ok()?.claims;
        (now < claims.exp).then_some(claims)
    }
}
