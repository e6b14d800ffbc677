//! What OpenID Connect adds to the tokens of a session: an issuer that is a URL, the app as the audience, a
//! scope, and claims about the user.

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Claims, Payload, Purpose, Token, sign};
use crate::crypto::keys::{DamagedKey, Keys};
use crate::model::account::Account;
use crate::types::identity::AccountId;
use crate::types::secret::Secret;

/// The scope of every session. What a client asks for is ignored.
pub const SCOPE: &str = "openid profile username email phone offline_access";

/// A longer id of an app is not put into a token.
const LONGEST_AUDIENCE: usize = 128;

/// The audience of an ID token if no app was named, since it has to have one.
const NO_APP: &str = "id";

/// Claims about the user of an account, for the app with this id. None may be named as one of [`Claims`] is.
type UserClaims = fn(&Account, Option<&str>) -> Map<String, Value>;

/// An API that hands out tokens as an OpenID Connect provider.
#[derive(Clone, Debug)]
pub struct Issuer {
    /// The `iss` of its tokens.
    pub url: String,
    /// What its access tokens say of their user, if they serve as ID tokens too.
    pub user_claims: Option<UserClaims>,
}

#[derive(Serialize)]
struct IdClaims<'a> {
    iss: &'a str,
    sub: &'a AccountId,
    aud: &'a str,
    iat: u64,
    exp: u64,
    purpose: Purpose,
    #[serde(flatten)]
    user: Map<String, Value>,
}

impl Payload for IdClaims<'_> {
    fn is_public(&self) -> bool {
        true
    }
}

impl Claims {
    /// The same claims with this `issuer`, and with `app` as the audience.
    pub(crate) fn issued_by(self, issuer: &Issuer, account: &Account, app: Option<&str>) -> Self {
        let app = audience(app);
        let user_claims = issuer.user_claims.filter(|_| self.purpose == Purpose::Access);
        Self {
            iss: issuer.url.clone(),
            aud: app.map(str::to_owned),
            scope: Some(SCOPE.to_owned()),
            user: user_claims.map(|claims| claims(account, app)).unwrap_or_default(),
            ..self
        }
    }

    /// The provider that has issued the token, if one has.
    pub(crate) fn issuer(&self) -> Option<Issuer> {
        self.scope.is_some().then(|| Issuer { url: self.iss.clone(), user_claims: None })
    }
}

impl Token {
    /// An ID token to go with this access token, with these claims about its `user`.
    pub(crate) fn id_token(
        &self,
        keys: &Keys,
        issuer: &Issuer,
        app: Option<&str>,
        user: Map<String, Value>,
    ) -> Result<Secret, DamagedKey> {
        let Claims { ref sub, iat, exp, .. } = self.claims;
        let aud = audience(app).unwrap_or(NO_APP);
        sign(keys, &IdClaims { iss: &issuer.url, sub, aud, iat, exp, purpose: Purpose::Id, user })
    }
}

fn audience(app: Option<&str>) -> Option<&str> {
    app.filter(|id| id.len() <= LONGEST_AUDIENCE)
}
