//! Trading a session's token for another.

use std::time::Duration;

use serde_json::Value;

use super::{Caller, Flows, Grant};
use crate::flows::refusal::{Refusal, TokenProblem};
use crate::model::account::Account;
use crate::model::rotation::Standing;
use crate::model::session::{REFRESH_SECONDS, Renewal, Terms};
use crate::model::token::{Claims, Purpose, Token};
use crate::values::clock::HOUR;

const REFUSED: Refusal = Refusal::Refresh(TokenProblem::Invalid);

/// How long the reply to a change that has been made waits for its session to be lengthened.
const AFTER_CHANGE_TIMEOUT: Duration = Duration::from_secs(1);

impl Flows {
    /// Trades a refresh token for a new pair. The one just replaced works until its successor is
    /// used, and voids that. A voided or older one has been copied, and nobody can tell which holder
    /// is the owner, so the session ends. It ends too if a token that is not the current one has
    /// expired, or a thief would outlast an owner who stayed away for long enough.
    pub async fn refresh(&self, token: Option<&str>, terms: Terms) -> Result<Grant, Refusal> {
        let refresh = async {
            let holder = self.holder(token, |claims| claims.purpose == Purpose::Refresh);
            let mut caller = holder.await?.map_err(Refusal::Refresh)?;
            let (seq, now) = (caller.claims.seq.ok_or(REFUSED)?, self.now());
            let item = &caller.item;
            let needs_step = match item.standing(seq) {
                Standing::Spent => return self.end_copied(&caller).await,
                Standing::Replaced if caller.was_replaced_before_change(now) => {
                    // If whoever made the change never saw its successor, then a thief may hold
                    // that, and would otherwise be the one to survive.
                    if caller.kept.as_ref().is_some_and(|kept| kept.had(item.session.refreshes)) {
                        return Err(REFUSED);
                    }
                    return self.end_copied(&caller).await;
                }
                Standing::Replaced if now >= caller.claims.exp && !item.was_just_refreshed(now) => {
                    return self.end_copied(&caller).await;
                }
                _ if !caller.claims.is_current(now) => return Err(REFUSED),
                Standing::Replaced => !item.was_just_refreshed(now),
                Standing::Current => true,
            };
            if needs_step {
                caller = self.renew(&caller, seq, REFRESH_SECONDS).await?.ok_or(REFUSED)?;
            }
            // Another request may have taken the step, and with another token.
            if caller.item.standing(seq) != Standing::Replaced {
                return self.end_copied(&caller).await;
            }
            self.grant(caller.account, &caller.item.session, terms.access_seconds, None, now).await
        };
        self.audited("refresh", &[], refresh).await
    }

    /// A fresh access token, if the caller's has under an hour left and its session slides. Other
    /// sessions do not: a token of two hours must not be a way to one that never ends. Nor does a
    /// token from before a change, since a thief may have a copy.
    pub async fn slide(&self, caller: &Caller, terms: Terms) -> Result<Option<Token>, Refusal> {
        let (Caller { claims, item, .. }, now) = (caller, self.now());
        let is_due = item.session.renewal == Renewal::Sliding
            && claims.exp < now + HOUR
            && claims.exp < self.bounds()?.end(&item.session, now + terms.access_seconds);
        if is_due && !caller.predates_change() {
            self.lengthen(caller, terms).await
        } else {
            Ok(None)
        }
    }

    /// Another access token of the caller's session, with the same expiry and a new `note`.
    pub async fn exchange(&self, caller: &Caller, note: &str) -> Result<Token, Refusal> {
        let mut claims = self.twin_of(caller);
        claims.note = Some(note.to_owned());
        claims.last = caller.predates_change();
        self.sign(claims).await
    }

    /// An access token from after the change that `caller` has just made. The change stands whatever
    /// the store does now, so at worst the token ends when the caller's does.
    pub(super) async fn token_after_change(
        &self,
        caller: &Caller,
        terms: Terms,
    ) -> Result<Token, Refusal> {
        // Not the account as it is now: a later change has to end this token too.
        let account =
            Account { generation: caller.account.generation + 1, ..caller.account.clone() };
        let caller = Caller { account, ..caller.clone() };
        if caller.item.session.renewal == Renewal::Sliding {
            let lengthen =
                tokio::time::timeout(AFTER_CHANGE_TIMEOUT, self.lengthen(&caller, terms));
            if let Ok(Ok(Some(token))) = lengthen.await {
                return Ok(token);
            }
        }
        self.sign(self.twin_of(&caller)).await
    }

    async fn lengthen(&self, caller: &Caller, terms: Terms) -> Result<Option<Token>, Refusal> {
        let (seconds, now) = (terms.access_seconds, self.now());
        let renewed = self.renew(caller, caller.item.session.refreshes, seconds).await?;
        let Some(Caller { account, item, .. }) = renewed else { return Ok(None) };
        Ok(Some(self.grant(account, &item.session, seconds, None, now).await?.access))
    }

    /// The caller once its session has taken the step from the token `seq`, unless it has ended.
    async fn renew(
        &self,
        caller: &Caller,
        seq: u64,
        seconds: u64,
    ) -> Result<Option<Caller>, Refusal> {
        let (Caller { account, item, .. }, now) = (caller, self.now());
        let (bounds, session) = (self.bounds()?, &item.session);
        let issue = item.next(seq, account.generation, &*self.keys().await?);
        let expiry = bounds.end(session, now + seconds);
        let renewed = self.service.store.renew_session(&account.id, session, issue, now, expiry);
        let open = renewed.await?.and_then(|item| bounds.if_open(item, now));
        Ok(open.map(|item| Caller { item, ..caller.clone() }))
    }

    fn twin_of(&self, Caller { account, claims, item, .. }: &Caller) -> Claims {
        let expiry = claims.exp.min(item.session.expires_at);
        let mut twin = Claims::new(Purpose::Access, account, &claims.sid, self.now(), expiry);
        (twin.seq, twin.note) = (claims.seq, claims.note.clone());
        twin
    }

    async fn end_copied(&self, caller: &Caller) -> Result<Grant, Refusal> {
        self.service.store.revoke_session(&caller.account.id, &caller.claims.sid).await?;
        self.log("security", "refresh_replay", "session_ended", Value::Null, &[]);
        Err(REFUSED)
    }
}

impl Caller {
    /// Whether a change has ended its refresh token, which is the one just replaced.
    fn was_replaced_before_change(&self, now: u64) -> bool {
        let replaced_in = self.claims.generation.max(self.item.refreshed_in());
        // Release 0.1.0 records too little to tell, so what it did is given no more than it gave.
        let is_doubtful =
            replaced_in < self.account.generation && !self.item.was_just_refreshed(now);
        is_doubtful || self.kept.as_ref().is_some_and(|kept| kept.follows(replaced_in))
    }

    /// Whether its token has outlived a change, or was got in exchange for one that has.
    fn predates_change(&self) -> bool {
        self.claims.last || self.claims.generation != self.account.generation
    }
}
