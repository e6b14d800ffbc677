//! The sources from which an account has signed in lately. A source is the caller's IP address, or its
//! /64 for IPv6.
//!
//! Wrong passwords from these sources are counted apart, so an attacker elsewhere cannot lock the
//! owner out.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::crypto::keys::Keys;
use crate::types::clock::DAY;
use crate::types::identity::AccountId;

/// How many sources an account remembers, and for how many whole days after the last sign-in.
const MOST_SOURCES: usize = 8;
const FAMILIAR_DAYS: u64 = 30;

/// An entry is a pseudonym of 42 bits and then its day in hex. They are this short so that the
/// account's item stays within one write unit; a false match would only choose another counter.
const TAG_LENGTH: usize = 7;
const ENTRY_LENGTH: usize = TAG_LENGTH + 4;

/// The sources from which an account has signed in, the latest first.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(transparent)]
pub struct FamiliarSources(String);

/// A source as one account knows it. No two accounts have the same tag for one source.
pub(crate) struct SourceTag(String);

impl SourceTag {
    pub fn new(keys: &Keys, account: &AccountId, address: Option<IpAddr>) -> Self {
        let mut tag = keys.pseudonym(&format!("source#{account}#{}", source_of(address)));
        tag.truncate(TAG_LENGTH);
        Self(tag)
    }
}

impl FamiliarSources {
    pub(crate) fn has(&self, source: &SourceTag, now: u64) -> bool {
        self.entries(now).any(|entry| entry.starts_with(&source.0))
    }

    /// These sources after a sign-in from `source`.
    pub(crate) fn with(&self, source: &SourceTag, now: u64) -> Self {
        let others = self.entries(now).filter(|entry| !entry.starts_with(&source.0));
        let newest = format!("{}{:04x}", source.0, now / DAY);
        Self(newest + &others.take(MOST_SOURCES - 1).collect::<String>())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn entries(&self, now: u64) -> impl Iterator<Item = &str> {
        let day = |entry: &str| u64::from_str_radix(entry.get(TAG_LENGTH..)?, 16).ok();
        let entries = self.0.as_bytes().chunks_exact(ENTRY_LENGTH).flat_map(str::from_utf8);
        entries.filter(move |entry| day(entry).is_some_and(|day| now / DAY <= day + FAMILIAR_DAYS))
    }
}

/// The source to which an address belongs, as text. Whoever has an IPv6 address has its whole /64, and
/// all callers without an address count as one source.
pub(crate) fn source_of(address: Option<IpAddr>) -> String {
    match address.map(|address| address.to_canonical()) {
        Some(IpAddr::V4(address)) => address.to_string(),
        Some(IpAddr::V6(address)) => format!("{:x}/64", address.to_bits() >> 64),
        None => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: u64 = 20_000 * DAY;

    fn tag(number: usize) -> SourceTag {
        SourceTag(format!("{number:07}"))
    }

    #[test]
    fn a_source_is_familiar_for_thirty_days_after_its_last_sign_in() {
        let sources = FamiliarSources::default().with(&tag(1), NOW);
        assert!(sources.has(&tag(1), NOW + 30 * DAY));
        assert!(!sources.has(&tag(1), NOW + 31 * DAY));
        assert!(!sources.has(&tag(2), NOW));
        assert!(sources.with(&tag(1), NOW + DAY).has(&tag(1), NOW + 31 * DAY));
    }

    #[test]
    fn a_ninth_source_pushes_out_the_one_that_signed_in_longest_ago() {
        let sign_ins = [0, 1, 2, 3, 4, 5, 6, 7, 0, 8];
        let sources = (sign_ins.into_iter())
            .fold(FamiliarSources::default(), |sources, number| sources.with(&tag(number), NOW));
        let familiar: Vec<usize> =
            (0..9).filter(|&number| sources.has(&tag(number), NOW)).collect();
        assert_eq!(familiar, [0, 2, 3, 4, 5, 6, 7, 8]);
    }

    #[test]
    fn an_ipv6_source_is_its_whole_network() {
        let source = |text: &str| source_of(text.parse().ok());
        assert_eq!(source("2001:db8::1"), source("2001:db8::ffff:2"));
        assert_ne!(source("2001:db8::1"), source("2001:db8:0:1::1"));
        assert_eq!(source("::ffff:192.0.2.1"), source("192.0.2.1"));
    }
}
