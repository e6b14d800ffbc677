//! E-mail addresses, whose domain may be written in Unicode or in Punycode.

use idna::uts46::{AsciiDenyList, DnsLength, Hyphens, Uts46};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{IdentityError, LookupKey, distinct, fold, is_invisible};

/// An e-mail address, in the case in which it was given.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Email {
    address: String,
}

impl Email {
    /// Checks an address. It can hold nothing that a mail header would read as a second address.
    pub fn parse(text: &str) -> Result<Self, IdentityError> {
        let typed: String = text.nfc().collect();
        let plain = typed.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        if !is_plain(plain) {
            return Err(IdentityError::Email);
        }
        // Full-width letters and dots are mapped away, so that a domain has two forms and no more.
        let mapped = has_unicode_domain(plain).then(|| in_unicode(plain)).flatten();
        let mapped = mapped.filter(|mapped| fold(mapped) != fold(plain));
        Ok(Self { address: mapped.unwrap_or_else(|| plain.to_owned()) })
    }

    /// Takes an address exactly as the table or an export has it.
    pub fn restore(text: &str) -> Result<Self, IdentityError> {
        let was_storable = is_plain(text) && text.nfc().eq(text.chars());
        let restored = Self { address: text.to_owned() };
        was_storable.then_some(restored).ok_or(IdentityError::Email)
    }

    /// The address as text.
    pub fn as_str(&self) -> &str {
        &self.address
    }

    /// The key under which it is unique.
    pub fn key(&self) -> LookupKey {
        LookupKey::of_text(&self.address)
    }

    /// The keys under which an account may hold it: its own, and those of its domain's two forms.
    pub fn spellings(&self) -> Vec<LookupKey> {
        let forms =
            [Some(self.address.clone()), in_unicode(&self.address), in_ascii(&self.address)];
        distinct(forms.into_iter().flatten().map(|form| LookupKey::of_text(&form)))
    }

    /// The address with its domain in ASCII, which is all that SES and many mail servers take.
    pub fn reachable(&self) -> Self {
        Self { address: in_ascii(&self.address).unwrap_or_else(|| self.address.clone()) }
    }

    /// The one key for all of its spellings.
    pub(crate) fn canonical(&self) -> LookupKey {
        LookupKey::of_text(&in_unicode(&self.address).unwrap_or_else(|| self.address.clone()))
    }

    /// Whether its key is that of another mailbox, as where `ß` or `ſ` matches `ss` or `s`.
    pub(crate) fn is_twin(&self) -> bool {
        let exact = in_unicode(&self.address).unwrap_or_else(|| self.address.clone());
        fold(&exact) != exact.to_lowercase().nfc().collect::<String>()
    }

    /// Whether mail from the internet could arrive there, as far as its text shows. Its domain has to
    /// be a host name under a top-level domain, and its first part must be typed in plain letters.
    pub(crate) fn is_deliverable(&self) -> bool {
        let Some((local, domain)) = self.address.split_once('@') else { return false };
        let is_plain = !local.contains(is_invisible) && local.nfkc().eq(local.chars());
        let deny = AsciiDenyList::STD3;
        let hyphens = Hyphens::CheckFirstLast;
        let host = Uts46::new().to_ascii(domain.as_bytes(), deny, hyphens, DnsLength::Verify);
        let is_top_level = |label: &str| label.len() >= 2 && label.starts_with(char::is_alphabetic);
        let is_public =
            |host: &str| host.rsplit_once('.').is_some_and(|(_, last)| is_top_level(last));
        is_plain && host.is_ok_and(|host| is_public(&host))
    }
}

fn is_plain(address: &str) -> bool {
    let foreign = |c: char| c.is_control() || c.is_whitespace() || "@<>()[],;:\\\"".contains(c);
    let plain = |part: &str| !part.is_empty() && !part.contains(foreign);
    address.len() <= 254
        && address
            .split_once('@')
            .is_some_and(|(local, domain)| plain(local) && domain.split('.').all(plain))
}

fn in_unicode(address: &str) -> Option<String> {
    with_domain(address, |domain| {
        let (unicode, checked) = idna::domain_to_unicode(domain);
        checked.ok().map(|()| unicode)
    })
}

fn in_ascii(address: &str) -> Option<String> {
    let to_ascii = |domain: &str| idna::domain_to_ascii(domain).ok();
    has_unicode_domain(address).then(|| with_domain(address, to_ascii)).flatten()
}

fn has_unicode_domain(address: &str) -> bool {
    address.split_once('@').is_some_and(|(_, domain)| !domain.is_ascii())
}

/// IDNA maps a full-width comma to a plain one, so its result is checked like any input.
fn with_domain(address: &str, map: impl Fn(&str) -> Option<String>) -> Option<String> {
    let (local, domain) = address.split_once('@')?;
    Some(format!("{local}@{}", map(domain)?)).filter(|mapped| is_plain(mapped))
}
