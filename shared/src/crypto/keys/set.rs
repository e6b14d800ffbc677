//! The keys that rotate together.

use std::fmt;
use std::sync::OnceLock;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::hkdf::{HKDF_SHA256, Salt};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize, Pkcs1PrivateDecryptingKey, PrivateDecryptingKey};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};
use sm2::pke::DecryptingKey;
use zeroize::Zeroizing;

use super::KeyError;
use crate::types::random;
use crate::types::secret::Secret;

/// One key for each job. No key does two.
#[derive(Deserialize, Serialize)]
pub struct KeySet {
    pub(super) id: String,
    /// Signs the tokens that back ends verify: PKCS#8 in PEM.
    signing: Secret,
    /// The public half of `signing`, so that verifying parses no private key.
    pub(super) modulus: String,
    /// Decrypts passwords: PKCS#8 in PEM.
    rsa: Secret,
    /// Decrypts passwords: the scalar in hex.
    sm2: Secret,
    /// Keys the history entries.
    pub(super) history: Secret,
    /// Encrypts verification codes in the table.
    pub(super) sealing: Secret,
    #[serde(skip)]
    parsed: Parsed,
}

#[derive(Default)]
struct Parsed {
    signing: OnceLock<Option<KeyPair>>,
    rsa: OnceLock<Option<Pkcs1PrivateDecryptingKey>>,
    sm2: OnceLock<Option<DecryptingKey>>,
}

impl KeySet {
    /// The `kid` of the tokens that this set signs.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The RSA key that clients encrypt with: SPKI in PEM.
    pub fn rsa_public_key(&self) -> Result<String, KeyError> {
        let der = self.rsa_private_key().and_then(|key| key.public_key().as_der().ok());
        der.map(|der| encode_pem("PUBLIC KEY", der.as_ref())).ok_or(KeyError::Damaged)
    }

    /// The SM2 key that clients encrypt with: 130 hex digits from `04`.
    pub fn sm2_public_key(&self) -> Result<String, KeyError> {
        let key = self.sm2_key().ok_or(KeyError::Damaged)?;
        Ok(hex::encode(key.encrypting_key().to_sec1_bytes()))
    }

    pub(super) fn generate(history: Secret) -> Result<Self, KeyError> {
        let failed = |_| KeyError::Generation;
        let signing = KeyPair::generate(KeySize::Rsa2048).map_err(failed)?;
        let modulus = signing.public_key().modulus();
        let rsa = PrivateDecryptingKey::generate(KeySize::Rsa2048).map_err(failed)?;
        // Almost every 256-bit number is a valid scalar.
        let scalars = std::iter::repeat_with(|| Zeroizing::new(random::bytes::<32>()));
        let sm2 = scalars.take(8).find(|scalar| DecryptingKey::from_slice(&**scalar).is_ok());
        Ok(Self {
            id: hex::encode(random::bytes::<8>()),
            signing: encode_pem("PRIVATE KEY", signing.as_der().map_err(failed)?.as_ref()).into(),
            modulus: BASE64_URL_SAFE_NO_PAD.encode(modulus.big_endian_without_leading_zero()),
            rsa: encode_pem("PRIVATE KEY", rsa.as_der().map_err(failed)?.as_ref()).into(),
            sm2: hex::encode(sm2.ok_or(KeyError::Generation)?.as_slice()).into(),
            history,
            sealing: symmetric_key(),
            parsed: Parsed::default(),
        })
    }

    /// The RS256 signature of `message`. `jsonwebtoken` would parse and check the key anew for each,
    /// which takes longer than signing.
    pub(crate) fn sign(&self, message: &[u8]) -> Option<Vec<u8>> {
        let parse = || KeyPair::from_pkcs8(&decode_pem(&self.signing)?).ok();
        let key = self.parsed.signing.get_or_init(parse).as_ref()?;
        let mut signature = vec![0; key.public_modulus_len()];
        key.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message, &mut signature).ok()?;
        Some(signature)
    }

    /// The HMAC key of the tokens that only Passmux reads, in base64. It is derived, since stored sets
    /// have no key of their own for that job.
    pub(super) fn private_token_key(&self) -> Option<Secret> {
        let salt = Salt::new(HKDF_SHA256, b"passmux private tokens");
        let mut key = Zeroizing::new([0; 32]);
        let source = salt.extract(self.sealing.expose().as_bytes());
        source.expand(&[], HKDF_SHA256).ok()?.fill(&mut *key).ok()?;
        Some(BASE64_STANDARD.encode(key.as_slice()).into())
    }

    pub(super) fn rsa_key(&self) -> Option<&Pkcs1PrivateDecryptingKey> {
        let parse = || Pkcs1PrivateDecryptingKey::new(self.rsa_private_key()?).ok();
        self.parsed.rsa.get_or_init(parse).as_ref()
    }

    pub(super) fn sm2_key(&self) -> Option<&DecryptingKey> {
        let parse = || {
            let scalar = Zeroizing::new(hex::decode(self.sm2.expose()).ok()?);
            DecryptingKey::from_slice(&scalar).ok()
        };
        self.parsed.sm2.get_or_init(parse).as_ref()
    }

    fn rsa_private_key(&self) -> Option<PrivateDecryptingKey> {
        PrivateDecryptingKey::from_pkcs8(&decode_pem(&self.rsa)?).ok()
    }
}

impl fmt::Debug for KeySet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeySet").field("id", &self.id).finish_non_exhaustive()
    }
}

/// 256 random bits in base64.
pub(super) fn symmetric_key() -> Secret {
    BASE64_STANDARD.encode(Zeroizing::new(random::bytes::<32>()).as_slice()).into()
}

fn decode_pem(key: &Secret) -> Option<Zeroizing<Vec<u8>>> {
    Some(pem::parse(key.expose()).ok()?.into_contents().into())
}

fn encode_pem(label: &str, der: &[u8]) -> String {
    let config = pem::EncodeConfig::new().set_line_ending(pem::LineEnding::LF);
    pem::encode_config(&pem::Pem::new(label, der), config)
}
