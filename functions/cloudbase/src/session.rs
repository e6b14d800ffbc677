//! Sign-in, plain or encrypted, and profile, refresh and sign-out.

use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::edge::web::{Call, Failure, Json, Reply};
use passmux_shared::flows::Grant;
use passmux_shared::flows::refusal::Refusal;
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::values::clock::{HOUR, rfc3339};
use passmux_shared::values::digest::short_digest;
use passmux_shared::values::identity::Login;
use passmux_shared::values::limits::Limit;
use passmux_shared::values::password::Presented;
use passmux_shared::values::secret::Secret;
use serde_json::json;

const TERMS: Terms = Terms { access_seconds: 2 * HOUR, renewal: Renewal::RefreshToken };

pub async fn sign_in(call: &Call) -> Result<Reply, Failure> {
    let (query, body) = (call.query(), call.json()?);
    let body = body.fields();
    let client = client(call, query.text("client_id")?);
    let grant = if let Some(ciphertext) = body.text("params")? {
        let (name, password) = decrypt(call, ciphertext).await?;
        call.flows.sign_in(Login::Any(name.expose()), &password, TERMS, client).await?
    } else if let (Some(token), None) = (body.text("verification_token")?, body.text("password")?) {
        call.flows.sign_in_by_code(token, TERMS, client).await?
    } else {
        let (name, password) = (body.required_text("username")?, body.required_text("password")?);
        call.flows.sign_in(Login::Any(name), &Presented::new(password)?, TERMS, client).await?
    };
    Ok(tokens(&grant))
}

pub async fn token(call: &Call) -> Result<Reply, Failure> {
    let params = call.params()?;
    let grant = match params.required_text("grant_type")? {
        "refresh_token" => call.flows.refresh(params.text("refresh_token")?, TERMS).await?,
        "password" => {
            let login = Login::Any(params.required_text("username")?);
            let password = Presented::new(params.required_text("password")?)?;
            let client = client(call, params.text("client_id").unwrap_or_default());
            call.flows.sign_in(login, &password, TERMS, client).await?
        }
        _ => return Err(Failure::malformed("grant_type must be refresh_token or password")),
    };
    Ok(tokens(&grant))
}

pub async fn profile(call: &Call) -> Result<Reply, Failure> {
    let account = call.flows.authenticate(call.bearer()).await?.account;
    let phone = account.phone.as_ref().map(|phone| phone.split());
    let body = json!({
        "sub": account.id,
        "username": account.username.as_ref().map_or("", |name| name.as_str()),
        "name": account.label(),
        "email": account.email.as_ref().map_or("", |email| email.as_str()),
        "phone_number": phone.map(|(country, number)| format!("+{country} {number}")).unwrap_or_default(),
        "created_at": rfc3339(account.created_at),
        "updated_at": rfc3339(account.updated_at),
        "groups": [],
        "providers": [],
        "hasPassword": account.password_hash.is_some(),
    });
    Ok(Reply::json(200, body))
}

pub async fn revoke(call: &Call) -> Result<Reply, Failure> {
    call.flows.revoke(call.params()?.required_text("token")?).await?;
    Ok(Reply::json(200, json!({})))
}

pub async fn sign_out(call: &Call) -> Result<Reply, Failure> {
    call.flows.sign_out(&call.flows.authenticate(call.bearer()).await?).await?;
    Ok(Reply::json(200, json!({})))
}

pub async fn public_key(call: &Call) -> Result<Reply, Failure> {
    let key = call.flows.keys().await?.current().rsa_public_key().map_err(Refusal::internal)?;
    let thumbprint = short_digest(key.as_bytes());
    Ok(Reply::json(200, json!({"public_key": key, "public_key_thumbprint": thumbprint})))
}

/// The name and password in an encrypted sign-in. Whatever is wrong with it, from the padding to a
/// missing field, the result is a wrong password for an unknown name.
async fn decrypt(call: &Call, ciphertext: &str) -> Result<(Secret, Presented), Failure> {
    Limit::Ciphertext.check(ciphertext)?;
    let plain = call.flows.decrypt(Cipher::Rsa, ciphertext).await?;
    let body = plain.and_then(|plain| Json::parse(plain.expose().as_bytes()).ok());
    let field = |name| body.as_ref()?.fields().required_text(name).ok().map(Secret::from);
    let name = field("username").unwrap_or_else(|| short_digest(ciphertext.as_bytes()).into());
    Ok((name, Presented::decrypted(field("password"))))
}

fn client<'a>(call: &'a Call, client_id: Option<&'a str>) -> Client<'a> {
    Client { client_id, device_id: call.header("x-device-id"), note: None }
}

fn tokens(grant: &Grant) -> Reply {
    let body = json!({
        "token_type": "Bearer",
        "access_token": grant.access.text,
        "refresh_token": grant.refresh.as_ref().map(|token| &token.text),
        "expires_in": grant.access.lifetime(),
        "scope": "user",
        "sub": grant.account.id,
        "groups": [],
    });
    Reply::json(200, body)
}
