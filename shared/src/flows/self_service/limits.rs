//! How much strangers get: sign-ups and questions by their source, and text messages in all.

use serde_json::json;

use super::declined::Declined;
use crate::flows::Flows;
use crate::flows::allowance::Stake;
use crate::model::verification::Destination;
use crate::store::Span;
use crate::values::clock::{DAY, HOUR};
use crate::values::identity::Phone;
use crate::values::log::Count;

const QUESTIONS_PER_SIGN_UP: u32 = 10;

impl Flows {
    /// Counts a notice to a contact that nobody has proved, unless it may not go out. Anybody can sign
    /// up with anybody's, so it gets no more of these than of codes.
    pub async fn admit_notice(&self, to: &Destination) -> Result<(), Declined> {
        let name = format!("notices#{}", to.pseudonym(&*self.keys().await?));
        let most = u32::try_from(self.settings().sending.per_day).unwrap_or(u32::MAX);
        self.take(&name, most, DAY).await?;
        match to {
            Destination::Phone(number) => self.admit_text(number).await,
            Destination::Email(_) => Ok(()),
        }
    }

    /// Counts a text message to a number that no account has proved, unless it may not go out.
    pub(in crate::flows) async fn admit_text(&self, to: &Phone) -> Result<(), Declined> {
        let (offer, to) = (self.offer()?, to.reachable());
        let countries =
            offer.sms_countries.unwrap_or_else(|| vec![self.settings().country.clone()]);
        let admitted = match countries.iter().any(|country| country.as_str() == to.split().0) {
            true => self.take("texts", offer.sms_per_day, DAY).await.map(drop),
            false => Err(Declined::Country),
        };
        if let Err(why @ (Declined::Country | Declined::TooMany { .. })) = &admitted {
            let details = json!({"country": to.split().0});
            self.record("security", "text_message", why.name(), details, &[Count::WithheldText]);
        }
        admitted
    }

    /// Has to pass before any reply that shows whether a name is taken.
    pub(in crate::flows) async fn admit_question(&self) -> Result<(), Declined> {
        self.take_for_source("questions", QUESTIONS_PER_SIGN_UP).await.map(drop)
    }

    pub(super) async fn count_sign_up(&self) -> Result<Option<Stake>, Declined> {
        self.take_for_source("sign_ups", 1).await
    }

    async fn take_for_source(&self, what: &str, times: u32) -> Result<Option<Stake>, Declined> {
        let Some(sign_ups) = self.offer()?.source_sign_ups else { return Ok(None) };
        let quota = self.source_quota(what).await?;
        Ok(Some(Stake { span: self.take(&quota, sign_ups * times, HOUR).await?, quota }))
    }

    async fn take(&self, name: &str, most: u32, seconds: u64) -> Result<Span, Declined> {
        let taken = self.service.store.take_quota(name, most, seconds, self.now()).await?;
        taken.map_err(|wait_seconds| Declined::TooMany { wait_seconds })
    }
}
