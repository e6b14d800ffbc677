//! Which circle a caller is in, and the limits on one source over all accounts.

use serde_json::json;

use super::{Caller, Flows};
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::circle::{Circle, SourceTag, Sources, network};
use crate::model::token::Claims;
use crate::settings::sources::{SOURCE_FAILURES, SOURCE_SENDS};
use crate::store::Subject;
use crate::values::clock::HOUR;
use crate::values::log::Count;
use crate::values::secret::Secret;

/// What the caller's source may do in an hour.
pub(super) struct Allowance {
    what: &'static str,
    /// The name of its counter, which no other source shares.
    pub quota: String,
    most: u32,
}

impl Flows {
    /// Notes the access token that the request carries, whether or not its route asks for one.
    pub(crate) fn offer_token(&mut self, token: Option<Secret>) {
        self.offered = token;
    }

    /// The caller's circle. A stranger costs the same work whether or not there is an `account`.
    pub(super) async fn circle(&self, account: Option<&Account>) -> Result<Circle, Refusal> {
        if let Some(account) = account {
            if self.is_familiar(account).await? {
                return Ok(Circle::Familiar);
            } else if self.authenticated.get() == Some(&account.id) {
                return Ok(Circle::Session);
            }
        }
        let Some(token) = self.offered.as_ref().map(Secret::expose) else {
            return Ok(Circle::Strangers);
        };
        let claims = self.read_signed::<Claims>(token).await?;
        let is_its = claims.is_ok_and(|claims| account.is_some_and(|it| it.id == claims.sub));
        let is_live = is_its && self.signed_in(Some(token)).await?.is_some();
        Ok(if is_live { Circle::Session } else { Circle::Strangers })
    }

    /// An account, as this caller meets it.
    pub(super) async fn meet(&self, account: Account) -> Result<Subject, Refusal> {
        let circle = self.circle(Some(&account)).await?;
        Ok(Subject::Account(account.into(), circle))
    }

    /// The same for the account of a session.
    pub(super) async fn meet_own(
        &self,
        Caller { account, .. }: &Caller,
    ) -> Result<Subject, Refusal> {
        let is_familiar = self.is_familiar(account).await?;
        let circle = if is_familiar { Circle::Familiar } else { Circle::Session };
        Ok(Subject::Account(account.clone().into(), circle))
    }

    pub(super) async fn source_tag(&self, account: &Account) -> Result<SourceTag, Refusal> {
        Ok(SourceTag::new(&*self.keys().await?, &account.id, self.origin.source.as_deref()))
    }

    /// The account's sources, with the caller's as the latest.
    pub(super) async fn with_own_source(&self, account: &Account) -> Result<Sources, Refusal> {
        Ok(account.failures.sources.with(&self.source_tag(account).await?, self.now()))
    }

    /// The caller's source alone. Whoever else has been in the account is a stranger again.
    pub(super) async fn only_own_source(&self, account: &Account) -> Result<Sources, Refusal> {
        Ok(Sources::default().with(&self.source_tag(account).await?, self.now()))
    }

    /// The name of the counter that the caller's source has for `what`.
    pub(super) async fn source_quota(&self, what: &str) -> Result<String, Refusal> {
        let source = network(self.origin.source.as_deref());
        Ok(self.keys().await?.pseudonym(&format!("{what}#{source}")))
    }

    /// The source's allowance of wrong passwords, if it applies. Many can share one address, so it
    /// binds strangers alone.
    pub(super) async fn guesses_allowed(
        &self,
        circle: Circle,
    ) -> Result<Option<Allowance>, Refusal> {
        match circle {
            Circle::Strangers => {
                let most = self.setting(&SOURCE_FAILURES)?;
                self.allowance("failures", most).await
            }
            Circle::Familiar | Circle::Session => Ok(None),
        }
    }

    /// How many wrong passwords the source has left. It is refused if there are none.
    pub(super) async fn guesses_left(&self, allowance: &Allowance) -> Result<u32, Refusal> {
        let used = self.service.store.quota_used(&allowance.quota, self.now()).await?;
        match allowance.most.saturating_sub(used) {
            0 => Err(self.over(allowance, Refusal::Locked)),
            left => Ok(left),
        }
    }

    /// Refuses a caller whose source has had its wrong passwords.
    pub(super) async fn admit_source(&self, circle: Circle) -> Result<(), Refusal> {
        match self.guesses_allowed(circle).await? {
            Some(allowance) => self.guesses_left(&allowance).await.map(drop),
            None => Ok(()),
        }
    }

    /// Gives the `verdict` on a guess that has been hashed, if its source may still have one. Right
    /// and wrong take the same calls, and one that a lock leaves without a verdict is not counted:
    /// neither time nor what the source has left may show which it was.
    pub(super) async fn within_allowance<T>(
        &self,
        circle: Circle,
        is_wrong: bool,
        verdict: impl Future<Output = Result<T, Refusal>>,
    ) -> Result<T, Refusal> {
        let Some(allowance) = self.guesses_allowed(circle).await? else { return verdict.await };
        if self.take_allowance(&allowance, is_wrong).await?.is_err() {
            return Err(self.over(&allowance, Refusal::Locked));
        }
        let verdict = verdict.await;
        if matches!(verdict, Err(Refusal::Locked)) {
            self.service.store.return_quota(&allowance.quota, is_wrong).await?;
        }
        verdict
    }

    /// Counts a code that the source asks for, unless it has had its share.
    pub(super) async fn count_send(&self) -> Result<(), Refusal> {
        let most = self.setting(&SOURCE_SENDS)?;
        let Some(allowance) = self.allowance("sends", most).await? else { return Ok(()) };
        let taken = self.take_allowance(&allowance, true).await?;
        taken.map_err(|wait_seconds| self.over(&allowance, Refusal::TooManySends { wait_seconds }))
    }

    async fn is_familiar(&self, account: &Account) -> Result<bool, Refusal> {
        Ok(account.failures.sources.has(&self.source_tag(account).await?, self.now()))
    }

    async fn allowance(
        &self,
        what: &'static str,
        most: Option<u32>,
    ) -> Result<Option<Allowance>, Refusal> {
        let Some(most) = most else { return Ok(None) };
        Ok(Some(Allowance { what, quota: self.source_quota(what).await?, most }))
    }

    async fn take_allowance(
        &self,
        Allowance { quota, most, .. }: &Allowance,
        counted: bool,
    ) -> Result<Result<(), u64>, Refusal> {
        Ok(self.service.store.take_quota(quota, counted, *most, HOUR, self.now()).await?)
    }

    fn over(&self, allowance: &Allowance, refusal: Refusal) -> Refusal {
        let details = json!({"limit": allowance.what});
        self.record("security", "source_limit", "refused", details, &[Count::SourceRefusal]);
        refusal
    }
}
