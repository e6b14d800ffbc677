//! What earlier rows of the file have taken.
//!
//! The store would refuse a repeat too, but it would leave to chance which of two rows in flight gets
//! in, and a dry run would not see it.

use std::collections::HashMap;

use passmux_shared::model::account::Account;
use passmux_shared::store::{Claim, Conflict};
use passmux_shared::values::digest::sha256;
use passmux_shared::values::identity::{AccountId, CountryCode, LookupKey, Phone};

use super::row::{Draft, dropped};

const NAMELESS: &str = "no user name, e-mail address or phone number";

/// A digest of each id, name, address and number so far, and the line that had it.
#[derive(Default)]
pub struct Seen(HashMap<[u8; 12], u32>);

impl Seen {
    /// Takes what a row has, and gives it its id if it has none.
    pub fn admit(
        &mut self,
        line: u64,
        draft: &mut Draft,
        country: &CountryCode,
        drops_bad_fields: bool,
    ) -> Result<(), String> {
        let account = &mut draft.row.account;
        let (mut claims, mut repeat) = (Claim::all_of(account), None);
        while let Some((conflict, earlier)) = self.first_taken(&claims) {
            let fault = format!("the same {} as line {earlier}", field_name(conflict));
            if !drops_bad_fields {
                return Err(fault);
            }
            draft.warnings.push(dropped(&fault));
            drop_field(account, conflict);
            (claims, repeat) = (Claim::all_of(account), repeat.or(Some(fault)));
        }
        let cause = || draft.warnings.first().map_or(String::new(), |it| format!(" ({it})"));
        match claims.first() {
            // Without an id of its own, a row has to come to the same one on every run.
            Some(first) if !draft.has_own_id => account.id = AccountId::derived_from(first.key()),
            None if !draft.may_be_nameless || repeat.is_some() => {
                return Err(repeat.unwrap_or(format!("{NAMELESS}{}", cause())));
            }
            _ => {}
        }
        if let Some(earlier) = self.0.get(&digest("id", account.id.as_str())) {
            return Err(format!("the same id as line {earlier}"));
        }

        let like_name = number_like_name(account, country);
        let namesakes = [
            (like_name.as_ref(), "key", "its user name is the phone number"),
            (account.phone.as_ref(), "named", "its phone number is the user name"),
        ];
        for (phone, kind, what) in namesakes {
            if let Some(earlier) = phone.and_then(|phone| self.line_of(kind, &phone.spellings())) {
                draft.warnings.push(format!("{what} of line {earlier}"));
                draft.is_namesake = true;
            }
        }
        let taken = (claims.iter().map(|claim| digest("key", claim.key().as_str())))
            .chain(like_name.map(|phone| digest("named", phone.key().as_str())))
            .chain([digest("id", account.id.as_str())]);
        self.0.extend(taken.map(|digest| (digest, u32::try_from(line).unwrap_or(u32::MAX))));
        Ok(())
    }

    fn first_taken(&self, claims: &[Claim]) -> Option<(Conflict, u32)> {
        claims.iter().find_map(|it| Some((it.conflict(), self.line_of("key", it.spellings())?)))
    }

    fn line_of(&self, kind: &str, keys: &[LookupKey]) -> Option<u32> {
        keys.iter().find_map(|key| self.0.get(&digest(kind, key.as_str())).copied())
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

fn digest(kind: &str, text: &str) -> [u8; 12] {
    *sha256(format!("{kind} {text}").as_bytes()).first_chunk().unwrap_or(&[0; 12])
}
