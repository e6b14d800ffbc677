//! Quectel's domain signatures: the hex SHA-256 of some parameters followed by a shared secret.

use std::collections::BTreeMap;

use zeroize::Zeroizing;

use crate::types::digest::sha256;
use crate::types::secret::Secret;

/// The known domains and their secrets. With none, every request passes.
#[derive(Clone, Debug, Default)]
pub struct Domains(BTreeMap<String, Secret>);

/// Why a request is not from a known domain.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum DomainError {
    /// It names no domain.
    NoDomain,
    /// Its domain is not configured.
    UnknownDomain,
    /// It has no signature.
    NoSignature,
    /// Its signature is wrong.
    WrongSignature,
}

impl Domains {
    /// Reads `domain=secret,...` or `none`.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let mut domains = BTreeMap::new();
        for pair in text.split(',').filter(|_| text != "none") {
            let (domain, secret) = pair
                .trim()
                .split_once('=')
                .filter(|(domain, secret)| !domain.is_empty() && !secret.is_empty())
                .ok_or("must be domain=secret pairs joined by commas, or none")?;
            if domains.insert(domain.to_owned(), secret.into()).is_some() {
                return Err("names a domain twice");
            }
        }
        Ok(Self(domains))
    }

    /// Checks the domain of a request that carries no signature.
    pub fn check_domain(&self, domain: Option<&str>) -> Result<(), DomainError> {
        self.secret(domain).map(drop)
    }

    /// Checks that `signature` covers one of `readings`, the texts that the client may have signed.
    pub fn check(
        &self,
        domain: Option<&str>,
        signature: Option<&str>,
        readings: &[Secret],
    ) -> Result<(), DomainError> {
        let Some(secret) = self.secret(domain)? else { return Ok(()) };
        let given = Secret::from(signature.ok_or(DomainError::NoSignature)?.to_ascii_lowercase());
        let is_signed = readings.iter().any(|text| sign(text.expose(), secret) == given);
        is_signed.then_some(()).ok_or(DomainError::WrongSignature)
    }

    /// Signs `text` as a client of the first domain would, and names that domain.
    pub fn sign(&self, text: &str) -> Option<(&str, Secret)> {
        self.0.first_key_value().map(|(domain, secret)| (domain.as_str(), sign(text, secret)))
    }

    /// Signs `text` as a client of this domain would, if its secret is known.
    pub fn sign_for(&self, domain: &str, text: &str) -> Option<Secret> {
        self.0.get(domain).map(|secret| sign(text, secret))
    }

    fn secret(&self, domain: Option<&str>) -> Result<Option<&Secret>, DomainError> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let domain = domain.ok_or(DomainError::NoDomain)?;
        self.0.get(domain).map(Some).ok_or(DomainError::UnknownDomain)
    }
}

fn sign(text: &str, secret: &Secret) -> Secret {
    hex::encode(sha256(Zeroizing::new([text, secret.expose()].concat()).as_bytes())).into()
}
