//! The part of a list that a request asks for, and the link to the next.

use passmux_shared::http::request::kind::{Count, Text};
use passmux_shared::http::{Answer, Call, Failure, request};
use serde::Serialize;

use crate::envelope::error;

const MOST_ENTRIES: usize = 1000;

request! {
    pub struct Paging in Query {
        /// At most 1000, which is the default and what 0 stands for.
        limit: Option<Count>,
        /// The id of the last entry of the page before.
        marker: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct PageLinks {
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

impl Paging {
    pub fn page_size(&self) -> Answer<usize> {
        let asked = self.limit.get()?.filter(|&&limit| limit > 0);
        Ok(asked.map_or(MOST_ENTRIES, |&limit| limit.min(MOST_ENTRIES)))
    }

    /// The entries of a whole list that come after the marker.
    pub fn after_marker<T>(
        &self,
        call: &Call,
        mut all: Vec<T>,
        id_of: impl Fn(&T) -> String,
    ) -> Answer<Vec<T>> {
        let Some(marker) = self.marker.get()? else { return Ok(all) };
        let position = all.iter().position(|entry| id_of(entry) == marker);
        Ok(all.split_off(position.ok_or_else(|| unknown_marker(call, marker))? + 1))
    }

    /// As many of these `entries` as one page has.
    pub fn first_page<T>(
        &self,
        call: &Call,
        mut entries: Vec<T>,
        id_of: impl Fn(&T) -> String,
    ) -> Answer<(Vec<T>, End)> {
        let size = self.page_size()?;
        entries.truncate(size);
        let last = entries.last().filter(|_| entries.len() == size).map(id_of);
        Ok((entries, End::of_page(call, last.as_deref())))
    }
}

impl End {
    pub fn of_whole_list(call: &Call) -> Self {
        Self::of_page(call, None)
    }

    /// For the request's own list, which goes on after the entry `last` if that is given.
    pub fn of_page(call: &Call, last: Option<&str>) -> Self {
        let link = |marker: Option<&str>| {
            let given = call.query();
            let kept = given.texts().into_iter().flatten();
            let mut query = form_urlencoded::Serializer::new(String::new());
            query.extend_pairs(kept.filter(|pair| pair.0 != "marker" || marker.is_none()));
            let query = query.extend_pairs(marker.map(|id| ("marker", id))).finish();
            let mark = if query.is_empty() { "" } else { "?" };
            format!("{}{}{mark}{query}", call.base_url(), call.path())
        };
        let links =
            PageLinks { own: link(None), next: last.map(|id| link(Some(id))), previous: None };
        Self { links, truncated: last.map(|_| true) }
    }
}

pub fn unknown_marker(call: &Call, marker: &str) -> Failure {
    error(call, 404, format!("Marker {marker} could not be found.")).into()
}
