//! HTTP calls to a running Passmux.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use passmux_cloudbase::CloudBase;
use passmux_shared::config::Env;
use passmux_shared::config::per_source::{PROXY_HEADER, PROXY_SECRET};
use passmux_shared::crypto::cipher::{Cipher, rsa, sm2};
use passmux_shared::http::Vendor;
use reqwest::header::{HeaderMap, HeaderName};
use reqwest::{Method, RequestBuilder, Url};
use serde_json::Value;

/// Long enough for `cargo lambda watch` to compile a function on its first call.
const TIMEOUT: Duration = Duration::from_secs(600);

pub struct Api {
    http: reqwest::Client,
    base: String,
    /// Where CloudBase's paths are served instead.
    cloudbase_base: Option<String>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    /// Null unless it is JSON.
    pub body: Value,
}

impl Api {
    pub fn parse_url(text: &str) -> Result<Url> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.context("the URL must begin with http:// or https://")
    }

    /// With `PROXY_SECRET` in `env`, it speaks as the proxy would.
    pub fn new(url: Url, env: &Env) -> Result<Self> {
        let mut http = reqwest::Client::builder()
            .connect_timeout(Duration::from_secs(10))
            .timeout(TIMEOUT)
            .redirect(reqwest::redirect::Policy::none());
        if url.scheme() == "http" {
            // A local server needs neither a proxy nor a machine that has root certificates.
            http = http.no_proxy().tls_certs_only([]);
        }
        if let Some(secret) = PROXY_SECRET.read(env)? {
            let header = (HeaderName::from_static(PROXY_HEADER), secret.expose().parse()?);
            http = http.default_headers(HeaderMap::from_iter([header]));
        }
        Ok(Self { http: http.build()?, base: base(&url), cloudbase_base: None })
    }

    /// The same, but CloudBase's requests go to `url` if there is one.
    pub fn with_cloudbase_at(self, url: Option<&Url>) -> Self {
        Self { cloudbase_base: url.map(base), ..self }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let is_cloudbases = CloudBase::MOUNTS.iter().any(|mount| path.starts_with(mount));
        let base = self.cloudbase_base.as_ref().filter(|_| is_cloudbases).unwrap_or(&self.base);
        self.http.request(method, format!("{base}{path}"))
    }

    pub async fn public_key(&self, cipher: Cipher) -> Result<String> {
        let answer = Answer::to(self.request(Method::GET, "/api/v3/system")).await?;
        answer.text(match cipher {
            Cipher::Rsa => "/rsa/publicKey",
            Cipher::Sm2 => "/sm2/publicKey",
        })
    }
}

fn base(url: &Url) -> String {
    url.as_str().trim_end_matches('/').to_owned()
}

impl Answer {
    pub async fn to(request: RequestBuilder) -> Result<Self> {
        // The URL can have a password in its query.
        let reply = request.send().await.map_err(reqwest::Error::without_url)?;
        let status = reply.status().as_u16();
        let headers = reply.headers().clone();
        let body = reply.bytes().await.map_err(reqwest::Error::without_url)?;
        Ok(Self { status, headers, body: serde_json::from_slice(&body).unwrap_or_default() })
    }

    pub fn text(&self, pointer: &str) -> Result<String> {
        let text = self.body.pointer(pointer).and_then(Value::as_str);
        text.map(str::to_owned).ok_or_else(|| self.unexpected())
    }

    pub fn number(&self, pointer: &str) -> Option<i64> {
        self.body.pointer(pointer)?.as_i64()
    }

    pub fn expect(&self, holds: bool) -> Result<()> {
        ensure!(holds, self.unexpected());
        Ok(())
    }

    /// What the reply says went wrong, and nothing else of it, since it may hold tokens.
    pub fn unexpected(&self) -> anyhow::Error {
        let places = [
            "/extMsg",
            "/msg",
            "/message",
            "/error/message",
            "/error_description",
            "/errors/0/message/message",
        ];
        let text = |target| self.body.pointer(target)?.as_str().filter(|text| !text.is_empty());
        anyhow!(
            "HTTP {}: {}",
            self.status,
            places.into_iter().find_map(text).unwrap_or("no message")
        )
    }
}

/// Encrypts a password under a server's public key.
pub fn encrypt(cipher: Cipher, public_key: &str, text: &str) -> Result<String> {
    let ciphertext = match cipher {
        Cipher::Rsa => rsa::encrypt(public_key, text),
        Cipher::Sm2 => sm2::encrypt(public_key, text),
    };
    ciphertext.context("the public key is not usable")
}
