//! An account's second factor (rule 16), which is a TOTP secret that its user's authenticator app has too.

mod wrong_passcodes;

use std::ops::Not;

use serde::{Deserialize, Serialize};
pub use wrong_passcodes::WrongPasscodes;

use crate::crypto::keys::{DamagedKey, Keys};
use crate::crypto::totp::{RecoveryCode, TotpSecret};
use crate::types::identity::AccountId;
use crate::types::random;
use crate::types::secret::Secret;

/// What an account stores about its second factor.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct SecondFactor {
    /// The factor, if Passmux can check it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub totp: Option<Totp>,
    /// The user had a factor at the old system, and its secret has not come along.
    #[serde(rename = "second_factor", skip_serializing_if = "Not::not")]
    pub is_unknown: bool,
    /// What an administrator has decided.
    #[serde(rename = "factor_options", skip_serializing_if = "FactorOptions::are_default")]
    pub options: FactorOptions,
}

/// Whether a sign-in needs a second factor.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum FactorState {
    /// It does not, because the account has none.
    Absent,
    /// It does.
    Enrolled,
    /// It does, and there is no secret to check a passcode with. So nobody can sign in.
    SecretMissing,
    /// It does not, because an administrator lets the password suffice.
    Waived,
}

/// An authenticator app that is set up for an account.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Totp {
    /// What the routes call it. It stays when the secret is replaced.
    pub id: String,
    /// The secret, encrypted for this account.
    pub sealed_secret: Secret,
    /// The hash of its recovery code, if it has one.
    pub recovery_hash: Option<Secret>,
    /// When the secret was stored.
    pub created_at: u64,
    /// The session that stored the secret, and so has known it.
    pub(crate) enrolled_by: Option<String>,
    /// The step of the last passcode that passed. No passcode up to that step passes again.
    pub(crate) last_step: u64,
    /// The id of the last write that used the factor, which recognises itself by this after a lost reply.
    pub(crate) last_use: Option<String>,
}

/// A factor that is not stored yet.
#[derive(Clone, Debug)]
pub struct NewTotp {
    /// Its secret.
    pub secret: TotpSecret,
    /// The hash of its recovery code, if it has one.
    pub recovery_hash: Option<Secret>,
}

/// Keystone's two user options for a second factor. They hold at every API.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default)]
pub struct FactorOptions {
    /// What `multi_factor_auth_rules` amount to.
    pub rule: FactorRule,
    /// `multi_factor_auth_enabled` is false, so no sign-in needs the factor.
    pub is_off: bool,
}

/// When a sign-in needs a second factor.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FactorRule {
    /// If the account has one.
    #[default]
    IfEnrolled,
    /// Always, and so its user cannot remove it.
    Required,
    /// Never.
    Optional,
}

impl SecondFactor {
    /// Whether a sign-in needs it, and why.
    pub fn state(&self) -> FactorState {
        let has_factor = self.totp.is_some() || self.is_unknown;
        if self.options.waive() {
            if has_factor { FactorState::Waived } else { FactorState::Absent }
        } else if self.totp.is_some() {
            FactorState::Enrolled
        } else if self.is_unknown || self.options.rule == FactorRule::Required {
            FactorState::SecretMissing
        } else {
            FactorState::Absent
        }
    }

    /// Whether a password or a code is not enough for a sign-in.
    pub fn is_needed(&self) -> bool {
        matches!(self.state(), FactorState::Enrolled | FactorState::SecretMissing)
    }

    /// Whether both have the same secret and recovery code, or lack them alike.
    pub(crate) fn has_same_totp(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|factor| {
            factor.totp.as_ref().map(|totp| (&totp.sealed_secret, &totp.recovery_hash))
        });
        own == other
    }

    /// Whether a factor was added, replaced, removed, waived or brought back into force since `before`.
    pub(crate) fn was_edited_since(&self, before: &Self) -> bool {
        let has_factor = self.totp.is_some() || self.is_unknown;
        !self.has_same_totp(before)
            || self.is_unknown != before.is_unknown
            || (has_factor && self.state() != before.state())
    }

    pub(crate) fn set_totp(&mut self, totp: Totp) {
        self.totp = Some(totp);
        self.is_unknown = false;
    }
}

impl FactorState {
    /// What `passmux user show` and `passmux stats` call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Absent => "none",
            Self::Enrolled => "totp",
            Self::SecretMissing => "secret_missing",
            Self::Waived => "waived",
        }
    }
}

impl NewTotp {
    /// A factor with this secret and this recovery code.
    pub fn new(secret: TotpSecret, recovery_code: Option<&RecoveryCode>) -> Self {
        Self { recovery_hash: recovery_code.map(|code| secret.hash_of(code)), secret }
    }

    /// The factor as the account `id` stores it.
    pub(crate) fn seal(&self, keys: &Keys, id: &AccountId, now: u64) -> Result<Totp, DamagedKey> {
        Ok(Totp {
            id: hex::encode(random::bytes::<16>()),
            sealed_secret: keys.seal_totp(id, &self.secret).ok_or(DamagedKey("root"))?,
            recovery_hash: self.recovery_hash.clone(),
            created_at: now,
            enrolled_by: None,
            last_step: 0,
            last_use: None,
        })
    }
}

impl FactorOptions {
    /// Whether they let the password suffice.
    pub(crate) fn waive(self) -> bool {
        self.is_off || self.rule == FactorRule::Optional
    }

    fn are_default(&self) -> bool {
        *self == Self::default()
    }
}
