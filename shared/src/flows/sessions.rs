//! The life of a session after sign-in: checking and ending it.

use serde_json::Value;

use super::{Caller, Flows, Grant};
use crate::flows::refusal::{Refusal, TokenProblem};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::model::session::{Renewal, Session};
use crate::model::token::{Claims, Purpose, TokenError};
use crate::values::secret::Secret;

impl Flows {
    /// Checks an access token, against the table as it is now.
    pub async fn authenticate(&self, token: Option<&str>) -> Result<Caller, Refusal> {
        let counts = |it: &Claims| it.purpose == Purpose::Access && it.is_current(self.now());
        let caller = self.holder(token, counts).await?.map_err(Refusal::Token)?;
        if caller.kept.as_ref().is_some_and(|kept| kept.ended(&caller.claims)) {
            return Err(Refusal::Token(TokenProblem::Invalid));
        }
        self.authenticated.get_or_init(|| caller.account.id.clone());
        Ok(caller)
    }

    /// The same at a public route, where a token that does not pass is as good as none.
    pub(super) async fn signed_in(&self, token: Option<&str>) -> Result<Option<Caller>, Refusal> {
        match self.authenticate(token).await {
            Err(Refusal::Token(_)) => Ok(None),
            caller => caller.map(Some),
        }
    }

    /// An ID token for `grant`, with the claims of the object `profile`.
    pub async fn id_token(&self, grant: &Grant, profile: Value) -> Result<Secret, Refusal> {
        Ok(grant.access.id_token(&*self.keys().await?, profile)?)
    }

    /// Ends the caller's session.
    pub async fn sign_out(&self, caller: &Caller) -> Result<(), Refusal> {
        self.end_session(&caller.claims).await
    }

    /// Ends the session of an access or refresh token, also of one that has expired. Any other text
    /// is no error, as in RFC 7009: what it stands for is not usable either way.
    pub async fn revoke(&self, token: &str) -> Result<(), Refusal> {
        match self.read_token(token).await? {
            Ok(claims) if matches!(claims.purpose, Purpose::Access | Purpose::Refresh) => {
                self.end_session(&claims).await
            }
            Err(TokenError::TooLong) => Err(Refusal::Refresh(TokenProblem::TooLong)),
            Ok(_) | Err(_) => Ok(()),
        }
    }

    /// Signs the tokens of a session. None of them outlasts it.
    pub(super) async fn grant(
        &self,
        account: Account,
        session: &Session,
        access_seconds: u64,
        note: Option<&str>,
        now: u64,
    ) -> Result<Grant, Refusal> {
        let claims = |purpose, expiry| Claims::new(purpose, &account, &session.sid, now, expiry);
        let mut access = claims(Purpose::Access, session.expires_at.min(now + access_seconds));
        access.note = note.map(str::to_owned);
        let mut refresh = claims(Purpose::Refresh, session.expires_at);
        let refresh = match session.renewal {
            Renewal::RefreshToken => {
                (access.seq, refresh.seq) = (Some(session.refreshes), Some(session.refreshes));
                Some(refresh)
            }
            Renewal::Never | Renewal::Sliding => None,
        };
        // On a thread of its own, so that calls to the table go on meanwhile.
        let keys = self.keys().await?;
        let signing = tokio::task::spawn_blocking(move || {
            let refresh = refresh.map(|claims| claims.sign(&keys)).transpose()?;
            Ok(Grant { access: access.sign(&keys)?, refresh, account })
        });
        signing.await.map_err(|_| Refusal::internal("a signing thread failed"))?
    }

    async fn end_session(&self, claims: &Claims) -> Result<(), Refusal> {
        let revoke =
            async { Ok(self.service.store.revoke_session(&claims.sub, &claims.sid).await?) };
        self.audited("sign_out", &[], revoke).await
    }

    /// Who holds this token, if its claims count and its session is alive. Whether a change
    /// in that session has ended the token depends on the purpose, and is still to be checked.
    pub(super) async fn holder(
        &self,
        token: Option<&str>,
        counts: impl Fn(&Claims) -> bool,
    ) -> Result<Result<Caller, TokenProblem>, Refusal> {
        let Some(token) = token else { return Ok(Err(TokenProblem::Missing)) };
        let claims = match self.read_token(token).await? {
            Ok(claims) if counts(&claims) => claims,
            Err(TokenError::TooLong) => return Ok(Err(TokenProblem::TooLong)),
            Ok(_) | Err(_) => return Ok(Err(TokenProblem::Invalid)),
        };
        let found = self.service.store.account_and_session(&claims.sub, &claims.sid).await?;
        let bounds = self.bounds()?;
        let live = found.and_then(|(stored, item)| {
            let AccountItem { account, kept, marks, origin, external_key, .. } = stored;
            let item = bounds.if_open(item, self.now())?;
            let is_honoured =
                account.honours(claims.generation, &claims.sid) && !marks.is_due(self.now());
            is_honoured.then_some(Caller {
                account,
                claims,
                item,
                kept,
                marks,
                origin,
                external_key,
            })
        });
        Ok(live.ok_or(TokenProblem::Invalid))
    }
}
