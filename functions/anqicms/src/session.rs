//! Sign-in, profile and sign-out.

use passmux_shared::edge::web::request::kind::{Ignored, Text};
use passmux_shared::edge::web::{Answer, Call, request};
use passmux_shared::flows::{Caller, Named};
use passmux_shared::model::account::Account;
use passmux_shared::model::session::Client;
use passmux_shared::values::digest::sha256;
use passmux_shared::values::identity::{AccountId, Email, Login, Name};
use passmux_shared::values::password::Presented;
use passmux_shared::values::secret::Secret;
use serde::Serialize;

use crate::AnQiCms;
use crate::access::{TERMS, hand_over, offer_cookie, slide};
use crate::envelope::{Envelope, SIGNED_OUT, WithData, bare, data};
use crate::upstream::OldAnQiCms;

request! {
    pub struct SignIn in Body {
        user_name: Option<Text>,
        email: Option<Text>,
        phone: Option<Text>,
        password: Text,
        _remember as "remember": Option<Ignored<bool>>,
    }
    pub struct SignOut in Query {
        #[schemars(extend("enum" = ["json"]))]
        _format as "return": Option<Ignored<Text>>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct User {
    id: u64,
    user_name: String,
    email: String,
    phone: String,
    status: u8,
    created_time: u64,
    updated_time: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<Secret>,
}

pub async fn sign_in(_: &AnQiCms, call: &Call, request: SignIn) -> Answer<WithData<User>> {
    let (field, login) = request.user_name.named_or(&[&request.email, &request.phone])?;
    let password = Presented::new(request.password.get()?)?;
    let named = match request.phone.get() == Ok(Some(login)) && field != "user_name" {
        true => Named::by_phone_field(login),
        false => Login::Any(login).into(),
    };
    let old = OldAnQiCms { login: (field, login), password: request.password.get()? };
    let grant = call.sign_in(&old, named, &password, TERMS, Client::default()).await?;
    offer_cookie(call, &grant.access);
    Ok(data(user(call, &grant.account, Some(grant.access.text))))
}

pub async fn profile(_: &AnQiCms, call: &Call, caller: Caller) -> Answer<WithData<User>> {
    slide(call, &caller).await?;
    Ok(data(user(call, &caller.account, None)))
}

pub async fn sign_out(
    _: &AnQiCms,
    call: &Call,
    token: Option<Secret>,
    _: SignOut,
) -> Answer<Envelope> {
    if let Some(token) = token {
        call.flows.revoke(token.expose()).await?;
    }
    hand_over(call, None);
    Ok(bare(SIGNED_OUT, "已退出登录"))
}

fn user(call: &Call, account: &Account, token: Option<Secret>) -> User {
    let country = &call.flows.settings().country;
    User {
        id: numeric_id(&account.id),
        user_name: account.username.as_ref().map_or("", Name::as_str).to_owned(),
        email: account.email.as_ref().map_or("", Email::as_str).to_owned(),
        phone: account.phone.as_ref().map_or("", |phone| phone.as_seen_from(country)).to_owned(),
        status: 1,
        created_time: account.created_at,
        updated_time: account.updated_at,
        token,
    }
}

/// An id that is a number, as one imported from AnQiCMS is, stays that number. Any other becomes
/// one from 2^52 to 2^53, which is above real ids and still exact in JavaScript.
fn numeric_id(id: &AccountId) -> u64 {
    let is_same = |number: &i64| *number > 0 && number.to_string() == id.as_str();
    id.as_str().parse().ok().filter(is_same).map(i64::unsigned_abs).unwrap_or_else(|| {
        let digest = sha256(id.as_str().as_bytes());
        (1 << 52) | (u64::from_be_bytes(*digest.first_chunk().unwrap_or(&[0; 8])) >> 12)
    })
}
