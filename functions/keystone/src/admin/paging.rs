//! The part of a list that a request asks for, and the link to the next.

use passmux_shared::http::request::kind::{Count, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AdminService;
use passmux_shared::types::identity::{AccountId, Login};
use serde::Serialize;

use crate::envelope::error;

const MOST_USERS: usize = 1000;

request! {
    pub struct Paging in Query {
        /// At most 1000, which is the default and what 0 stands for.
        limit: Option<Count>,
        /// The id of the last user of the page before.
        marker: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct PageLinks {
    #[serde(rename = "self")]
    own: String,
    next: Option<String>,
    previous: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct End {
    links: PageLinks,
    /// Set if more may follow.
    #[serde(skip_serializing_if = "Option::is_none")]
    truncated: Option<bool>,
}

/// The part of a list that a request asks for.
pub struct Page {
    pub after: Option<AccountId>,
    pub limit: usize,
}

impl PageLinks {
    /// For the request's own list, which goes on after the user `last`.
    pub fn of(call: &Call, last: Option<&AccountId>) -> Self {
        let link = |marker: Option<&AccountId>| {
            let given = call.query();
            let mut query = form_urlencoded::Serializer::new(String::new());
            query.extend_pairs(
                given
                    .texts()
                    .into_iter()
                    .flatten()
                    .filter(|pair| pair.0 != "marker" || marker.is_none()),
            );
            let query = query.extend_pairs(marker.map(|id| ("marker", id.as_str()))).finish();
            let mark = if query.is_empty() { "" } else { "?" };
            format!("{}{}{mark}{query}", call.base_url(), call.path())
        };
        Self { own: link(None), next: last.map(|id| link(Some(id))), previous: None }
    }
}

impl Page {
    pub async fn of(call: &Call, service: AdminService<'_>, paging: &Paging) -> Answer<Self> {
        let asked = paging.limit.get()?.filter(|&&limit| limit > 0);
        let limit = asked.map_or(MOST_USERS, |&limit| limit.min(MOST_USERS));
        let Some(marker) = paging.marker.get()? else { return Ok(Self { after: None, limit }) };
        match service.find(Login::Id(marker)).await? {
            Some(last) => Ok(Self { after: Some(last.account.id.clone()), limit }),
            None => Err(error(call, 404, format!("Marker {marker} could not be found.")).into()),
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

    /// For a reply that has the first `count` of the users that were `found`.
    pub fn end(&self, call: &Call, found: &[User], count: usize) -> End {
        let is_cut = count == self.limit || count < found.len();
        let last = found.iter().take(count).next_back().filter(|_| is_cut);
        let links = PageLinks::of(call, last.map(|user| &user.account.id));
        End { links, truncated: is_cut.then_some(true) }
    }
}
