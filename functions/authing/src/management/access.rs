//! The two ways in which a back end shows its access key: a token, or the Node SDK's signature.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use passmux_shared::http::access::{Access, TokenIn};
use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, Failure, request};
use passmux_shared::model::access_key::TOKEN_SECONDS;
use passmux_shared::service::admin;
use passmux_shared::service::admin::{Administrator, SignedRequest};
use passmux_shared::types::clock::parse_http_date;
use passmux_shared::types::secret::Secret;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::Authing;
use crate::envelope::{WithData, data, failure};

const NONCE: &str = "x-authing-signature-nonce";

request! {
    pub struct Key in Body {
        id as "accessKeyId": Text,
        secret as "accessKeySecret": Text,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct ManagementToken {
    access_token: Secret,
    expires_in: u64,
}

pub struct Manager;

impl Access<Authing> for Manager {
    type Admitted = Administrator;

    const WHO: &str = "The holder of an access key";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Bearer];

    async fn admit(_: &Authing, call: &Call) -> Answer<Administrator> {
        let scheme = call.header("authorization").and_then(|value| value.split_once(' '));
        let Some((_, signed)) = scheme.filter(|parts| parts.0.eq_ignore_ascii_case("authing"))
        else {
            return Ok(admin::by_token(&call.ctx, call.bearer()).await?);
        };
        let time = call.header("date").and_then(parse_http_date);
        let nonce = call.header(NONCE);
        let Some((time, nonce)) = time.zip(nonce) else {
            let message = format!("A signed request needs the headers date and {NONCE}");
            return Err(failure(call, 401, Some(2020), message).into());
        };
        let nonce = as_signed(nonce);
        let (id, signature) = signed.trim().split_once(':').unwrap_or_default();
        let signature = BASE64_STANDARD.decode(signature).unwrap_or_default();
        let request = SignedRequest { texts: texts(call)?, time, nonce: &nonce };
        Ok(admin::by_signature(&call.ctx, id, &signature, request).await?)
    }
}

pub async fn token(_: &Authing, call: &Call, key: Key) -> Answer<WithData<ManagementToken>> {
    let access_token = admin::management_token(&call.ctx, key.id.get()?, key.secret.get()?).await?;
    Ok(data(call, ManagementToken { access_token, expires_in: TOKEN_SECONDS }))
}

/// What the caller may have signed. It covers all that a handler reads: the query of a GET, and the
/// body of a POST.
fn texts(call: &Call) -> Answer<Vec<Secret>> {
    let is_signed = |&(name, _): &(&str, &str)| name == "date" || name.starts_with("x-authing-");
    let mut headers: Vec<(&str, &str)> = call.headers().filter(is_signed).collect();
    headers.sort_by_key(|&(name, _)| name);
    let lines = headers.iter().map(|(name, value)| format!("{name}:{}\n", as_signed(value)));
    let head = format!("{}\n{}{}", call.method(), lines.collect::<String>(), call.path());

    let mut pairs: Vec<(String, Secret)> = match call.method() {
        "GET" => call
            .query()
            .texts()?
            .into_iter()
            .map(|(name, text)| (name.to_owned(), text.into()))
            .collect(),
        _ if call.body().is_empty() => Vec::new(),
        _ => members(call)?,
    };
    // The order of JavaScript's strings.
    pairs.sort_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
    let parts = pairs.iter().flat_map(|(name, value)| ["&", name, "=", value.expose()]).skip(1);
    let whole = [head.as_str(), "?"].into_iter().chain(parts).collect::<Vec<&str>>().concat();
    Ok([whole].into_iter().chain(pairs.is_empty().then_some(head)).map(Secret::from).collect())
}

fn as_signed(header: &str) -> String {
    header.replace('\t', " ").trim().to_owned()
}

/// The body's members: a string bare, and anything else as it was sent.
fn members(call: &Call) -> Answer<Vec<(String, Secret)>> {
    call.json()?;
    let members: BTreeMap<String, &RawValue> = serde_json::from_slice(call.body())
        .or(Err(Failure::malformed("The body must be a JSON object")))?;
    let text =
        |raw: &RawValue| serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().into());
    Ok(members.into_iter().map(|(name, raw)| (name, text(raw))).collect())
}
