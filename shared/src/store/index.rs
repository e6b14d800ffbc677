//! Going through the accounts in the order of their ids, for an administrator's lists.
//!
//! A scan would read every session and pointer as well, on the capacity that sign-ins need. So there
//! is an index by `sk` and `id`, which only accounts and profiles have. It can lag behind the table, so it only ever says where to look.

use std::collections::VecDeque;

use futures_util::{FutureExt, try_join};

use super::error::{StoreError, failed};
use super::schema::{ACCOUNT, Item, PROFILE, SORT_KEY, decode};
use super::{Store, profiles};
use crate::model::user::AccountSummary;
use crate::types::identity::AccountId;

pub(super) const NAME: &str = "accounts";

/// About as many entries as fit into the megabyte that one call returns.
const PAGE: usize = 4000;

/// A walk through the index. It holds two pages of accounts and two of profiles at most.
pub(crate) struct IndexWalk<'a> {
    accounts: Entries<'a>,
    profiles: Entries<'a>,
}

/// The entries with one sort key.
struct Entries<'a> {
    store: &'a Store,
    sort_key: &'static str,
    /// The last id that was read.
    after: Option<String>,
    /// How many entries the next call asks for, unless there are no more.
    wanted: Option<usize>,
    held: VecDeque<Item>,
}

/// The attributes that the index has beside its keys.
pub(super) fn projection() -> Vec<String> {
    let own = "v username email phone disabled disabled_as created_at updated_at \
               password_changed_at delete_at";
    own.split(' ')
        .map(String::from)
        .chain(AccountSummary::DETAILS.map(profiles::attribute_name))
        .collect()
}

impl Store {
    /// Through all accounts, and their profiles if `with_details`.
    pub(crate) fn walk(&self, with_details: bool) -> IndexWalk<'_> {
        let entries = |sort_key, wanted| Entries {
            store: self,
            sort_key,
            after: None,
            wanted,
            held: VecDeque::new(),
        };
        IndexWalk {
            accounts: entries(ACCOUNT, Some(PAGE)),
            profiles: entries(PROFILE, with_details.then_some(PAGE)),
        }
    }

    /// Through the accounts `after` an id, of which the first `count` may well be enough.
    pub(crate) fn walk_from(&self, after: Option<&AccountId>, count: usize) -> IndexWalk<'_> {
        let mut walk = self.walk(false);
        walk.accounts.after = after.map(AccountId::to_string);
        walk.accounts.wanted = Some(count.clamp(1, PAGE));
        walk
    }
}

impl IndexWalk<'_> {
    /// The next entries, which can be none although more follow.
    pub async fn next(&mut self) -> Result<Option<Vec<AccountSummary>>, StoreError> {
        let Self { accounts, profiles } = self;
        if accounts.held.is_empty() && accounts.wanted.is_none() {
            return Ok(None);
        }
        try_join!(accounts.read_on(), profiles.read_on())?;
        let mut entries = Vec::new();
        while let Some(id) = accounts.held.front().and_then(id_of) {
            while profiles.held.pop_front_if(|profile| id_of(profile) < Some(id)).is_some() {}
            if profiles.held.is_empty() && profiles.wanted.is_some() {
                break;
            }
            let profile = profiles.held.pop_front_if(|profile| id_of(profile) == Some(id));
            let mut entry: AccountSummary = decode(accounts.held.pop_front().unwrap_or_default())?;
            entry.profile = profiles::read(profile)?;
            entries.push(entry);
        }
        Ok(Some(entries))
    }
}

impl Entries<'_> {
    async fn read_on(&mut self) -> Result<(), StoreError> {
        let Some(limit) = self.wanted.filter(|_| self.held.len() < PAGE) else { return Ok(()) };
        let is_later = self.after.as_deref().map(|id| profiles::ID.above(id));
        let query = self.store.query(SORT_KEY.equals(self.sort_key).and_maybe(is_later))?;
        let query = query.index_name(NAME).set_limit(limit.try_into().ok());
        let page = query.send().boxed().await.map_err(failed("Query"))?;
        self.after = page.last_evaluated_key.as_ref().and_then(id_of).map(String::from);
        self.wanted = self.after.as_ref().map(|_| PAGE);
        self.held.extend(page.items.into_iter().flatten());
        Ok(())
    }
}

fn id_of(entry: &Item) -> Option<&str> {
    Some(entry.get("id")?.as_s().ok()?)
}
