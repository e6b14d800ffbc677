//! Getting into an account by one of its contacts.
//!
//! If the account had only claimed that contact, whoever proves it may be another person than the
//! one who made the claim. Then the account is theirs, and all else that led into it is ended.

use serde_json::Value;

use super::declined::Declined;
use super::particulars::Particulars;
use super::pass::Pass;
use super::sign_up::Newcomer;
use crate::flows::refusal::{CodeProblem, Refusal};
use crate::flows::{Flows, Grant};
use crate::model::account::{Account, Change, ChangedBy};
use crate::model::errand::Use;
use crate::model::item::{AccountItem, HERE};
use crate::model::marks::EditedBy;
use crate::model::policy::Rule;
use crate::model::session::{Client, Terms};
use crate::model::terms::PasswordTerms;
use crate::model::verification::Destination;
use crate::settings::self_service::Part;
use crate::store::{Credential, Once, Rewrite, Snag, Written};
use crate::values::secret::Secret;

/// The `client_id` of a session that a link has opened. Anybody can lead a browser to a link of their
/// own, so such a session says nothing of who holds it.
const BY_LINK: &str = "link";

impl Flows {
    /// Opens a session for a code. With `may_sign_up`, a destination without an account gets one if
    /// sign-up is on. `token` is whatever access token the caller holds.
    pub async fn sign_in_by_pass(
        &self,
        pass: Pass,
        may_sign_up: bool,
        token: Option<&str>,
        terms: Terms,
        client: Client<'_>,
    ) -> Result<Grant, Declined> {
        let sign_in = async {
            self.need(Part::CodeSignIn)?;
            if pass.holder.is_some() {
                let item = self.holder_of(&pass).await?;
                let is_own =
                    self.signed_in(token).await?.is_some_and(|it| it.account.id == item.account.id);
                let account = self.enter(item, &pass.to, &pass.once, pass.problem, is_own).await?;
                return Ok(self.open_session(account, terms, client).await?);
            } else if !may_sign_up || !self.offers(Part::SignUp) {
                return Err(Declined::NoAccount);
            }
            let particulars = Particulars::default().proving(pass);
            let newcomer =
                self.sign_up(self.admit_applicant().await?, particulars, None, &Rule::ANY).await?;
            Ok(self.welcome(&newcomer, terms, client).await?)
        };
        self.attended("sign_in_by_code", &[], sign_in).await
    }

    /// Proves an address by the `token` of its link, and signs in unless that would be a way in which
    /// is switched off, or would replace another account's session. The caller's `access` token or
    /// [`Self::sign_up_mark`] shows that it is the account's own.
    pub async fn follow_link(
        &self,
        to: &Destination,
        token: &str,
        (access, mark): (Option<&str>, Option<&str>),
        terms: Terms,
    ) -> Result<Option<Grant>, Declined> {
        let follow = async {
            self.need_use(Use::Link)?;
            let (id, digits) = token.split_once('.').ok_or(Refusal::Code(CodeProblem::Code))?;
            let answered =
                self.answer_to(to, Some(id), digits, |it| it.serves(&[Use::Link])).await?;
            let pass = self.unspent(to, answered).await?;
            let item = self.holder_of(&pass).await?;
            let caller = self.signed_in(access).await?;
            let visitor = caller.as_ref().map(|it| it.account.id == item.account.id);
            let is_planted = caller.is_some_and(|it| it.client_id() == Some(BY_LINK));
            let is_own = (visitor == Some(true) && !is_planted)
                || mark.map(Secret::from) == Some(self.mark_of(&item.account).await?);
            if item.claim_to(&pass.to.spellings()).is_none() && !self.offers(Part::CodeSignIn) {
                return Ok(self.use_up(&pass.once, pass.problem).await.map(|()| None)?);
            }
            let account = self.enter(item, &pass.to, &pass.once, pass.problem, is_own).await?;
            if visitor == Some(false) {
                return Ok(None);
            }
            let client = Client { client_id: Some(BY_LINK), ..Client::default() };
            Ok(Some(self.open_session(account, terms, client).await?))
        };
        self.attended("follow_link", &[], follow).await
    }

    /// What lets a browser that signed up, and got no session, show that later. It grants nothing.
    pub async fn sign_up_mark(&self, newcomer: &Newcomer) -> Result<Secret, Refusal> {
        self.mark_of(newcomer.account()).await
    }

    /// Spends the proof of a `contact`, and gives the account for which a session may then be opened.
    pub(in crate::flows) async fn enter(
        &self,
        item: AccountItem,
        contact: &Destination,
        once: &Once,
        problem: CodeProblem,
        is_own: bool,
    ) -> Result<Account, Refusal> {
        if let Some(claim) = item.claim_to(&contact.spellings()).filter(|_| !is_own) {
            return self.seize(item, &claim, None, Some(once), problem).await;
        }
        self.refuse_if_expired(&item.account)?;
        self.use_up(once, problem).await?;
        let (store, source) = (&self.service.store, self.source_tag(&item.account).await?);
        let entered = store.let_in(&item.account, None, Some(&source), self.now()).await?;
        if matches!(entered, Written::Refused(_)) {
            return Err(Refusal::Code(problem));
        }
        self.mark_proved(item, contact).await
    }

    /// Hands an account to whoever has proved its `claim`. It keeps no session, source, role or
    /// other contact, and no password but the prover's `credential`.
    pub(in crate::flows) async fn seize(
        &self,
        before: AccountItem,
        claim: &Destination,
        credential: Option<Credential>,
        once: Option<&Once>,
        problem: CodeProblem,
    ) -> Result<Account, Refusal> {
        let mut after = before.clone();
        after.set_contact(claim, true);
        for other in Destination::of(&before.account).filter(|it| it.channel() != claim.channel()) {
            // As a mere claim, it takes along a user name that reads as it.
            after.marks.unproved.set(&other.key(), true);
            after.drop_contact(other.channel());
        }
        after.end_sessions();
        (after.marks.delete_at, after.origin) = (None, Some(HERE.to_owned()));
        let account = &mut after.account;
        if credential.is_some() || account.password_hash.is_some() {
            account.changes = account.changes_with(Change::by(ChangedBy::Reset));
            account.password_changed_at = self.now();
        }
        (account.password_hash, account.history) =
            credential.map_or((None, None), |it| (Some(it.hash), it.history));
        account.must_change = false;
        account.set_password_terms(PasswordTerms::default());
        account.failures.sources = self.only_own_source(account).await?;

        let mut rewrite = Rewrite::new(Some(before), after, EditedBy::Prover);
        rewrite.spends.extend(once.cloned());
        rewrite.unlocks = true;
        rewrite.frees_names = self.offer()?.frees_names();
        match self.service.store.rewrite(&rewrite, self.now()).await? {
            Ok(()) => self.log("security", "hand_over", "ok", Value::Null, &[]),
            Err(Snag::Spent) => return Err(Refusal::Code(problem)),
            Err(Snag::Changed | Snag::Names(_)) => return Err(Refusal::LostRace),
        }
        Ok(rewrite.after.account)
    }

    /// Records that one of the account's own sessions has proved this contact.
    pub(in crate::flows) async fn mark_proved(
        &self,
        before: AccountItem,
        contact: &Destination,
    ) -> Result<Account, Refusal> {
        let Some(claim) = before.claim_to(&contact.spellings()) else { return Ok(before.account) };
        let mut rewrite = Rewrite::new(Some(before.clone()), before, EditedBy::Owner);
        rewrite.after.set_contact(&claim, true);
        let written = self.service.store.rewrite(&rewrite, self.now()).await?;
        written.map(|()| rewrite.after.account).or(Err(Refusal::LostRace))
    }

    async fn mark_of(&self, Account { id, generation, .. }: &Account) -> Result<Secret, Refusal> {
        Ok(self.keys().await?.pseudonym(&format!("signed_up#{id}#{generation}")).into())
    }
}
