//! Lists of users, by page number and with their total.

use std::cmp::Reverse;

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyJson, Count, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::profile::Detail;
use passmux_shared::model::user::{AccountSummary, User};
use passmux_shared::service::admin::Administrator;
use serde::Serialize;
use serde_json::Value;

use super::filter::{Cell, Column, Condition};
use super::shown;
use super::users::{IdType, find};
use crate::Authing;
use crate::envelope::{WithData, data};
use crate::profile::{Profile, parse_status};

const USUAL_LIMIT: usize = 10;
const MOST_USERS: usize = 50;

/// How many conditions, and how many fields for the keywords, a search may have.
const MOST_TERMS: usize = 20;

/// A late page holds the sort keys of every user before it.
const MOST_SORT_KEYS: usize = 3;

/// Where the keywords are looked for by default.
const FUZZY: [Column; 5] = [
    Column::Phone,
    Column::Email,
    Column::Name,
    Column::Detail(Detail::RealName),
    Column::Detail(Detail::Nickname),
];

request! {
    pub struct Search in Body {
        keywords: Option<Text>,
        /// A list of `{field, operator, value}`.
        conditions as "advancedFilter": Option<AnyJson>,
        /// It is refused.
        query as "searchQuery": Option<AnyJson>,
        options: Option<Options>,
    }
    pub struct Options {
        pagination: Option<Pagination>,
        /// A list of `{field, order}`. By default the newest come first.
        sort: Option<AnyJson>,
        /// The fields in which the keywords are looked for.
        fuzzy as "fuzzySearchOn": Option<AnyJson>,
    }
    pub struct Pagination {
        page: Option<Count>,
        limit: Option<Count>,
    }
    pub struct Older in Query {
        page: Option<Count>,
        limit: Option<Count>,
        status: Option<Text>,
        from as "updatedAtStart": Option<Count>,
        to as "updatedAtEnd": Option<Count>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Users {
    total_count: usize,
    list: Vec<Profile>,
}

/// What a request of either form asks for.
#[derive(Default)]
struct Query {
    /// Set if a key says which user it can be about, if any.
    only: Option<Option<User>>,
    all_of: Vec<Condition>,
    /// One of these has to pass, if there are any.
    any_of: Vec<Condition>,
    /// Each column, and whether it falls.
    order: Vec<(Column, bool)>,
    positions: std::ops::Range<usize>,
}

#[derive(Eq, Ord, PartialEq, PartialOrd)]
enum Rank {
    Rising(Option<Cell>),
    Falling(Reverse<Option<Cell>>),
}

pub async fn search(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    request: Search,
) -> Answer<WithData<Users>> {
    if request.query.get()?.is_some() {
        return Err(request.query.invalid("cannot be honoured").into());
    }
    let mut query = Query { positions: 0..USUAL_LIMIT, ..Query::default() };
    let mut fuzzy = Vec::new();
    if let Some(options) = request.options.get()? {
        if let Some(Pagination { page, limit }) = options.pagination.get()? {
            query.positions = positions(page, limit)?;
        }
        query.order = each(&options.sort, MOST_SORT_KEYS, sort_key)?;
        fuzzy = each(&options.fuzzy, MOST_TERMS, |name| {
            Column::parse(name.as_str().unwrap_or_default())
        })?;
    }
    let country = &call.ctx.config().country;
    if let Some(keywords) = request.keywords.get()? {
        let columns = if fuzzy.is_empty() { &FUZZY[..] } else { &fuzzy };
        let contains = |&column| Condition::new(column, "CONTAINS", &keywords.into(), country);
        let any_of: Result<_, _> = columns.iter().map(contains).collect();
        query.any_of = any_of.map_err(|why| request.keywords.invalid(format_args!("is {why}")))?;
    }
    let parse = |entry: &Value| {
        Condition::parse(entry, country)
            .map(|condition| (key_of(condition.column, entry), condition))
    };
    let service = admin.service(&call.ctx);
    for (key, condition) in each(&request.conditions, MOST_TERMS, parse)? {
        if let Some((kind, text)) = key.filter(|_| query.only.is_none()) {
            let user = find(call, service, kind, &text).await?;
            // Digits that are nobody's number here may be somebody's abroad.
            if user.is_some() || condition.column != Column::Phone || text.starts_with('+') {
                query.only = Some(user);
                continue;
            }
        }
        query.all_of.push(condition);
    }
    query.answer(call, &admin).await
}

pub async fn older(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    request: Older,
) -> Answer<WithData<Users>> {
    request.status.parsed(parse_status)?;
    let conditions = [
        (Column::Status, "EQUAL", request.status.get()?.map(Value::from)),
        (Column::UpdatedAt, "GREATER", request.from.get()?.map(|&time| time.into())),
        (Column::UpdatedAt, "LESSER", request.to.get()?.map(|&time| time.into())),
    ];
    let given = conditions.into_iter().filter_map(|(column, operator, value)| {
        Some(
            Condition::new(column, operator, &value?, &call.ctx.config().country)
                .map_err(BadRequest::Malformed),
        )
    });
    let all_of = given.collect::<Result<_, _>>()?;
    let positions = positions(&request.page, &request.limit)?;
    Query { all_of, positions, ..Query::default() }.answer(call, &admin).await
}

impl Query {
    async fn answer(mut self, call: &Call, admin: &Administrator) -> Answer<WithData<Users>> {
        let service = admin.service(&call.ctx);
        if self.order.is_empty() {
            self.order.push((Column::CreatedAt, true));
        }
        let (total_count, users) = match self.only.take() {
            Some(user) => {
                let user = user.filter(|user| self.rank(&user.summary()).is_some());
                (
                    usize::from(user.is_some()),
                    Vec::from_iter(user.filter(|_| self.positions.start == 0)),
                )
            }
            None => {
                let columns =
                    self.all_of.iter().chain(&self.any_of).map(|condition| condition.column);
                let with_details =
                    columns.chain(self.order.iter().map(|key| key.0)).any(Column::is_detail);
                let search =
                    service.search(with_details, self.positions.clone(), |user| self.rank(user));
                search.await?
            }
        };
        Ok(data(call, Users { total_count, list: users.iter().map(shown).collect() }))
    }

    /// Where a user comes, if it is listed at all.
    fn rank(&self, user: &AccountSummary) -> Option<Vec<Rank>> {
        let is_listed = self.all_of.iter().all(|condition| condition.passes(user))
            && (self.any_of.is_empty()
                || self.any_of.iter().any(|condition| condition.passes(user)));
        let rank = |&(column, falls): &(Column, bool)| match falls {
            true => Rank::Falling(Reverse(column.of(user))),
            false => Rank::Rising(column.of(user)),
        };
        is_listed.then(|| self.order.iter().map(rank).collect())
    }
}

/// The key that an `entry` of `advancedFilter` names.
fn key_of(column: Column, entry: &Value) -> Option<(IdType, String)> {
    let kind = match column {
        _ if entry.get("operator")? != "EQUAL" => return None,
        Column::Id => IdType::Id,
        Column::Name => IdType::Name,
        Column::Email => IdType::Email,
        Column::Phone => IdType::Phone,
        Column::Status | Column::CreatedAt | Column::UpdatedAt | Column::Detail(_) => return None,
    };
    Some((kind, entry.get("value")?.as_str()?.to_owned()))
}

/// 0 stands for the default: the Go SDK sends it for what was left out.
fn positions(
    page: &Field<Option<Count>>,
    limit: &Field<Option<Count>>,
) -> Result<std::ops::Range<usize>, BadRequest> {
    let size = limit.get()?.copied().filter(|&size| size > 0).unwrap_or(USUAL_LIMIT);
    if size > MOST_USERS {
        return Err(limit.invalid(format_args!("must be {MOST_USERS} at most")));
    }
    let start = page.get()?.map_or(0, |page| page.saturating_sub(1)).saturating_mul(size);
    Ok(start..start.saturating_add(size))
}

fn sort_key(entry: &Value) -> Result<(Column, bool), String> {
    let text = |name| entry.get(name).and_then(Value::as_str).unwrap_or_default();
    match text("order") {
        order @ ("asc" | "desc") => Ok((Column::parse(text("field"))?, order == "desc")),
        _ => Err("refused: an order must be asc or desc".into()),
    }
}

/// The entries of a list, as `parse` reads each.
fn each<T>(
    list: &Field<Option<AnyJson>>,
    most: usize,
    parse: impl Fn(&Value) -> Result<T, String>,
) -> Result<Vec<T>, BadRequest> {
    let entries = list.parsed(|value| match value.as_array() {
        Some(entries) if entries.len() <= most => entries.iter().map(parse).collect(),
        _ => Err(format!("not a list of at most {most}")),
    });
    Ok(entries?.unwrap_or_default())
}
