//! Who is calling, and the header and cookie that carry the token.

use passmux_shared::http::access::{Access, TokenIn};
use passmux_shared::http::{Call, Failure, without_bearer};
use passmux_shared::model::session::{Renewal, SessionLifetime};
use passmux_shared::model::token::Token;
use passmux_shared::service::session;
use passmux_shared::service::session::Caller;
use passmux_shared::types::clock::DAY;
use passmux_shared::types::secret::Secret;

use crate::AnQiCms;

pub const LIFETIME: SessionLifetime =
    SessionLifetime { access_seconds: 30 * DAY, renewal: Renewal::Sliding };

pub struct SignedIn;

impl Access<AnQiCms> for SignedIn {
    type Admitted = Caller;

    const WHO: &str = "A signed-in user";
    const TOKEN_IN: &[TokenIn] =
        &[TokenIn::Header("Token"), TokenIn::Cookie("token"), TokenIn::Bearer];

    async fn admit(_: &AnQiCms, call: &Call) -> Result<Caller, Failure> {
        Ok(session::authenticate(&call.ctx, token(call)?).await?)
    }
}

/// Anybody, with whatever token they hold. It has not been checked.
pub struct AnyToken;

impl Access<AnQiCms> for AnyToken {
    type Admitted = Option<Secret>;

    const WHO: &str = "Anybody";
    const TOKEN_IN: &[TokenIn] =
        &[TokenIn::Header("Token"), TokenIn::Cookie("token"), TokenIn::Bearer, TokenIn::Nowhere];

    async fn admit(_: &AnQiCms, call: &Call) -> Result<Option<Secret>, Failure> {
        Ok(token(call)?.map(Secret::from))
    }
}

/// Renews the caller's token in `Update-Token`, if it is about to end.
pub async fn slide(call: &Call, caller: &Caller) -> Result<(), Failure> {
    if let Some(fresh) = session::slide(&call.ctx, caller, LIFETIME).await? {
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

/// Sets the cookie after a sign-in, unless another site's form may have asked for that: it must not
/// sign the browser in to an account of that site's choosing.
pub fn offer_cookie(call: &Call, token: &Token) {
    if may_set_cookie(call) {
        set_cookie(call, Some(token));
    }
}

pub fn may_set_cookie(call: &Call) -> bool {
    is_json(call) || is_own_page(call)
}

/// Whether a request comes from one of our own pages, from a listed origin, or from no browser. A
/// sibling subdomain does not count, and an older browser shows its page only by `Origin`.
pub fn is_own_page(call: &Call) -> bool {
    let is_trusted = |origin: &str| {
        let mut listed = call.ctx.config().cors_origins.iter().flatten();
        let is_ours = format!("{}/", call.base_url()).starts_with(&format!("{origin}/"));
        is_ours || listed.any(|listed| listed.eq_ignore_ascii_case(origin))
    };
    match (call.header("sec-fetch-site"), call.header("origin")) {
        (Some("same-origin" | "none"), _) | (None, None) => true,
        (Some("cross-site"), _) => false,
        (_, origin) => origin.is_some_and(is_trusted),
    }
}

/// The token of the header, or else of the cookie if another site cannot have sent that. No form
/// can be labelled JSON. A GET has no label, so there the browser's own word is taken.
pub fn token(call: &Call) -> Result<Option<&str>, Failure> {
    let is_get = call.method() == "GET";
    match (header_token(call), call.cookie("token")) {
        (Some(token), _) => Ok(Some(token)),
        (None, Some(_)) if !is_json(call) && (!is_get || is_cross_site(call)) => {
            Err(Failure::malformed("A request that relies on the cookie must be application/json"))
        }
        (None, cookie) => Ok(cookie),
    }
}

pub fn header_token(call: &Call) -> Option<&str> {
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

pub fn set_cookie(call: &Call, token: Option<&Token>) {
    let (value, seconds) = token.map_or(("", 0), |token| (token.text.expose(), token.lifetime()));
    put_cookie(call, "token", value, seconds);
}

pub fn put_cookie(call: &Call, name: &str, value: &str, seconds: u64) {
    let secure = if call.base_url().starts_with("https:") { "; Secure" } else { "" };
    let cookie =
        format!("{name}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
    call.add_reply_header("set-cookie", cookie);
}
