//! Adopting an account from the old service, at its first sign-in here.
//!
//! Whatever the old service says, a sign-in passes only by a login that the account has afterwards,
//! and an account that has a password is opened by that password alone.

mod old_service;
mod take_in;
mod turn;
mod waiting;

use futures_util::future::join;
use serde_json::json;

use super::Flows;
use super::guess::Guess;
use crate::flows::refusal::Refusal;
use crate::settings::common::TABLE;
use crate::store::Subject;
use crate::values::identity::{AccountId, Login};
use crate::values::log::Count;
use crate::values::password::{Password, Presented};
pub use old_service::{Denial, Ticket};
pub(crate) use old_service::{OldService, OldServiceByAccount};
pub(super) use turn::Judge;

impl Flows {
    /// Has the old service check the text `sent` for a password, and adopts its user if it passes.
    async fn adopt(
        &self,
        old: &dyn OldService,
        login: Login<'_>,
        subject: &Subject,
        password: &Presented,
        sent: &str,
    ) -> Result<Guess, Refusal> {
        let (ticket, passed) = match sign_in_there(old, password, sent).await {
            Ok(signed_in) => signed_in,
            Err(denial) => return self.denied(subject, denial).await,
        };
        let user = ticket.user.as_ref();
        let profile = match password.is_readable() && !ticket.is_a_strangers {
            true => Some(old.profile(&ticket).await),
            false => None,
        };
        let settle = async {
            match profile {
                Some(Ok(person)) if user.is_some_and(|user| user != person.id()) => {
                    self.denied(subject, Denial::Fault("another user's profile".into())).await
                }
                Some(Ok(person)) => self.take_in(person, login, subject, password, &passed).await,
                Some(Err(denial)) => self.denied(subject, denial).await,
                None => self.refuse(subject, user, "stranger").await,
            }
        };
        let (guess, signed_out) = join(settle, old.sign_out(&ticket)).await;
        if let Err(Denial::Fault(cause)) = signed_out {
            let details = json!({"cause": cause, "upstream_id": user});
            self.log("fault", "upstream_sign_out", "unavailable", details, &[]);
        }
        guess
    }

    async fn denied(&self, subject: &Subject, denial: Denial) -> Result<Guess, Refusal> {
        let (outcome, cause) = match denial {
            Denial::Wrong => return self.wrong(subject).await,
            Denial::SecondFactor { id, email } => {
                self.remember_second_factor(subject, id, email).await?;
                ("second_factor", None)
            }
            Denial::MustChange => ("must_change", None),
            Denial::Fault(cause) => ("unavailable", Some(cause)),
        };
        let counts = cause.as_ref().map(|_| Count::UpstreamFault);
        self.record("security", "adoption", outcome, json!({"cause": cause}), counts.as_slice());
        // These are not counted, and may show that the password was right. So they need the name
        // still unlocked.
        let tries_left = self.tries_left(subject).await?;
        match cause {
            Some(cause) => Err(Refusal::unavailable(format_args!("the old service: {cause}"))),
            None => Ok(Guess::Wrong { tries_left, is_counted: false }),
        }
    }

    /// Answers a password that was right there as a wrong one, and tells the operator why.
    async fn refuse(
        &self,
        subject: &Subject,
        user: Option<&AccountId>,
        reason: &str,
    ) -> Result<Guess, Refusal> {
        let details = json!({"reason": reason, "upstream_id": user});
        self.log("security", "adoption", "refused", details, &[]);
        self.wrong(subject).await
    }

    /// What tells this stack from every other, and can be made only with its keys.
    pub(crate) async fn stack_mark(&self) -> Result<String, Refusal> {
        let table = self.setting(&TABLE)?;
        Ok(self.keys().await?.pseudonym(&format!("stack#{table}")))
    }
}

/// Signs in with the text `sent` for a `typed` password, and gives the password that has passed.
///
/// A vendor that trims passwords would let any spaces pass, and they must not become part of the stored
/// one. So it is asked without them first. Another server that speaks its API may not trim.
async fn sign_in_there(
    old: &dyn OldService,
    typed: &Presented,
    sent: &str,
) -> Result<(Ticket, Password), Denial> {
    let trimmed = sent.trim();
    if old.trims_passwords() && trimmed != sent && !trimmed.is_empty() {
        match old.sign_in(trimmed).await {
            Err(Denial::Wrong) => {}
            verdict => return Ok((verdict?, Password::new(trimmed))),
        }
    }
    Ok((old.sign_in(sent).await?, typed.normal().clone()))
}
