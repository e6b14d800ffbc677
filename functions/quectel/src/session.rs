//! Sign-in, profile, refresh and sign-out.

use passmux_shared::edge::web::{Call, Failure, Params, Reply, without_bearer};
use passmux_shared::flows::Grant;
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::model::token::Token;
use passmux_shared::values::clock::{HOUR, rfc3339};
use passmux_shared::values::identity::{Login, Phone};
use passmux_shared::values::password::Presented;
use serde_json::{Value, json};

use crate::codes::{Code, success};
use crate::{Quectel, authenticate, decrypt, email, phone};

const TERMS: Terms = Terms { access_seconds: 2 * HOUR, renewal: Renewal::RefreshToken };

pub async fn sign_in_by_email(api: &Quectel, call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    let login = email(&params)?;
    sign_in(api, call, &params, Login::Email(&login), &["email", "pwd", "random"]).await
}

pub async fn sign_in_by_phone(api: &Quectel, call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    let login = phone(call, &params)?;
    let signed = ["internationalCode", "phone", "pwd", "random"];
    sign_in(api, call, &params, Login::Phone(&login), &signed).await
}

pub async fn profile(call: &Call) -> Result<Reply, Failure> {
    let account = authenticate(call).await?.account;
    let (country, phone) = account.phone.as_ref().map(Phone::split).unzip();
    let data = json!({
        "uid": account.id,
        "email": account.email,
        "phone": phone,
        "internationalCode": country,
        "nikeName": account.label(),
        "status": 1,
        "registerTime": rfc3339(account.created_at).replace('T', " ").replace('Z', ""),
    });
    Ok(success("Query successful", data))
}

pub async fn refresh(call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    // In a query, the space after `Bearer` may have come as a `+` that the gateway left alone.
    let token = params.text("refreshToken")?.map(|token| token.trim_start_matches("Bearer+"));
    let grant = call.flows.refresh(token.and_then(without_bearer), TERMS).await?;
    Ok(success("Token refreshed successfully", tokens(&grant)))
}

pub async fn sign_out(call: &Call) -> Result<Reply, Failure> {
    call.flows.sign_out(&authenticate(call).await?).await?;
    Ok(success("Logout successful", json!({})))
}

async fn sign_in(
    api: &Quectel,
    call: &Call,
    params: &Params,
    login: Login<'_>,
    signed: &[&str],
) -> Result<Reply, Failure> {
    let password = params.text("pwd")?.ok_or(Code::NO_PASSWORD)?;
    api.check_signature(params, signed)?;
    let password = Presented::new(decrypt(params, password, Code::UNREADABLE_PASSWORD)?.expose())?;
    let grant = call.flows.sign_in(login, &password, TERMS, Client::default()).await?;
    Ok(success("Login successful", tokens(&grant)))
}

fn tokens(grant: &Grant) -> Value {
    let describe = |token: &Token| json!({"token": format!("Bearer {}", token.text.expose()), "expirationTime": token.claims.exp});
    json!({"accessToken": describe(&grant.access), "refreshToken": grant.refresh.as_ref().map(describe)})
}
