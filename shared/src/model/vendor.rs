//! The vendors whose APIs are served, and the reauthentication that each one asks for.
//!
//! A session keeps its vendor's rule at every API (rule 11). A function contains only its own vendor's
//! crate, so the rules of all vendors have to be listed here.

use serde::{Deserialize, Serialize};

/// A vendor's API.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum VendorId {
    /// Quectel (Acceleronix).
    Quectel,
    /// Authing's API, version 3.
    Authing,
    /// Authing's older API, which its JavaScript SDK and its Guard widget call.
    #[serde(rename = "authing-v2")]
    AuthingV2,
    /// Keystone, as OpenStack and Huawei Cloud IAM serve it.
    Keystone,
    /// AnQiCMS.
    AnQiCms,
    /// Tencent CloudBase.
    CloudBase,
}

/// What a vendor asks for beyond the access token, before a sensitive change.
///
/// *Credentials* are the password, a sudo token or a code from a verified contact. Where they are not
/// needed, a recent sign-in is enough (rule 12).
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReauthenticationRule {
    pub password_change: PasswordChangeRule,
    /// Whether a signed-in user may add a contact without a code.
    pub may_add_unverified_contact: bool,
    pub replacing_phone_needs_credentials: bool,
    pub removing_contact_needs_credentials: bool,
    pub deletion_needs_credentials: bool,
}

/// What a password change needs beyond the access token.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PasswordChangeRule {
    /// The old password. So there is no way to set a first one.
    OldPassword,
    /// The old password, if the account has one.
    OldPasswordIfSet,
    /// A sudo token, unless the account has no password or contact with which to get one.
    Sudo,
}

impl VendorId {
    /// Every API.
    pub const ALL: [Self; 6] = [
        Self::Quectel,
        Self::Authing,
        Self::AuthingV2,
        Self::Keystone,
        Self::AnQiCms,
        Self::CloudBase,
    ];

    /// Its name in logs, metrics, commands and the table.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Quectel => "quectel",
            Self::Authing => "authing",
            Self::AuthingV2 => "authing-v2",
            Self::Keystone => "keystone",
            Self::AnQiCms => "anqicms",
            Self::CloudBase => "cloudbase",
        }
    }

    /// The vendor whose API this is, named by its newest API. The APIs of one company are switched on
    /// together, and have one old service.
    pub const fn company(self) -> Self {
        match self {
            Self::AuthingV2 => Self::Authing,
            only => only,
        }
    }

    /// The setting that switches it on in a stack.
    pub fn switch(self) -> String {
        format!("ENABLE_{}", self.company().name().to_uppercase())
    }

    /// Whether a sign-in whose password has to be changed can go on to a step that takes the new one.
    pub(crate) fn has_step_for_new_password(self) -> bool {
        self == Self::AuthingV2
    }

    /// How long a client has for the second step of a sign-in, in which it sends the passcode. Where a
    /// vendor has no such step, the user types the passcode straight after the password.
    pub(crate) fn second_step_seconds(self) -> Option<u64> {
        match self {
            Self::Authing | Self::AuthingV2 => Some(360),
            Self::Keystone => Some(300),
            Self::Quectel | Self::AnQiCms | Self::CloudBase => None,
        }
    }

    /// The match has no default, so a new vendor does not compile until it states its rule.
    pub(crate) fn reauthentication_rule(self) -> ReauthenticationRule {
        match self {
            Self::Quectel => ReauthenticationRule {
                password_change: PasswordChangeRule::OldPassword,
                may_add_unverified_contact: false,
                replacing_phone_needs_credentials: true,
                removing_contact_needs_credentials: true,
                deletion_needs_credentials: false,
            },
            Self::Authing => ReauthenticationRule {
                password_change: PasswordChangeRule::OldPasswordIfSet,
                may_add_unverified_contact: false,
                replacing_phone_needs_credentials: false,
                removing_contact_needs_credentials: true,
                deletion_needs_credentials: true,
            },
            Self::AuthingV2 => ReauthenticationRule {
                removing_contact_needs_credentials: false,
                ..Self::Authing.reauthentication_rule()
            },
            Self::Keystone => ReauthenticationRule {
                password_change: PasswordChangeRule::OldPassword,
                may_add_unverified_contact: true,
                replacing_phone_needs_credentials: false,
                removing_contact_needs_credentials: false,
                deletion_needs_credentials: false,
            },
            Self::AnQiCms => ReauthenticationRule {
                password_change: PasswordChangeRule::OldPasswordIfSet,
                may_add_unverified_contact: true,
                replacing_phone_needs_credentials: false,
                removing_contact_needs_credentials: false,
                deletion_needs_credentials: false,
            },
            Self::CloudBase => ReauthenticationRule {
                password_change: PasswordChangeRule::Sudo,
                may_add_unverified_contact: false,
                replacing_phone_needs_credentials: false,
                removing_contact_needs_credentials: true,
                deletion_needs_credentials: true,
            },
        }
    }
}

impl std::fmt::Display for VendorId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
