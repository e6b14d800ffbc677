//! Signing in.

use std::time::Duration;

use futures_util::future::{join, try_join};
use futures_util::{FutureExt, TryFutureExt};
use serde_json::Value;
use tokio::time::{Instant, sleep_until, timeout_at};

use super::adoption::{Judge, OldService};
use super::guess::{Guess, Named};
use super::{Flows, Grant};
use crate::crypto::hashing::Verdict;
use crate::flows::refusal::Refusal;
use crate::model::account::Account;
use crate::model::circle::{Circle, SourceTag};
use crate::model::rotation::SessionItem;
use crate::model::session::{Client, Session, Terms};
use crate::model::token::Purpose;
use crate::store::Subject;
use crate::values::identity::Login;
use crate::values::password::Presented;

/// How long after its hash a familiar caller's guess is answered if it gets no verdict. A right
/// one has done more by then than a wrong one, which time must not show.
const WITHOUT_VERDICT: Duration = Duration::from_millis(250);

/// Whoever asks for a session with a password.
#[derive(Clone, Copy)]
struct Entrant<'a> {
    password: &'a Presented,
    terms: Terms,
    client: Client<'a>,
}

impl Flows {
    /// Opens a session for a password.
    pub async fn sign_in(
        &self,
        login: Login<'_>,
        password: &Presented,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        self.sign_in_or_adopt(None, login.into(), password, terms, client).await
    }

    /// The same, but an account that has no password here yet is adopted from the `old` service.
    pub(crate) async fn sign_in_or_adopt(
        &self,
        old: Option<&dyn OldService>,
        named: Named<'_>,
        password: &Presented,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        let sign_in = async {
            let entrant = Entrant { password, terms, client };
            match self.find_judge(old, named, password).await? {
                Judge::Here(subject) => self.sign_in_here(&subject, entrant).await,
                Judge::There(guess) => self.open_after(guess, entrant).await,
            }
        };
        // The account's password or sessions have changed since it was read.
        let lost_race = Refusal::SignIn { tries_left: self.settings().lockout.attempts };
        let sign_in = sign_in.map_err(|it| if let Refusal::LostRace = it { lost_race } else { it });
        self.audited("sign_in", &[], self.in_even_time(password, sign_in)).await
    }

    /// Opens a session for a verification token, and spends it. A lock stops only passwords.
    pub async fn sign_in_by_code(
        &self,
        verification_token: &str,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        let sign_in = async {
            let code = self.check_proof(verification_token, Purpose::Verification).await?;
            let account = self.enter(code).await?;
            self.open_session(account, terms, client).await
        };
        self.audited("sign_in_by_code", &[], sign_in).await
    }

    /// Logs a sign-in of `login` that its vendor refuses for this `reason`, without a look at the
    /// password. The reply must not give the reason away.
    pub async fn log_refused_sign_in(
        &self,
        login: Option<Login<'_>>,
        reason: &'static str,
    ) -> Result<(), Refusal> {
        if let Some(login) = login
            && let Some(account) = self.subject(login).await?.account()
        {
            self.concerns(&account.id);
        }
        self.log("security", "sign_in", self.reason.get_or_init(|| reason), Value::Null, &[]);
        Ok(())
    }

    /// If the password is changed from here on, the tokens carry a generation that is dead.
    pub(super) async fn open_session(
        &self,
        account: Account,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        let item = self.new_session(&account, terms, client).await?;
        let id = account.id.clone();
        let (stored, grant) = join(
            self.service.store.open_session(&id, &item, None),
            self.first_grant(account, &item, terms, client),
        )
        .await;
        stored?;
        grant
    }

    pub(super) fn refuse_if_expired(&self, account: &Account) -> Result<(), Refusal> {
        if account.needs_new_password(&self.settings().policy, self.now()) {
            return Err(Refusal::MustChange(account.id.clone()));
        }
        Ok(())
    }

    /// Checks a password against the table, within its source's allowance.
    async fn sign_in_here(
        &self,
        subject: &Subject,
        entrant: Entrant<'_>,
    ) -> Result<Grant, Refusal> {
        let source = self.source_at(subject).await?;
        let stake = self.stake(subject, source.as_ref()).await?;
        let entry = self.try_entry(subject, source.as_ref(), entrant).await;
        self.end_stake(stake, matches!(entry, Err(Refusal::SignIn { .. } | Refusal::Locked))).await;
        entry
    }

    /// A familiar caller's session is opened beside the last check, which saves a round trip. For all
    /// others a right password does just what a wrong one does until it has its verdict.
    async fn try_entry(
        &self,
        subject: &Subject,
        source: Option<&SourceTag>,
        entrant: Entrant<'_>,
    ) -> Result<Grant, Refusal> {
        let Entrant { password, .. } = entrant;
        let is_expired = subject.account().is_some_and(|it| self.refuse_if_expired(it).is_err());
        let Some(source) = source.filter(|_| subject.circle() == Circle::Familiar && !is_expired)
        else {
            return self.open_after(self.judge(source, subject, password).await?, entrant).await;
        };
        let weighed = self.weigh(subject, password).await?;
        let held_until = Instant::now() + WITHOUT_VERDICT;
        let entry = match weighed {
            Some((account, verdict)) => {
                self.confirm_and_open(account, verdict, source, entrant, held_until).await
            }
            None => self
                .count_failure(subject)
                .await
                .and_then(|tries_left| Err(Refusal::SignIn { tries_left })),
        };
        if !matches!(entry, Ok(_) | Err(Refusal::SignIn { .. })) {
            sleep_until(held_until).await;
        }
        entry
    }

    /// Opens a session after a `guess` that has had its verdict.
    async fn open_after(&self, guess: Guess, entrant: Entrant<'_>) -> Result<Grant, Refusal> {
        let account = match guess {
            Guess::Right(account, verdict) => {
                self.upgrade(*account, entrant.password, verdict).await?
            }
            Guess::Wrong { tries_left, .. } => return Err(Refusal::SignIn { tries_left }),
        };
        self.refuse_if_expired(&account)?;
        self.open_session(account, entrant.terms, entrant.client).await
    }

    /// Stores and signs a session while a familiar caller's password is confirmed. Unless that passes,
    /// no token leaves and the device keeps the session that it had. A refusal waits for nothing past
    /// `held_until`, as that of a wrong password would not.
    async fn confirm_and_open(
        &self,
        read: &Account,
        verdict: Verdict,
        source: &SourceTag,
        Entrant { password, terms, client }: Entrant<'_>,
        held_until: Instant,
    ) -> Result<Grant, Refusal> {
        let (store, item) = (&self.service.store, self.new_session(read, terms, client).await?);
        let entry = async {
            let confirm = self.confirm(read, Circle::Familiar, Some(source));
            let offer = store.offer_session(&read.id, &item, None);
            let grant = self.first_grant(read.clone(), &item, terms, client);
            let (account, (other, grant)) = try_join(confirm, join(offer, grant).map(Ok)).await?;
            let (other, grant) = (other?, grant?);
            let account = self.upgrade(account, password, verdict).await?;
            self.refuse_if_expired(&account)?;
            if other.is_some() {
                store.open_session(&read.id, &item, other).await?;
            }
            Ok(Grant { account, ..grant })
        };
        let entry = entry.await;
        // A lost race has ended the session with its generation. One that is missed here stays until
        // its TTL, and nobody has a token of it.
        if !matches!(entry, Ok(_) | Err(Refusal::LostRace)) {
            let _ = timeout_at(held_until, store.revoke_session(&read.id, &item.session.sid)).await;
        }
        entry
    }

    async fn new_session(
        &self,
        account: &Account,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<SessionItem, Refusal> {
        let mut session =
            Session::open(self.origin.vendor, account.generation, terms, client, self.now());
        session.expires_at = self.bounds()?.end(&session, session.expires_at);
        Ok(SessionItem::new(session, &*self.keys().await?))
    }

    async fn first_grant(
        &self,
        account: Account,
        SessionItem { session, .. }: &SessionItem,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Refusal> {
        self.grant(account, session, terms.access_seconds, client.note, session.created_at).await
    }
}
