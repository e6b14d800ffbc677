//! The link that verifies an e-mail address.
//!
//! Mail scanners follow links, and a mistyped address sends the link to somebody else. So following it
//! changes something only in the account's own browser. Any other visitor has two choices: give the
//! password, or say that the account is not theirs.

use super::declined::Declined;
use super::sign_up::Newcomer;
use crate::flows::codes::Verified;
use crate::flows::guess::Guess;
use crate::flows::refusal::{CodeProblem, Refusal};
use crate::flows::{Flows, Grant};
use crate::model::account::Account;
use crate::model::errand::Use;
use crate::model::marks::EditedBy;
use crate::model::session::{Client, Terms};
use crate::model::verification::Destination;
use crate::settings::self_service::Part;
use crate::store::Rewrite;
use crate::values::password::Presented;
use crate::values::secret::Secret;

/// What came of following a link.
#[derive(Debug)]
pub enum LinkOutcome {
    /// The address is verified. The browser may have been given a session.
    Verified(Option<Box<Grant>>),
    /// Nothing has changed, and the visitor has to say whether the account is theirs.
    NeedsAnswer,
}

/// The browser that follows a link. It is the account's own if it has the account's token or mark.
#[derive(Clone, Copy)]
pub struct Browser<'a> {
    /// Its access token.
    pub access: Option<&'a str>,
    /// What [`Flows::sign_up_mark`] gave it.
    pub mark: Option<&'a str>,
    /// Whether a page of another site has led it here, as a web mailbox does.
    pub is_from_another_site: bool,
}

impl Flows {
    /// Follows the link with this `token`.
    pub async fn follow_link(
        &self,
        to: &Destination,
        token: &str,
        browser: Browser<'_>,
        terms: Terms,
    ) -> Result<LinkOutcome, Declined> {
        let follow = async {
            let mut code = self.check_link(to, token).await?;
            let account = &code.item.account;
            let was_verified = account.is_verified(&code.contact);
            let visitor = self.signed_in(browser.access).await?.map(|caller| caller.account.id);
            let is_own = visitor.as_ref() == Some(&account.id)
                || browser.mark.map(Secret::from) == Some(self.mark_of(account).await?);
            // Whoever was sent the link by mistake can lead the owner's browser to it. That would give
            // them an account which they could not have reset.
            let may_be_misled =
                browser.is_from_another_site && !was_verified && account.has_verified_contact();
            if !is_own || may_be_misled {
                return Ok(if was_verified {
                    LinkOutcome::Verified(None)
                } else {
                    LinkOutcome::NeedsAnswer
                });
            }

            // A link replaces no other account's session, and is no way in where codes are none.
            let signs_in = visitor.is_none_or(|id| id == account.id)
                && (!was_verified || self.offers(Part::CodeSignIn));
            code.item = self.verify_contact(code.item, &code.contact).await?;
            if !signs_in {
                self.use_up(&code.once, code.problem).await?;
                return Ok(LinkOutcome::Verified(None));
            }
            let grant =
                self.open_session(self.enter(code).await?, terms, Client::default()).await?;
            Ok(LinkOutcome::Verified(Some(grant.into())))
        };
        self.attended("follow_link", &[], follow).await
    }

    /// Verifies the address of a link for the account's password, and signs in.
    pub async fn confirm_link(
        &self,
        to: &Destination,
        token: &str,
        password: &Presented,
        terms: Terms,
    ) -> Result<Grant, Declined> {
        let mut code = self.check_link(to, token).await?;
        let confirm = async {
            let guess = match self.awaits_adoption(&code.item) {
                true => self.adopt_waiting(&code.item, None, password).await?,
                false => self.guess(&self.meet(code.item.account.clone()).await?, password).await?,
            };
            code.item.account = match guess {
                Guess::Right(account, _) => *account,
                Guess::Wrong { tries_left, .. } => return Err(Refusal::SignIn { tries_left }),
            };
            code.item = self.verify_contact(code.item, &code.contact).await?;
            self.open_session(self.enter(code).await?, terms, Client::default()).await
        };
        Ok(self.audited("confirm_link", &[], confirm).await?)
    }

    /// Takes the unverified address of a link off its account, whose visitor says that it is not theirs.
    pub async fn disown_link(&self, to: &Destination, token: &str) -> Result<(), Declined> {
        let disown = async {
            let Verified { item, contact, once, .. } = self.check_link(to, token).await?;
            if item.account.is_verified(&contact) {
                return Err(Refusal::Code(CodeProblem::Code).into());
            }
            let mut rewrite = Rewrite::new(Some(item.clone()), item, EditedBy::Prover);
            rewrite.after.account.drop_contact(contact.channel());
            if rewrite.after.account.lookup_keys().is_empty() {
                return Err(Declined::LastContact);
            }
            rewrite.spends.push(once);
            self.settle(&mut rewrite).await
        };
        self.attended("disown_link", &[], disown).await
    }

    /// What lets a browser that signed up, and got no session, show that later. It grants nothing.
    pub async fn sign_up_mark(&self, newcomer: &Newcomer) -> Result<Secret, Refusal> {
        self.mark_of(newcomer.account()).await
    }

    /// The account of a live link. It changes nothing if the link is right.
    async fn check_link(&self, to: &Destination, token: &str) -> Result<Verified, Declined> {
        self.need_use(Use::Link)?;
        let pass = self.unspent(to, self.answer_link(to, token).await?).await?;
        Ok(self.addressee_of(&pass).await?.ok_or(Refusal::Code(pass.problem))?)
    }

    async fn mark_of(&self, Account { id, generation, .. }: &Account) -> Result<Secret, Refusal> {
        Ok(self.keys().await?.pseudonym(&format!("signed_up#{id}#{generation}")).into())
    }
}
