//! What earlier rows of the file have taken.
//!
//! The store would refuse a repeat too, but it would leave to chance which of two rows in flight gets
//! in, and a dry run would not see it.

use std::collections::HashMap;

use passmux_shared::model::account::Account;
use passmux_shared::model::verification::Destination;
use passmux_shared::store::{Claim, Conflict};
use passmux_shared::values::digest::sha256;
use passmux_shared::values::identity::{CountryCode, LookupKey, Phone};

use super::row::{Row, dropped};

const NAMELESS: &str = "no user name, e-mail address or phone number";

type Digest = [u8; 12];

#[derive(Default)]
pub struct Seen {
    /// Each id, name, address and number so far, and the line that had it.
    taken: HashMap<Digest, u32>,
    /// Each contact that some row of the whole file has verified, with that row's number and its line.
    verified: HashMap<Digest, (u32, u32)>,
    /// How many rows this pass has met, also those that cannot be read.
    pub rows: u32,
}

impl Seen {
    /// Begins another pass over the file, in which all its verified contacts are known.
    pub fn restart(&mut self) {
        self.taken = HashMap::new();
        self.rows = 0;
    }

    /// Takes what a row has.
    pub fn admit(
        &mut self,
        line: u64,
        row: &mut Row,
        country: &CountryCode,
        drops_bad_fields: bool,
    ) -> Result<(), String> {
        let line = u32::try_from(line).unwrap_or(u32::MAX);
        let account = &mut row.account;
        for contact in Destination::of(account).filter(|it| account.is_verified(it)) {
            self.verified.insert(digest("key", contact.key().as_str()), (self.rows, line));
        }
        let (mut claims, mut repeat) = (Claim::all_of(account), None);
        while let Some((conflict, earlier)) = self.first_taken(account, &claims) {
            let fault = format!("the same {} as line {earlier}", field_name(conflict));
            if !drops_bad_fields {
                return Err(fault);
            }
            row.warnings.push(dropped(&fault));
            drop_field(account, conflict);
            (claims, repeat) = (Claim::all_of(account), repeat.or(Some(fault)));
        }
        let cause = || row.warnings.first().map_or(String::new(), |it| format!(" ({it})"));
        match claims.first() {
            Some(first) if !row.has_own_id => row.known_by = Some(first.key().clone()),
            None if !row.may_be_nameless || repeat.is_some() => {
                return Err(repeat.unwrap_or(format!("{NAMELESS}{}", cause())));
            }
            _ => {}
        }
        if let Some(earlier) = self.taken.get(&digest("id", account.id.as_str())) {
            return Err(format!("the same id as line {earlier}"));
        }

        let like_name = number_like_name(account, country);
        let namesakes = [
            (like_name.as_ref(), "key", "its user name is the phone number"),
            (account.phone.as_ref(), "named", "its phone number is the user name"),
        ];
        for (phone, kind, what) in namesakes {
            if let Some(earlier) = phone.and_then(|phone| self.line_of(kind, &phone.spellings())) {
                row.warnings.push(format!("{what} of line {earlier}"));
                row.is_namesake = true;
            }
        }
        let taken = (claims.iter().map(|claim| digest("key", claim.key().as_str())))
            .chain(like_name.map(|phone| digest("named", phone.key().as_str())))
            .chain(row.has_own_id.then(|| digest("id", account.id.as_str())));
        self.taken.extend(taken.map(|digest| (digest, line)));
        Ok(())
    }

    /// An unverified contact gives way to a verified one, wherever in the file that is.
    fn first_taken(&self, account: &Account, claims: &[Claim]) -> Option<(Conflict, u32)> {
        let owner = |claim: &Claim| {
            let &(row, line) = self.verified.get(&digest("key", claim.key().as_str()))?;
            (row != self.rows && account.has_unverified(claim.key())).then_some(line)
        };
        let holder =
            |claim: &Claim| self.line_of("key", claim.spellings()).or_else(|| owner(claim));
        claims.iter().find_map(|claim| Some((claim.conflict(), holder(claim)?)))
    }

    fn line_of(&self, kind: &str, keys: &[LookupKey]) -> Option<u32> {
        keys.iter().find_map(|key| self.taken.get(&digest(kind, key.as_str())).copied())
    }
}

/// The number that an account's name reads as.
pub fn number_like_name(account: &Account, country: &CountryCode) -> Option<Phone> {
    Phone::parse(account.username.as_ref()?.as_str(), country).ok()
}

pub fn field_name(conflict: Conflict) -> &'static str {
    match conflict {
        Conflict::Name => "user name",
        Conflict::Email => "e-mail address",
        Conflict::Phone => "phone number",
        Conflict::Id | Conflict::Changed => "id",
    }
}

pub fn drop_field(account: &mut Account, conflict: Conflict) {
    match conflict {
        Conflict::Name => account.username = None,
        Conflict::Email => account.email = None,
        Conflict::Phone => account.phone = None,
        Conflict::Id | Conflict::Changed => {}
    }
}

fn digest(kind: &str, text: &str) -> Digest {
    *sha256(format!("{kind} {text}").as_bytes()).first_chunk().unwrap_or(&[0; 12])
}
