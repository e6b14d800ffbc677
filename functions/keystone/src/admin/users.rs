//! Making, changing and deleting users, and how one is shown.

use passmux_shared::error::{AdminProblem, Conflict, Error};
use passmux_shared::http::{Answer, Call, Failure};
use passmux_shared::model::profile::Detail;
use passmux_shared::model::user::User;
use passmux_shared::service::admin::{Administrator, Edit};
use serde_json::{Map, Value};

pub use super::fields::Body;
use super::fields::{DEFAULT_PROJECT, Given, OWN};
use super::{options, user_in_path};
use crate::Keystone;
use crate::envelope::{conflict, not_found};
use crate::user_body::{Profile, UserBody};

pub async fn create(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    request: Body,
) -> Answer<Profile> {
    let given = request.user.get()?;
    let name = given.known.name.required()?.trim();
    let mut account_update = given.account_update(true, &[])?;
    account_update.set_contacts(given.email()?, Edit::Keep);
    check_domain(api, call, given)?;
    let made = admin.service(&call.ctx).create(&account_update).await;
    let name = format!("{name} at domain ID {}", api.domain.id);
    Ok(Profile::from(shown(api, call, &made.map_err(|error| refused(call, error, &name))?)))
}

pub async fn update(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    request: Body,
) -> Answer<Profile> {
    let service = admin.service(&call.ctx);
    let given = request.user.get()?;
    if given.is_empty() {
        return Err(request.user.invalid("must not be empty").into());
    }
    let mut account_update = given.account_update(false, &[])?;
    account_update.set_contacts(given.email()?, Edit::Keep);
    let user = user_in_path(call, service).await?;
    check_ids(api, call, given)?;
    account_update.ignore_stand_ins(&user.account);
    let name = given.known.name.get()?.unwrap_or_default().trim();
    let user =
        service.update(user, &account_update).await.map_err(|error| refused(call, error, name))?;

    let mut extra = extras(&user);
    extra.remove(DEFAULT_PROJECT);
    let mut shown = shown(api, call, &user);
    shown.more.insert("extra".into(), extra.into());
    Ok(shown.into())
}

pub async fn delete(_: &Keystone, call: &Call, admin: Administrator) -> Answer<()> {
    let service = admin.service(&call.ctx);
    Ok(service.delete(user_in_path(call, service).await?.account).await?)
}

/// A user with its options and extras.
pub fn shown(api: &Keystone, call: &Call, user: &User) -> UserBody {
    let mut shown = UserBody::of(api, call, &user.account);
    shown.more = extras(user);
    shown.more.insert("options".into(), options::of(user).into());
    shown
}

/// For a new user.
pub(super) fn check_domain(api: &Keystone, call: &Call, given: &Given) -> Answer<()> {
    match given.known.domain_id.get()? {
        Some(id) if id != api.domain.id => Err(not_found(call, "domain", id).into()),
        _ => Ok(()),
    }
}

/// For the user in the path.
pub(super) fn check_ids(api: &Keystone, call: &Call, given: &Given) -> Answer<()> {
    for (field, own) in [("id", call.path_id()), ("domain_id", &api.domain.id)] {
        if given.get(field).is_some_and(|id| id != own) {
            return Err(Failure::malformed(format!("user.{field} cannot be changed")));
        }
    }
    Ok(())
}

fn extras(user: &User) -> Map<String, Value> {
    let mut extras = user.profile.object(Detail::AdminExtras);
    // An import can have brought any name.
    extras.retain(|name, _| !OWN.contains(&name.as_str()));
    let default_project = user.profile.default_project();
    let own = [
        (DEFAULT_PROJECT, default_project.as_deref()),
        ("email", user.account.verified_email().map(|email| email.as_str())),
        ("description", user.profile.get(Detail::AdminDescription)),
    ];
    extras.extend(own.into_iter().filter_map(|(name, text)| Some((name.into(), text?.into()))));
    extras
}

fn refused(call: &Call, error: Error, name: &str) -> Failure {
    match error {
        Error::Admin(AdminProblem::Conflict(Conflict::Name)) => {
            conflict(call, "user", format_args!("Duplicate entry found with name {name}")).into()
        }
        error => error.into(),
    }
}
