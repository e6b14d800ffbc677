//! Sessions. Each sign-in opens one, and all the tokens that stem from that sign-in share it.

mod refresh_rotation;

pub(crate) use refresh_rotation::{RefreshDecision, RefreshState, Rotation};
use serde::{Deserialize, Serialize};

use super::vendor::VendorId;
use crate::crypto::keys::LONGEST_TOKEN_SECONDS;
use crate::types::digest::short_digest;
use crate::types::random;

/// How long a refresh token lasts.
pub const REFRESH_SECONDS: u64 = LONGEST_TOKEN_SECONDS;

/// How long a vendor's sessions last.
#[derive(Clone, Copy, Debug)]
pub struct SessionLifetime {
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

/// Where a session was opened.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged)]
pub enum OpenedAt {
    /// At this vendor's API.
    Api(VendorId),
    /// By an operator, with the tool of this name.
    Tool(String),
}

/// A session as it is stored. Once `revoked`, it is its own revocation record until its TTL.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Session {
    /// Its id, which begins with its slot in the table.
    pub sid: String,
    /// The account's generation at sign-in.
    pub generation: u64,
    /// Where it was opened.
    #[serde(rename = "vendor")]
    pub opened_at: OpenedAt,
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
    /// How its newest tokens came about. Not every stored session has this.
    #[serde(rename = "issue")]
    last_rotation: Option<Rotation>,
    /// When it was opened.
    pub created_at: u64,
    /// When its last token ends.
    pub expires_at: u64,
    /// Whether it was signed out.
    pub revoked: bool,
    /// Whether its sign-in had a second factor.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub with_second_factor: bool,
}

impl Session {
    /// A new session, whose tokens are signed by the key `key_id`.
    pub(crate) fn open(
        opened_at: OpenedAt,
        generation: u64,
        lifetime: SessionLifetime,
        client: Client<'_>,
        key_id: &str,
        now: u64,
    ) -> Self {
        let recorded = |text: &str| text.chars().take(256).collect();
        let seconds = match lifetime.renewal {
            Renewal::RefreshToken => REFRESH_SECONDS,
            Renewal::Never | Renewal::Sliding => lifetime.access_seconds,
        };
        Self {
            sid: match client.device_id {
                Some(device) => format!("{}.{}", device_slot(device), random::id()),
                None => random::id(),
            },
            generation,
            opened_at,
            client_id: client.client_id.map(recorded),
            device_id: client.device_id.map(recorded),
            renewal: lifetime.renewal,
            refreshes: 0,
            refreshed_at: now,
            last_rotation: Some(Rotation::first(generation, key_id)),
            created_at: now,
            expires_at: now + seconds,
            revoked: false,
            with_second_factor: false,
        }
    }

    /// The vendor at whose API it was opened, unless an operator opened it.
    pub fn vendor(&self) -> Option<VendorId> {
        match self.opened_at {
            OpenedAt::Api(vendor) => Some(vendor),
            OpenedAt::Tool(_) => None,
        }
    }

    /// Whether it is neither signed out nor expired. TTL deletes late, so expiry is checked here.
    pub fn is_open(&self, now: u64) -> bool {
        !self.revoked && now < self.expires_at
    }
}

/// The part of a session's id that is its key in the table. All sessions of one device share it.
pub(crate) fn slot(sid: &str) -> &str {
    sid.split_once('.').map_or(sid, |(slot, _)| slot)
}

pub(crate) fn device_slot(device_id: &str) -> String {
    short_digest(device_id.as_bytes())
}
