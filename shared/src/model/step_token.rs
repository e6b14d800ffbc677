//! The tokens that lead from one step of a sign-in or an enrolment to the next.

use serde::{Deserialize, Serialize};

use super::account::Account;
use super::token::Payload;
use super::vendor::VendorId;
use crate::types::identity::AccountId;
use crate::types::random;

/// What such a token says.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct StepClaims {
    pub account: AccountId,
    /// The account's generation at the step that has passed.
    pub generation: u64,
    /// The first second at which it no longer counts.
    pub exp: u64,
    /// Unique to this token.
    pub jti: String,
    #[serde(flatten)]
    pub step: Step,
}

/// The step that has to follow.
#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case", tag = "purpose")]
pub(crate) enum Step {
    /// A password or a code was right, at this vendor's API and for this app. `contacts` stands for the
    /// account's contacts at that time.
    SecondFactor { vendor: VendorId, client_id: Option<String>, contacts: String },
    /// A sign-in has passed whole, but its password has to be changed.
    NewPassword,
    /// This session has reauthenticated, and was offered a secret.
    Enrolment { session: String },
}

impl Payload for StepClaims {}

impl StepClaims {
    pub fn new(account: &Account, step: Step, exp: u64) -> Self {
        let generation = account.generation;
        Self { account: account.id.clone(), generation, exp, jti: random::id(), step }
    }
}
