//! Finding users: one by a login, or many by the index.
//!
//! Whatever is handed out has been read from the table and checked again. A list that cannot be finished
//! is an error, and never a shorter list.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::time::Duration;

use super::AdminService;
use crate::error::{AdminProblem, Error};
use crate::model::user::{AccountSummary, User};
use crate::types::identity::{AccountId, Login};

/// How long a list may take. It leaves a request the time to say so.
const LIST_TIMEOUT: Duration = Duration::from_secs(7);

/// As many as one call reads. With fewer, a short page could take a call for each that does not fit.
const FEWEST_READ: usize = 50;

impl AdminService<'_> {
    /// The user whom `login` names. A name is not taken for an address here, nor the reverse, and an
    /// unverified contact names nobody.
    pub async fn find(self, login: Login<'_>) -> Result<Option<User>, Error> {
        let country = &self.ctx.config().country;
        let account = self.ctx.store().find(login, country).await?;
        let account = if self.is_operator { account } else { self.ctx.unless_deleted(account) };
        let Some(account) = account.filter(|account| account.is_known_by(login, country)) else {
            return Ok(None);
        };
        // After the account, so that the profile is no older than the revision that a write expects.
        let profile = self.ctx.store().profile(&account.id).await?;
        Ok(Some(User { account, profile }))
    }

    /// The first `limit` users `after` an id, in the order of ids, that pass both tests. Only those whose
    /// summary `may_fit` are read.
    pub async fn page(
        self,
        after: Option<&AccountId>,
        limit: usize,
        may_fit: impl Fn(&AccountSummary) -> bool,
        fits: impl Fn(&User) -> bool,
    ) -> Result<Vec<User>, Error> {
        in_time(async {
            let mut walk = self.ctx.store().walk_from(after, limit);
            let mut page = Vec::new();
            while page.len() < limit
                && let Some(summaries) = walk.next().await?
            {
                let ids: Vec<_> = summaries
                    .iter()
                    .filter(|summary| may_fit(summary))
                    .map(AccountSummary::id)
                    .collect();
                for ids in ids.chunks(limit.max(FEWEST_READ)) {
                    if page.len() < limit {
                        let users = self.users(ids).await?.into_iter();
                        page.extend(users.filter(|user| may_fit(&user.summary()) && fits(user)));
                    }
                }
            }
            page.truncate(limit);
            Ok(page)
        })
        .await
    }

    /// How many users have a `rank`, and those at these `positions` in its order. The rank can use the
    /// details of a summary only `with_details`.
    pub async fn search<K: Ord>(
        self,
        with_details: bool,
        positions: Range<usize>,
        rank: impl Fn(&AccountSummary) -> Option<K>,
    ) -> Result<(usize, Vec<User>), Error> {
        in_time(async {
            let mut walk = self.ctx.store().walk(with_details);
            let now = self.ctx.now();
            let mut count = 0;
            let mut first = BinaryHeap::new();
            while let Some(summaries) = walk.next().await? {
                for summary in summaries.iter().filter(|summary| !summary.is_deletion_due(now)) {
                    let Some(rank) = rank(summary) else { continue };
                    count += 1;
                    first.push((rank, summary.id().clone()));
                    if first.len() > positions.end {
                        first.pop();
                    }
                }
            }
            let first = first.into_sorted_vec();
            let ids: Vec<_> = first.iter().skip(positions.start).map(|(_, id)| id).collect();
            let mut found = self.users(&ids).await?;
            found.retain(|user| rank(&user.summary()).is_some());
            Ok((count - (ids.len() - found.len()), found))
        })
        .await
    }

    /// The user with this id as they are now.
    pub(in crate::service) async fn reload(self, id: &AccountId) -> Result<User, Error> {
        Ok(self.find(Login::Id(id.as_str())).await?.ok_or(AdminProblem::Gone)?)
    }

    async fn users(self, ids: &[&AccountId]) -> Result<Vec<User>, Error> {
        let mut users = self.ctx.store().users(ids).await?;
        let now = self.ctx.now();
        users.retain(|user| !user.account.is_deletion_due(now));
        Ok(users)
    }
}

async fn in_time<T>(list: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    tokio::time::timeout(LIST_TIMEOUT, list).await.unwrap_or(Err(AdminProblem::Unfinished.into()))
}
