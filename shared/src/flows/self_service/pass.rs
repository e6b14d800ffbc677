//! Showing that a code was received, whether or not an account has its destination.

use super::declined::Declined;
use crate::flows::answer::Answered;
use crate::flows::refusal::{CodeProblem, Refusal};
use crate::flows::{Caller, Flows};
use crate::model::account::Account;
use crate::model::errand::{Epoch, Use};
use crate::model::item::AccountItem;
use crate::model::token::{Claims, Purpose, Token};
use crate::model::verification::{CODE_SECONDS, Destination};
use crate::settings::self_service::Part;
use crate::store::Once;
use crate::values::identity::AccountId;

/// A code for one destination and purpose that has passed, or a token that it earned. It is spent by
/// the write that relies on it.
#[derive(Debug)]
pub struct Pass {
    pub(super) to: Destination,
    pub(super) once: Once,
    /// The account that had the destination when the code was sent.
    pub(super) holder: Option<Epoch>,
    /// How to refuse it if it turns out not to hold.
    pub(super) problem: CodeProblem,
}

impl Flows {
    /// Checks a code that is good for one of `uses`, and counts it if it is wrong.
    pub async fn check_code_for(
        &self,
        to: &Destination,
        code: &str,
        uses: &[Use],
    ) -> Result<Pass, Declined> {
        let check = async {
            uses.first().map_or(Ok(()), |&first| self.need_use(first))?;
            self.unspent(to, self.answer_to(to, None, code, |it| it.serves(uses)).await?).await
        };
        self.attended("check_code", &[], check).await
    }

    /// Spends the code `id`, which names no purpose, on a verification token.
    pub async fn trade_code(&self, id: &str, code: &str) -> Result<Token, Refusal> {
        let trade = async {
            let answered = self.answer_by_id(id, code).await?;
            let (errand, keys, now) = (&answered.errand, self.keys().await?, self.now());
            let item = match &errand.holder {
                Some(_) => Some(self.verified_code(&answered).await?.item),
                None => None,
            };
            self.use_up(&answered.once, CodeProblem::Code).await?;
            let nobody = Account::new(AccountId::random(), now);
            let account = item.as_ref().map_or(&nobody, |item| &item.account);
            let mut claims =
                Claims::new(Purpose::Verification, account, "", now, now + CODE_SECONDS);
            claims.dst = Some(errand.to.pseudonym(&keys));
            let is_claim =
                item.as_ref().is_some_and(|it| it.claim_to(&errand.to.spellings()).is_some());
            claims.fpr = (is_claim || self.offers(Part::Any)).then(|| errand.to.fingerprint(&keys));
            claims.stranger = item.is_none();
            match (&errand.asker, item) {
                (Some(asker), Some(item)) if errand.holder.as_ref() == Some(&asker.epoch) => {
                    self.mark_proved(item, &errand.to).await?;
                }
                (Some(asker), _) if self.offers(Part::Contacts) => {
                    let topic = topic(&asker.sid, &errand.to.fingerprint(&keys));
                    let store = &self.service.store;
                    store.leave_note(&asker.epoch, &topic, once_of(&claims), claims.exp).await?;
                }
                _ => {}
            }
            self.sign(claims).await
        };
        self.audited("check_code", &[], trade).await
    }

    /// Checks a verification token whose code has to have gone `to` this destination.
    pub async fn check_token_for(&self, to: &Destination, token: &str) -> Result<Pass, Declined> {
        let (claims, problem) =
            (self.proof_claims(token, Purpose::Verification).await?, CodeProblem::Token);
        let once = once_of(&claims);
        if claims.fpr != Some(to.fingerprint(&*self.keys().await?))
            || self.service.store.is_spent(&once).await?
        {
            return Err(Refusal::Code(problem).into());
        }
        Ok(Pass { to: to.clone(), once, holder: None, problem })
    }

    /// The pass of a code that the caller's session asked for and that was traded since.
    pub async fn pass_on_record(
        &self,
        caller: &Caller,
        to: &Destination,
    ) -> Result<Pass, Declined> {
        self.need(Part::Contacts)?;
        let topic = topic(&caller.claims.sid, &to.fingerprint(&*self.keys().await?));
        let once = self.service.store.note(&caller.account, &topic, self.now()).await?;
        let problem = CodeProblem::Code;
        Ok(Pass {
            to: to.clone(),
            once: once.ok_or(Refusal::Code(problem))?,
            holder: None,
            problem,
        })
    }

    /// The pass of a code that was `typed` for this destination, unless it has been used.
    pub(super) async fn unspent(
        &self,
        typed: &Destination,
        Answered { errand, once }: Answered,
    ) -> Result<Pass, Declined> {
        let problem = CodeProblem::Code;
        if self.service.store.is_spent(&once).await? {
            return Err(Refusal::Code(problem).into());
        }
        // What was typed knows more of its spellings, but only where the code went is proved.
        let to = if typed.is_same(&errand.to) { typed.clone() } else { errand.to };
        Ok(Pass { to, once, holder: errand.holder, problem })
    }

    /// The account that a pass was sent to, while that keeps its generation and the destination.
    pub(super) async fn holder_of(&self, pass: &Pass) -> Result<AccountItem, Refusal> {
        let holder = pass.holder.as_ref().ok_or(Refusal::Code(pass.problem))?;
        Ok(self.verified_at(holder, &pass.to, pass.once.clone(), pass.problem).await?.item)
    }
}

fn topic(sid: &str, fingerprint: &str) -> String {
    format!("contact#{sid}#{fingerprint}")
}

fn once_of(token: &Claims) -> Once {
    match token.dst.as_ref().filter(|_| token.stranger) {
        Some(destination) => Once::of_destination(destination, &token.jti),
        None => Once::of_account(&token.sub, &token.jti),
    }
}
