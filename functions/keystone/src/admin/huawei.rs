//! Huawei's routes for users, which also take a phone number and have codes for what they refuse.

use std::fmt::Display;

use passmux_shared::error::{AdminProblem, Conflict, Error};
use passmux_shared::http::request::Deferred;
use passmux_shared::http::{Answer, Call, Failure, Reply, Vendor};
use passmux_shared::model::contact::Channel;
use passmux_shared::model::password_policy::Violation;
use passmux_shared::model::user::User;
use passmux_shared::service::admin::{AccountUpdate, Administrator, Edit};
use passmux_shared::types::identity::{CountryCode, Phone};
use serde::Serialize;

use super::fields::{Body, Given};
use super::user_in_path;
use super::users::{check_domain, check_ids, shown};
use crate::Keystone;
use crate::user_body::Profile;

const MISSING: u16 = 1100;
const BAD_NAME: u16 = 1101;
const BAD_EMAIL: u16 = 1102;
const BAD_PASSWORD: u16 = 1103;
const BAD_PHONE: u16 = 1104;
const NOT_PAIRED: u16 = 1106;
const SAME_PASSWORD: u16 = 1108;
const NAME_TAKEN: u16 = 1109;
const EMAIL_TAKEN: u16 = 1110;
const PHONE_TAKEN: u16 = 1111;

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum HuaweiError {
    Coded {
        error_code: String,
        error_msg: String,
    },
    #[allow(dead_code, reason = "it describes the refusals that have no code")]
    Other(crate::envelope::ErrorBody),
}

pub async fn create(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    request: Deferred<Body>,
) -> Answer<Profile> {
    let request = request.map_err(unreadable)?;
    let given = request.user.get().map_err(coded(MISSING))?;
    if given.get("name").is_none() {
        return Err(coded(MISSING)("user.name is required"));
    }
    let account_update = account_update(given, true)?;
    check_domain(api, call, given).map_err(unreadable)?;
    let made = admin.service(&call.ctx).create(&account_update).await;
    Ok(profile(api, call, &made.map_err(with_code)?))
}

pub async fn show(api: &Keystone, call: &Call, admin: Administrator) -> Answer<Profile> {
    Ok(profile(api, call, &user_in_path(call, admin.service(&call.ctx)).await?))
}

pub async fn update(
    api: &Keystone,
    call: &Call,
    admin: Administrator,
    request: Deferred<Body>,
) -> Answer<Profile> {
    let service = admin.service(&call.ctx);
    let request = request.map_err(unreadable)?;
    let given = request.user.get().map_err(coded(MISSING))?;
    if given.is_empty() {
        return Err(coded(MISSING)("user must not be empty"));
    }
    let mut account_update = account_update(given, false)?;
    let user = user_in_path(call, service).await?;
    check_ids(api, call, given).map_err(unreadable)?;
    account_update.ignore_stand_ins(&user.account);
    let user = service.update(user, &account_update).await.map_err(with_code)?;
    Ok(profile(api, call, &user))
}

fn account_update(given: &Given, is_new: bool) -> Answer<AccountUpdate> {
    given.name().map_err(coded(BAD_NAME))?;
    let email = given.email().map_err(coded(BAD_EMAIL))?;
    let phone = phone(given)?;
    let password = given.password(is_new).map_err(coded(BAD_PASSWORD))?;
    if given.get("access_mode").is_some_and(|mode| mode != "default" && !mode.is_null()) {
        return Err(coded(MISSING)("user.access_mode cannot be honoured unless it is default"));
    }
    let mut account_update =
        given.account_update(is_new, &["email", "areacode", "phone"]).map_err(unreadable)?;
    account_update.set_contacts(email, phone);
    if is_new || password.is_some() {
        account_update.set_must_change(given.known.pwd_status.get()?.copied().or(Some(true)));
    }
    if let Some(password) = password {
        account_update.set_password(password, Keystone::RULE, true);
    }
    Ok(account_update)
}

/// Two blanks remove the number.
fn phone(given: &Given) -> Answer<Edit<Phone>> {
    let [code, number] = [&given.known.areacode, &given.known.phone].map(|field| field.get());
    match (code.map_err(coded(BAD_PHONE))?, number.map_err(coded(BAD_PHONE))?) {
        (None, None) => Ok(Edit::Keep),
        (Some(""), Some("")) => Ok(Edit::Remove),
        (None | Some(""), _) | (_, None | Some("")) => {
            Err(coded(NOT_PAIRED)("user.areacode and user.phone must be given together"))
        }
        (Some(code), Some(number)) => {
            let phone = CountryCode::parse(code).and_then(|code| Phone::parse(number, &code));
            phone.map(Edit::Set).map_err(coded(BAD_PHONE))
        }
    }
}

fn profile(api: &Keystone, call: &Call, user: &User) -> Profile {
    let account = &user.account;
    let mut shown = shown(api, call, user);
    let (code, number) = account.verified_phone().map(Phone::split).unzip();
    let own = [
        ("email", account.verified_email().map_or("", |email| email.as_str()).into()),
        ("areacode", code.map(|code| format!("00{code}")).unwrap_or_default().into()),
        ("phone", number.unwrap_or_default().into()),
        ("pwd_status", account.must_change.into()),
    ];
    shown.more.extend(own.map(|(name, value)| (name.to_owned(), value)));
    // An empty field would remove the contact if the record came back after its user had verified it.
    for (channel, fields) in
        [(Channel::Email, &["email"][..]), (Channel::Sms, &["areacode", "phone"])]
    {
        if account.unverified_contact(channel).is_some() {
            shown.more.retain(|name, _| !fields.contains(&name.as_str()));
        }
    }
    shown.password_expires_at.iter_mut().for_each(|time| time.push('Z'));
    shown.into()
}

/// Gives an error Huawei's code for it, if there is one.
fn with_code(error: Error) -> Failure {
    let code = match &error {
        Error::Admin(AdminProblem::Conflict(Conflict::Name)) => NAME_TAKEN,
        Error::Admin(AdminProblem::Conflict(Conflict::Email)) => EMAIL_TAKEN,
        Error::Admin(AdminProblem::Conflict(Conflict::Phone)) => PHONE_TAKEN,
        Error::Policy(Violation::SameAsOld) => SAME_PASSWORD,
        Error::Policy(_) => BAD_PASSWORD,
        Error::Admin(AdminProblem::Nameless) | Error::TooLong(_) => MISSING,
        _ => return error.into(),
    };
    coded(code)(error)
}

/// Huawei has no code but the first for a request that is bad in another way.
fn unreadable(failure: Failure) -> Failure {
    match failure {
        Failure::Error(Error::BadRequest(problem)) => coded(MISSING)(problem),
        Failure::Error(_) | Failure::Reply(_) => failure,
    }
}

fn coded<E: Display>(code: u16) -> impl Fn(E) -> Failure {
    move |problem| {
        let error_code = code.to_string();
        let error_msg = problem.to_string();
        Reply::of(400, &HuaweiError::Coded { error_code, error_msg }).into()
    }
}
