//! What an account takes for itself, and what can stand in the way of that.

use super::MOST_ITEMS;
use crate::model::account::Account;
use crate::values::identity::LookupKey;

/// Keys that no account may hold, each with what it means if one does.
pub(super) type Free = Vec<(LookupKey, Conflict)>;

/// What stood in the way of a change to the directory.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Conflict {
    /// The id is taken.
    #[error("another account has this id")]
    Id,
    /// The name is taken.
    #[error("another account has this user name")]
    Name,
    /// The address is taken.
    #[error("another account has this e-mail address")]
    Email,
    /// The number is taken.
    #[error("another account has this phone number")]
    Phone,
    /// The account is no longer as it was read.
    #[error("the account was changed meanwhile; try again")]
    Changed,
}

impl Conflict {
    /// What people call the part of an account that is in conflict.
    pub fn field_name(self) -> &'static str {
        match self {
            Self::Name => "user name",
            Self::Email => "e-mail address",
            Self::Phone => "phone number",
            Self::Id | Self::Changed => "id",
        }
    }

    /// Takes that part out of `account`, if it is a login.
    pub fn remove_from(self, account: &mut Account) {
        match self {
            Self::Name => account.username = None,
            Self::Email => account.email = None,
            Self::Phone => account.phone = None,
            Self::Id | Self::Changed => {}
        }
    }
}

/// A name, an address or a number that an account holds.
#[derive(Debug)]
pub struct Claim {
    key: LookupKey,
    spellings: Vec<LookupKey>,
    conflict: Conflict,
}

impl Claim {
    /// Those of an account, one for each of its keys.
    pub fn all_of(account: &Account) -> Vec<Self> {
        let Account { username, email, phone, .. } = account;
        let claims = [
            username.as_ref().map(|it| (it.key(), it.spellings(), Conflict::Name)),
            email.as_ref().map(|it| (it.key(), it.spellings(), Conflict::Email)),
            phone.as_ref().map(|it| (it.key(), it.spellings(), Conflict::Phone)),
        ];
        let claim = |(key, spellings, conflict)| Self { key, spellings, conflict };
        let mut claims: Vec<Self> = claims.into_iter().flatten().map(claim).collect();
        claims.dedup_by(|later, earlier| later.key == earlier.key);
        claims
    }

    /// Whether one transaction can add these accounts, and check every spelling of what they claim.
    /// Each comes with the number of further items that it needs.
    pub(crate) fn fit_together<'a>(accounts: impl Iterator<Item = (&'a Account, usize)>) -> bool {
        let items = |(account, further): (&Account, usize)| {
            1 + further + Self::all_of(account).iter().map(|it| it.spellings.len()).sum::<usize>()
        };
        accounts.map(items).sum::<usize>() <= MOST_ITEMS
    }

    /// The key that points at the account.
    pub fn key(&self) -> &LookupKey {
        &self.key
    }

    /// The keys that no other account may hold.
    pub fn spellings(&self) -> &[LookupKey] {
        &self.spellings
    }

    /// What it means if another account does.
    pub fn conflict(&self) -> Conflict {
        self.conflict
    }

    /// Adds to `free` those of `keys` that it lacks, but for the account's `own`.
    pub(super) fn add_free(
        free: &mut Free,
        keys: &[LookupKey],
        conflict: Conflict,
        own: &[LookupKey],
    ) {
        for key in keys.iter().filter(|key| !own.contains(key)) {
            if free.iter().all(|(listed, _)| listed != key) {
                free.push((key.clone(), conflict));
            }
        }
    }
}
