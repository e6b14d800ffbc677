//! Sessions: one for each sign-in, shared by all the tokens that stem from it.

use serde::{Deserialize, Serialize};

use crate::crypto::keys::LONGEST_TOKEN_SECONDS;
use crate::values::digest::short_digest;
use crate::values::random;

/// How long a refresh token lasts.
pub const REFRESH_SECONDS: u64 = LONGEST_TOKEN_SECONDS;

/// How a vendor's sessions last.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// How long an access token lasts.
    pub access_seconds: u64,
    /// How a client gets the next one.
    pub renewal: Renewal,
}

/// How a session outlives its first access token.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Renewal {
    /// It does not.
    Never,
    /// By a refresh token, which rotates.
    RefreshToken,
    /// An access token near its end earns the next.
    Sliding,
}

/// What a client says about itself when it signs in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Client<'a> {
    /// The app.
    pub client_id: Option<&'a str>,
    /// The device. A new session takes the place of the one that the device had.
    pub device_id: Option<&'a str>,
    /// A note of the vendor's own, which the access token carries as [`crate::model::token::Claims::note`].
    pub note: Option<&'a str>,
}

/// A session as it is stored. Once `revoked`, it is its own revocation record until its TTL.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Session {
    /// Its id, which begins with its place in the table.
    pub sid: String,
    /// The account's generation at sign-in.
    pub generation: u64,
    /// Where it was opened.
    pub vendor: String,
    /// The app that opened it.
    pub client_id: Option<String>,
    /// The device that opened it.
    pub device_id: Option<String>,
    /// How it is renewed.
    pub renewal: Renewal,
    /// Goes up at each renewal. Only the refresh token with this number is current.
    pub refreshes: u64,
    /// When it was last refreshed, or else opened.
    pub refreshed_at: u64,
    /// When it was opened.
    pub created_at: u64,
    /// When its last token ends.
    pub expires_at: u64,
    /// Whether it was signed out.
    pub revoked: bool,
}

impl Session {
    pub(crate) fn open(
        vendor: &str,
        generation: u64,
        terms: Terms,
        client: Client<'_>,
        now: u64,
    ) -> Self {
        let recorded = |text: &str| text.chars().take(256).collect();
        let lifetime = match terms.renewal {
            Renewal::RefreshToken => REFRESH_SECONDS,
            Renewal::Never | Renewal::Sliding => terms.access_seconds,
        };
        Self {
            sid: match client.device_id {
                Some(device) => format!("{}.{}", device_slot(device), random::id()),
                None => random::id(),
            },
            generation,
            vendor: vendor.to_owned(),
            client_id: client.client_id.map(recorded),
            device_id: client.device_id.map(recorded),
            renewal: terms.renewal,
            refreshes: 0,
            refreshed_at: now,
            created_at: now,
            expires_at: now + lifetime,
            revoked: false,
        }
    }

    /// Whether it is neither signed out nor expired. TTL deletes late, so expiry is checked here.
    pub fn is_open(&self, now: u64) -> bool {
        !self.revoked && now < self.expires_at
    }
}

/// The part of a session's id that places it. All sessions of one device share it.
pub(crate) fn slot(sid: &str) -> &str {
    sid.split_once('.').map_or(sid, |(slot, _)| slot)
}

pub(crate) fn device_slot(device_id: &str) -> String {
    short_digest(device_id.as_bytes())
}
