//! A page of a list that goes through the users in the order of their ids.

use passmux_shared::http::{Answer, Call};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AdminService;
use passmux_shared::types::identity::{AccountId, Login};
use serde::Serialize;
use serde_json::json;

use crate::paging::{End, Paging, unknown_marker};

/// A page ends early past this size. Lambda takes 6 MB, of JSON inside JSON.
const MOST_BYTES: usize = 2 << 20;

/// The part of the users that a request asks for.
pub struct UserPage {
    pub after: Option<AccountId>,
    pub limit: usize,
}

impl UserPage {
    pub async fn of(call: &Call, service: AdminService<'_>, paging: &Paging) -> Answer<Self> {
        let limit = paging.page_size()?;
        let Some(marker) = paging.marker.get()? else { return Ok(Self { after: None, limit }) };
        match service.find(Login::Id(marker)).await? {
            Some(last) => Ok(Self { after: Some(last.account.id.clone()), limit }),
            None => Err(unknown_marker(call, marker)),
        }
    }

    /// Its part of `all`.
    pub fn cut(&self, mut all: Vec<User>) -> Vec<User> {
        all.retain(|user| Some(&user.account.id) > self.after.as_ref());
        all.sort_by(|a, b| a.account.id.cmp(&b.account.id));
        all.dedup_by(|a, b| a.account.id == b.account.id);
        all.truncate(self.limit);
        all
    }

    /// What is shown of each user who was `found`, for as many as fit into a reply and at least one.
    pub fn fill<T: Serialize>(
        &self,
        call: &Call,
        found: &[User],
        show: impl Fn(&User) -> T,
    ) -> (Vec<T>, End) {
        let mut entries = Vec::new();
        let mut bytes = 0;
        for entry in found.iter().map(show) {
            bytes += json!(entry).to_string().len();
            if bytes > MOST_BYTES && !entries.is_empty() {
                break;
            }
            entries.push(entry);
        }
        let is_cut = entries.len() == self.limit || entries.len() < found.len();
        let last = found.iter().take(entries.len()).next_back().filter(|_| is_cut);
        (entries, End::of_page(call, last.map(|user| user.account.id.as_str())))
    }
}
