//! Reading and editing the profile.

use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyText, EmailText, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::Account;
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::model::profile::{Detail, Profile, ProfileEdit};
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::session::Caller;
use passmux_shared::types::digest::sha256;
use passmux_shared::types::identity::{AccountId, Email, Name, Phone};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::AnQiCms;
use crate::access::slide;
use crate::envelope::{Envelope, OK, WithData, bare, data, failed};

/// Each detail's name, and the width of its column.
pub const DETAILS: [(Detail, &str, usize); 5] = [
    (Detail::RealName, "real_name", 64),
    (Detail::GivenName, "first_name", 32),
    (Detail::FamilyName, "last_name", 32),
    (Detail::Bio, "introduce", 1000),
    (Detail::Picture, "avatar_url", 255),
];
const NAME_WIDTH: usize = 64;

request! {
    pub struct Edit in Body {
        user_name: Option<Text>,
        real_name: Option<AnyText>,
        first_name: Option<AnyText>,
        last_name: Option<AnyText>,
        introduce: Option<AnyText>,
        email: Option<EmailText>,
        phone: Option<PhoneText>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(rename = "User"))]
pub struct UserBody {
    id: u64,
    user_name: String,
    email: String,
    phone: String,
    /// Without the rest of the record, it is there only to mark an unverified address.
    #[serde(skip_serializing_if = "Option::is_none")]
    email_verified: Option<bool>,
    status: u8,
    created_time: u64,
    updated_time: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<Secret>,
    #[serde(flatten)]
    rest: Option<Rest>,
}

/// The rest of the vendor's record. What is about shops, tiers and Google is always empty here.
#[derive(Default, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Rest {
    real_name: String,
    first_name: String,
    last_name: String,
    introduce: String,
    avatar_url: String,
    full_avatar_url: String,
    /// It has no password yet.
    reset_password: bool,
    url_token: String,
    invite_code: String,
    google_id: String,
    link: String,
    parent_id: u64,
    group_id: u64,
    birthday: u64,
    is_retailer: u8,
    balance: u64,
    total_reward: u64,
    last_login: u64,
    expire_time: u64,
    extra: (),
    group: (),
}

pub async fn show(_: &AnQiCms, call: &Call, caller: Caller) -> Answer<WithData<UserBody>> {
    slide(call, &caller).await?;
    let details = self_service::profile(&call.ctx, caller.account()).await?;
    let mut user = UserBody::of(call, caller.account(), details.as_ref(), None);
    if let Some(rest) = &mut user.rest {
        rest.reset_password = !caller.has_password(&call.ctx);
    }
    Ok(data(user))
}

pub async fn edit(_: &AnQiCms, call: &Call, caller: Caller, request: Edit) -> Answer<Envelope> {
    slide(call, &caller).await?;
    let account = caller.account();
    let mut edit = ProfileEdit::default();
    let stored = self_service::profile(&call.ctx, account).await?.unwrap_or_default();
    let shown = Rest::of(account, &stored);
    // A page may post back the whole user, with what another API has let in.
    for (detail, field, shown) in [
        (Detail::RealName, &request.real_name, &shown.real_name),
        (Detail::GivenName, &request.first_name, &shown.first_name),
        (Detail::FamilyName, &request.last_name, &shown.last_name),
        (Detail::Bio, &request.introduce, &shown.introduce),
    ] {
        set(&mut edit, detail, field.get()?.filter(|text| text != shown))?;
    }
    let is_renamed = edit.get(Detail::GivenName).or(edit.get(Detail::FamilyName)).is_some();
    if let Some(first) = request.first_name.get()?.filter(|first| is_renamed && !first.is_empty()) {
        let last = request.last_name.get()?.unwrap_or(&shown.last_name);
        edit.set(Detail::RealName, format!("{first} {last}").trim_end())?;
    }
    let mut contacts = Vec::new();
    // An unverified number is not shown, so the user can only mend it by giving it anew.
    if account.verified_phone().is_none() {
        let country = &call.ctx.config().country;
        let phone = request.phone.parsed(|number| Phone::parse(number, country));
        contacts.extend(phone.or(Err(failed("手机号不正确")))?.map(Contact::Phone));
    }
    if account.email.is_none() {
        contacts.extend(email(&request.email)?);
    }
    let is_same = request.user_name.get()? == account.username.as_ref().map(Name::as_str);
    let name = if is_same { None } else { name(&request.user_name)? };
    let update = UserUpdate::new(name, edit).with_unverified(contacts);
    self_service::update_user(&call.ctx, &caller, update, Reauthentication::default()).await?;
    Ok(bare(OK, "保存成功"))
}

pub fn set(edit: &mut ProfileEdit, detail: Detail, text: Option<&str>) -> Answer<()> {
    let width = DETAILS.into_iter().find(|entry| entry.0 == detail).map_or(0, |(.., width)| width);
    Ok(text.map_or(Ok(()), |text| edit.set_within(detail, text, width))?)
}

pub fn name(field: &Field<Option<Text>>) -> Answer<Option<Name>> {
    match field.parsed(Name::parse)? {
        Some(name) if name.as_str().chars().count() > NAME_WIDTH => {
            Err(field.invalid(format_args!("is over the limit of {NAME_WIDTH} characters")).into())
        }
        name => Ok(name),
    }
}

pub fn email(field: &Field<Option<EmailText>>) -> Answer<Option<Contact>> {
    Ok(field.parsed(Email::parse).or(Err(failed("邮箱不正确")))?.map(Contact::Email))
}

/// An id that is a number, as one imported from AnQiCMS is, stays that number. Any other becomes
/// one from 2^52 to 2^53, which is above real ids and still exact in JavaScript.
pub fn numeric_id(id: &AccountId) -> u64 {
    let is_same = |number: &i64| *number > 0 && number.to_string() == id.as_str();
    id.as_str().parse().ok().filter(is_same).map(i64::unsigned_abs).unwrap_or_else(|| {
        let digest = sha256(id.as_str().as_bytes());
        (1 << 52) | (u64::from_be_bytes(*digest.first_chunk().unwrap_or(&[0; 8])) >> 12)
    })
}

impl UserBody {
    pub fn of(
        call: &Call,
        account: &Account,
        details: Option<&Profile>,
        token: Option<Secret>,
    ) -> Self {
        let country = &call.ctx.config().country;
        Self {
            id: numeric_id(&account.id),
            user_name: account.shown_name().map_or("", Name::as_str).to_owned(),
            email: account.email.as_ref().map_or("", Email::as_str).to_owned(),
            phone: account
                .verified_phone()
                .map_or("", |phone| phone.as_seen_from(country))
                .to_owned(),
            email_verified: (details.is_some()
                || account.unverified_contact(Channel::Email).is_some())
            .then(|| account.verified_email().is_some()),
            status: 1,
            created_time: account.created_at,
            updated_time: account.updated_at,
            token,
            rest: details.map(|details| Rest::of(account, details)),
        }
    }
}

impl Rest {
    fn of(account: &Account, own: &Profile) -> Self {
        let text = |detail| own.get(detail).unwrap_or_default().to_owned();
        Self {
            real_name: own
                .get(Detail::RealName)
                .or(own.display_name())
                .unwrap_or_default()
                .to_owned(),
            first_name: text(Detail::GivenName),
            last_name: text(Detail::FamilyName),
            introduce: text(Detail::Bio),
            avatar_url: text(Detail::Picture),
            full_avatar_url: text(Detail::Picture),
            reset_password: account.password_hash.is_none(),
            ..Self::default()
        }
    }
}
