//! Sign-in, profile and sign-out, and the header and cookie that carry the token.

use passmux_shared::edge::web::{Call, Failure, Reply, without_bearer};
use passmux_shared::flows::Caller;
use passmux_shared::model::account::Account;
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::model::token::Token;
use passmux_shared::values::clock::DAY;
use passmux_shared::values::digest::sha256;
use passmux_shared::values::identity::{AccountId, Email, Login, Name};
use passmux_shared::values::password::Presented;
use serde_json::{Value, json};

use crate::envelope::{SIGNED_OUT, bare, data};

pub const TERMS: Terms = Terms { access_seconds: 30 * DAY, renewal: Renewal::Sliding };

pub async fn authenticate(call: &Call) -> Result<Caller, Failure> {
    Ok(call.flows.authenticate(token(call)?).await?)
}

/// Renews the caller's token in `Update-Token`, if it is about to end.
pub async fn slide(call: &Call, caller: &Caller) -> Result<(), Failure> {
    if let Some(fresh) = call.flows.slide(caller, TERMS).await? {
        call.add_reply_header("update-token", fresh.text.expose().to_owned());
        if header_token(call).is_none() {
            set_cookie(call, Some(&fresh));
        }
    }
    Ok(())
}

/// Gives the client the token to go on with, wherever it keeps it. With none, it is signed out.
pub fn hand_over(call: &Call, token: Option<&Token>) {
    if let Some(token) = token {
        call.add_reply_header("update-token", token.text.expose().to_owned());
    }
    set_cookie(call, token);
}

pub async fn sign_in(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    let login = body.first_text(&["user_name", "email", "phone"])?;
    let password = Presented::new(body.required_text("password")?)?;
    let grant = call.flows.sign_in(Login::Any(login), &password, TERMS, Client::default()).await?;
    // Another site's form must not sign the browser in to an account of that site's choosing.
    if is_json(call) || !is_cross_site(call) {
        set_cookie(call, Some(&grant.access));
    }
    Ok(data(user(call, &grant.account, Some(&grant.access))))
}

pub async fn profile(call: &Call) -> Result<Reply, Failure> {
    let caller = authenticate(call).await?;
    slide(call, &caller).await?;
    Ok(data(user(call, &caller.account, None)))
}

pub async fn sign_out(call: &Call) -> Result<Reply, Failure> {
    if let Some(token) = token(call)? {
        call.flows.revoke(token).await?;
    }
    set_cookie(call, None);
    Ok(bare(SIGNED_OUT, "已退出登录"))
}

/// The token of the header, or else of the cookie if another site cannot have sent that. No form
/// can be labelled JSON. A GET has no label, so there the browser's own word is taken.
fn token(call: &Call) -> Result<Option<&str>, Failure> {
    let is_get = call.action() != "change_password";
    match (header_token(call), call.cookie("token")) {
        (Some(token), _) => Ok(Some(token)),
        (None, Some(_)) if !is_json(call) && (!is_get || is_cross_site(call)) => {
            Err(Failure::malformed("A request that relies on the cookie must be application/json"))
        }
        (None, cookie) => Ok(cookie),
    }
}

fn header_token(call: &Call) -> Option<&str> {
    // A browser adds `Authorization: Basic` by itself behind a proxy that asks for it.
    let bearer = || call.bearer().filter(|token| !token.contains(' '));
    call.header("token").and_then(without_bearer).or_else(bearer)
}

fn is_json(call: &Call) -> bool {
    call.media_type().is_some_and(|media_type| media_type == "application/json")
}

fn is_cross_site(call: &Call) -> bool {
    call.header("sec-fetch-site") == Some("cross-site")
}

fn set_cookie(call: &Call, token: Option<&Token>) {
    let (value, seconds) = token.map_or(("", 0), |token| (token.text.expose(), token.lifetime()));
    let secure = if call.base_url().starts_with("https:") { "; Secure" } else { "" };
    let cookie =
        format!("token={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
    call.add_reply_header("set-cookie", cookie);
}

fn user(call: &Call, account: &Account, token: Option<&Token>) -> Value {
    let country = &call.flows.settings().country;
    let mut user = json!({
        "id": numeric_id(&account.id),
        "user_name": account.username.as_ref().map_or("", Name::as_str),
        "email": account.email.as_ref().map_or("", Email::as_str),
        "phone": account.phone.as_ref().map_or("", |phone| phone.as_seen_from(country)),
        "status": 1,
        "created_time": account.created_at,
        "updated_time": account.updated_at,
    });
    if let (Some(user), Some(token)) = (user.as_object_mut(), token) {
        user.insert("token".into(), token.text.expose().into());
    }
    user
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
