//! Sign-in and profile.

use passmux_shared::edge::web::{Call, Failure, Reply};
use passmux_shared::flows::Grant;
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::values::clock::{DAY, rfc3339};
use passmux_shared::values::identity::{Login, Phone};
use serde_json::{Value, json};

use crate::encryption::Encryption;
use crate::envelope::success;
use crate::phone;

pub const TERMS: Terms = Terms { access_seconds: 14 * DAY, renewal: Renewal::RefreshToken };

pub async fn sign_in(call: &Call) -> Result<Reply, Failure> {
    let body = call.json()?;
    let body = body.fields();
    if body.required_text("connection")? != "PASSWORD" {
        return Err(body.invalid("connection", "must be PASSWORD").into());
    }
    let payload = body.required_object("passwordPayload")?;
    let name = payload.first_text(&["username", "email", "phone", "account"])?;
    let number =
        phone(call, &payload, "phone").ok().filter(|_| payload.text("phone") == Ok(Some(name)));
    let login = number.as_ref().map_or(Login::Any(name), Login::Phone);
    let encryption = body.object("options")?.as_ref().map(Encryption::of).transpose()?;
    let password = payload.required_text("password")?;
    let password = encryption.unwrap_or_default().presented(call, password).await?;

    let app_id = call.header("x-authing-app-id").or(body.text("client_id").unwrap_or_default());
    let client = Client { client_id: app_id, ..Client::default() };
    let grant = call.flows.sign_in(login, &password, TERMS, client).await?;
    Ok(success(call, Some(tokens(call, &grant, app_id).await?)))
}

pub async fn profile(call: &Call) -> Result<Reply, Failure> {
    let account = call.flows.authenticate(call.bearer()).await?.account;
    let time = |seconds| rfc3339(seconds).replace('Z', ".000Z");
    let (country, phone) = account.phone.as_ref().map(Phone::split).unzip();
    let data = json!({
        "userId": account.id,
        "createdAt": time(account.created_at),
        "updatedAt": time(account.updated_at),
        "status": "Activated",
        "workStatus": "Active",
        "gender": "U",
        // Only an operator can set these, and codes are sent to them on that trust.
        "emailVerified": account.email.is_some(),
        "phoneVerified": account.phone.is_some(),
        "userSourceType": "adminCreated",
        "username": account.username,
        "email": account.email,
        "phone": phone,
        "phoneCountryCode": country.map(|code| format!("+{code}")),
        "passwordLastSetAt": account.password_hash.as_ref().map(|_| time(account.password_changed_at)),
    });
    Ok(success(call, Some(data)))
}

/// The token set of a sign-in or a refresh, for the app `app_id`.
pub async fn tokens(call: &Call, grant: &Grant, app_id: Option<&str>) -> Result<Value, Failure> {
    let account = &grant.account;
    let profile = json!({
        "aud": app_id.filter(|id| id.len() <= 128),
        "username": account.username,
        "email": account.email,
        "phone_number": account.phone,
    });
    Ok(json!({
        "access_token": grant.access.text,
        "id_token": call.flows.id_token(grant, profile).await?,
        "refresh_token": grant.refresh.as_ref().map(|token| &token.text),
        "token_type": "bearer",
        "scope": "openid profile username email phone offline_access",
        // The vendor's documents and its SDKs disagree on the spelling.
        "expire_in": grant.access.lifetime(),
        "expires_in": grant.access.lifetime(),
    }))
}
