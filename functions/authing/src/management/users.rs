//! What is done to one user, or to a few.

use futures_util::future::{join_all, try_join_all};
use passmux_shared::error::{AdminProblem, Error};
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyJson, Ignored, Text, words};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::profile::Detail;
use passmux_shared::model::user::User;
use passmux_shared::service::admin::{AdminService, Administrator};
use passmux_shared::types::identity::{Email, Login, Name, Phone};
use serde_json::Value;

pub use super::fields::UserFields;
use super::shown;
use crate::Authing;
use crate::envelope::{Done, WithData, data, done, failure};
use crate::profile::{Details, Profile};

pub const MOST_IN_A_BATCH: usize = 50;

request! {
    pub struct Get in Query {
        id as "userId": Text,
        kind as "userIdType": Option<IdType>,
    }
    pub struct Whom in Body {
        id as "userId": Text,
        options: Option<Naming>,
    }
    pub struct Apps in Body {
        #[schemars(with = "Option<Vec<String>>")]
        _apps as "appIds": Option<Ignored<Text>>,
    }
    pub struct Batch in Body {
        #[schemars(with = "Vec<String>")]
        ids as "userIds": AnyJson,
        options: Option<Naming>,
    }
    pub struct Naming { kind as "userIdType": Option<IdType> }
}

words! {
    pub enum IdType {
        Id = "user_id", Email = "email", Phone = "phone", Name = "username", External = "external_id",
    }
}

pub async fn get(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    request: Get,
) -> Answer<WithData<Profile>> {
    Ok(data(call, shown(&request.find(call, admin.service(&call.ctx)).await?)))
}

pub async fn create(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    details: Details,
    fields: UserFields,
) -> Answer<WithData<Profile>> {
    let account_update = fields.account_update(call, &details).await?;
    let made = admin.service(&call.ctx).create(&account_update).await;
    Ok(data(call, shown(&made?)))
}

pub async fn update(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    whom: Whom,
    details: Details,
    fields: UserFields,
) -> Answer<WithData<Profile>> {
    // A hash has no place in the history, which would have to be dropped.
    if let Some(options) = fields.options.get()?
        && options.is_hashed.get()? == Some(&true)
    {
        return Err(options.is_hashed.invalid("is only for a new user").into());
    }
    let service = admin.service(&call.ctx);
    let account_update = fields.account_update(call, &details).await?;
    let revised = service.update(whom.find(call, service).await?, &account_update).await;
    Ok(data(call, shown(&revised?)))
}

/// Nobody checks the app that a sign-in names, so a session could evade a list of apps.
pub async fn kick(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    whom: Whom,
    _: Apps,
) -> Answer<WithData<Done>> {
    let service = admin.service(&call.ctx);
    let user = whom.find(call, service).await?;
    service.sign_out(&user.account).await?;
    Ok(done(call))
}

pub async fn delete(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    batch: Batch,
) -> Answer<WithData<Done>> {
    let service = admin.service(&call.ctx);
    let kind = id_type(&batch.options)?;
    let ids = batch.ids.get()?.as_array().filter(|ids| ids.len() <= MOST_IN_A_BATCH);
    let ids = ids.and_then(|ids| ids.iter().map(Value::as_str).collect::<Option<Vec<&str>>>());
    let problem = format!("must be a list of at most {MOST_IN_A_BATCH} strings");
    let ids = ids.ok_or_else(|| batch.ids.invalid(problem))?;

    let found = match kind {
        IdType::External => by_external_ids(call, service, &ids).await?,
        _ => try_join_all(ids.iter().map(|id| find(call, service, kind, id))).await?,
    };
    let mut users = all_known(call, found, "userIds", "Nobody was deleted")?;
    users.sort_by(|a, b| a.account.id.cmp(&b.account.id));
    users.dedup_by(|a, b| a.account.id == b.account.id);
    // Each goes on to its end, and so to its record, whatever becomes of the others.
    for deleted in join_all(users.into_iter().map(|user| service.delete(user.account))).await {
        match deleted {
            Ok(()) | Err(Error::Admin(AdminProblem::Gone)) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(done(call))
}

/// The users that were `found` for the list `field`. If one is unknown, the refusal names its place, and
/// tells the `consequence`.
pub fn all_known(
    call: &Call,
    found: Vec<Option<User>>,
    field: &str,
    consequence: &str,
) -> Answer<Vec<User>> {
    let unknown = found.iter().enumerate().filter(|entry| entry.1.is_none());
    let unknown: Vec<String> = unknown.map(|(at, _)| format!("{field}[{at}]")).collect();
    if !unknown.is_empty() {
        let message = format!("{consequence}. There is no such user: {}", unknown.join(", "));
        return Err(failure(call, 404, Some(2004), message).into());
    }
    Ok(found.into_iter().flatten().collect())
}

/// The user that `text` names. Text that no user can have names nobody.
pub async fn find(
    call: &Call,
    service: AdminService<'_>,
    kind: IdType,
    text: &str,
) -> Answer<Option<User>> {
    let name = Name::restore(text).ok();
    let email = Email::parse(text).ok();
    let phone = Phone::parse(text, &call.ctx.config().country).ok();
    let login = match kind {
        IdType::Id => Some(Login::Id(text)),
        IdType::Name => name.as_ref().map(Login::Name),
        IdType::Email => email.as_ref().map(Login::Email),
        IdType::Phone => phone.as_ref().map(Login::Phone),
        IdType::External => {
            return Ok(by_external_ids(call, service, &[text]).await?.pop().flatten());
        }
    };
    let Some(login) = login else { return Ok(None) };
    Ok(service.find(login).await?)
}

/// Only an external id that an operator has set is found. Imported accounts can share one.
async fn by_external_ids(
    call: &Call,
    service: AdminService<'_>,
    ids: &[&str],
) -> Answer<Vec<Option<User>>> {
    let search = service.search(true, 0..MOST_IN_A_BATCH, |user| {
        ids.contains(&user.detail(Detail::ExternalId)?).then_some(())
    });
    let (count, found) = search.await?;
    let mut holders = Vec::new();
    for &id in ids {
        let mut all = found.iter().filter(|user| user.profile.get(Detail::ExternalId) == Some(id));
        holders.push(all.next().map(|user| user.account.id.as_str()));
        if all.next().is_some() || count > found.len() {
            return Err(failure(call, 409, None, "Several users have that externalId").into());
        }
    }
    // A list reads an account and its profile at once, which is not enough to change them by.
    let again = holders.into_iter().map(|id| service.find(Login::Id(id.unwrap_or_default())));
    Ok(try_join_all(again).await?)
}

impl Get {
    pub async fn find(&self, call: &Call, service: AdminService<'_>) -> Answer<User> {
        let kind = self.kind.get()?.copied().unwrap_or(IdType::Id);
        Ok(find(call, service, kind, self.id.get()?).await?.ok_or(AdminProblem::Gone)?)
    }
}

impl Whom {
    async fn find(&self, call: &Call, service: AdminService<'_>) -> Answer<User> {
        let user = find(call, service, id_type(&self.options)?, self.id.get()?).await?;
        Ok(user.ok_or(AdminProblem::Gone)?)
    }
}

fn id_type(options: &Field<Option<Naming>>) -> Answer<IdType> {
    let kind = options.get()?.map(|options| options.kind.get()).transpose()?;
    Ok(kind.flatten().copied().unwrap_or(IdType::Id))
}
