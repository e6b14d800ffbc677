//! Asking about passwords and tokens, and ending sessions other than the own.

use super::declined::Declined;
use crate::flows::guess::Guess;
use crate::flows::refusal::Refusal;
use crate::flows::{Caller, Flows, Named, OldService};
use crate::model::rotation::Standing;
use crate::model::token::{Claims, Purpose};
use crate::settings::self_service::Part;
use crate::values::password::Presented;

impl Flows {
    /// Whether a password is right. It is counted as at a sign-in.
    pub(crate) async fn validate_password(
        &self,
        old: Option<&dyn OldService>,
        named: Named<'_>,
        password: &Presented,
    ) -> Result<bool, Declined> {
        self.need(Part::Any)?;
        let validate = async {
            match self.verify_or_adopt(old, named, password).await? {
                Guess::Right(..) => Ok(()),
                Guess::Wrong { tries_left, .. } => Err(Refusal::SignIn { tries_left }),
            }
        };
        match self.audited("validate_password", &[], self.in_even_time(password, validate)).await {
            Ok(()) => Ok(true),
            Err(Refusal::SignIn { .. } | Refusal::LostRace) => Ok(false),
            Err(refusal) => Err(refusal.into()),
        }
    }

    /// Whose access token or current refresh token this is, if it is live. Nothing is changed.
    pub async fn inspect(&self, token: &str) -> Result<Option<Caller>, Declined> {
        self.need(Part::Any)?;
        let counts = |it: &Claims| it.purpose == Purpose::Refresh && it.is_current(self.now());
        Ok(match self.holder(Some(token), counts).await? {
            Ok(it) if it.claims.seq.map(|seq| it.item.standing(seq)) == Some(Standing::Current) => {
                Some(it)
            }
            Ok(_) => None,
            Err(_) => self.signed_in(Some(token)).await?,
        })
    }

    /// Ends the session that a device has with the caller's account, or with `None` all sessions.
    pub async fn sign_out_device(
        &self,
        caller: &Caller,
        device: Option<&str>,
    ) -> Result<(), Declined> {
        let sign_out = async {
            self.need(Part::Any)?;
            let (store, id) = (&self.service.store, &caller.account.id);
            Ok(match device {
                Some(device) => store.revoke_device(id, device).await,
                None => store.end_sessions(id).await.map(drop),
            }?)
        };
        self.attended("sign_out", &[], sign_out).await
    }
}
