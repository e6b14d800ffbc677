//! Verification codes, the tokens that they earn, and the reset that either allows.

use super::credential::Prepared;
use super::{Caller, Flows};
use crate::flows::refusal::{CodeProblem, Refusal};
use crate::model::account::{Account, ChangedBy};
use crate::model::policy::Rule;
use crate::model::token::{Claims, Purpose, Token, TokenError};
use crate::model::verification::{CODE_SECONDS, CodeRecord, Destination, Recipient};
use crate::store::{Spender, Subject};
use crate::values::identity::AccountId;
use crate::values::log::Metric;
use crate::values::password::Password;
use crate::values::secret::Secret;

/// How often a send is tried while other sends to the same destination keep coming first.
const SEND_ROUNDS: usize = 8;

/// Which code a caller is answering.
#[derive(Clone, Copy, Debug)]
pub enum CodeTarget<'a> {
    /// The latest one sent there.
    Destination(&'a Destination),
    /// The one for which [`Flows::send_code`] gave this id.
    Id(&'a str),
}

/// A code or token that has passed and has not been spent yet.
#[derive(Debug)]
pub struct Verified {
    pub(super) account: Account,
    /// The pseudonym of where the code went.
    pub(super) destination: String,
    /// What is recorded when it is spent.
    id: String,
    /// How to refuse it if another request spends it first.
    problem: CodeProblem,
}

impl Flows {
    /// Stores a new code for the notifier to send, and gives its id. A destination without an
    /// account gets the same writes, limits and reply.
    pub async fn send_code(&self, to: &Destination) -> Result<String, Refusal> {
        let send = async {
            let (store, settings) = (&self.service.store, self.settings());
            if !settings.sending.offers(to.channel()) {
                return Err(Refusal::NoSender(to.channel()));
            }
            let keys = self.keys().await?;
            let (pseudonym, recipient) = (to.pseudonym(&keys), self.recipient(to).await?);
            let mut seen = store.code(&pseudonym).await?;
            for _ in 0..SEND_ROUNDS {
                let earlier = seen.as_ref().map(|record| record.sends.as_slice());
                let sends = settings.sending.admit(earlier.unwrap_or_default(), self.now())?;
                let record = CodeRecord::new(&keys, recipient.clone(), sends, self.now())?;
                let id = record.code_id.clone();
                seen = store.replace_code(&pseudonym, seen.as_ref(), record).await?;
                if seen.as_ref().is_some_and(|record| record.code_id == id) {
                    return Ok(format!("{pseudonym}.{id}"));
                }
            }
            Err(Refusal::TooManySends { wait_seconds: 1 })
        };
        self.audited("send_code", &[], send).await
    }

    /// Where a code for the caller goes: to the first contact that a sender reaches, if any does.
    pub fn own_destination(&self, caller: &Caller) -> Option<Destination> {
        let is_unreached = |to: &Destination| !self.settings().sending.offers(to.channel());
        Destination::of(&caller.account).min_by_key(is_unreached)
    }

    /// Checks a code, and counts it if it is wrong.
    pub async fn check_code(
        &self,
        target: CodeTarget<'_>,
        code: &str,
    ) -> Result<Verified, Refusal> {
        let check = async {
            let (store, keys) = (&self.service.store, self.keys().await?);
            let refused = || Refusal::Code(CodeProblem::Code);
            let (pseudonym, code_id) = match target {
                CodeTarget::Destination(to) => (to.pseudonym(&keys), None),
                CodeTarget::Id(id) => {
                    let parts = id.split_once('.').filter(|_| id.len() <= 64);
                    parts.map(|(to, id)| (to.to_owned(), Some(id))).ok_or_else(refused)?
                }
            };
            let record =
                store.take_try(&pseudonym, code_id, self.now()).await?.ok_or_else(refused)?;
            let right = record.open(&keys).filter(|sent| sent.digits == Secret::from(code.trim()));
            let Recipient { account, generation, to } =
                right.and_then(|sent| sent.recipient).ok_or_else(refused)?;
            store.return_try(&pseudonym, &record).await?;
            let went_to = to.pseudonym(&keys);
            self.verified(&account, generation, went_to, record.code_id, CodeProblem::Code).await
        };
        self.audited("check_code", &[], check).await
    }

    /// Spends a code on a token of this `purpose`.
    pub async fn earn_token(&self, code: Verified, purpose: Purpose) -> Result<Token, Refusal> {
        self.spend(&code, Spender::request()).await?;
        let now = self.now();
        let mut claims = Claims::new(purpose, &code.account, "", now, now + CODE_SECONDS);
        claims.dst = Some(code.destination);
        self.sign(claims).await
    }

    /// Checks a token that a code earned.
    pub async fn check_proof(&self, token: &str, purpose: Purpose) -> Result<Verified, Refusal> {
        match self.read_token(token).await? {
            Ok(claims) if claims.purpose == purpose && claims.is_current(self.now()) => {
                let (id, dst) = (claims.jti, claims.dst.unwrap_or_default());
                self.verified(&claims.sub, claims.generation, dst, id, CodeProblem::Token).await
            }
            Err(TokenError::TooLong) => Err(Refusal::Code(CodeProblem::TooLong)),
            Ok(_) | Err(_) => Err(Refusal::Code(CodeProblem::Token)),
        }
    }

    /// Refuses a proof whose code went anywhere but `to`.
    pub async fn check_sent_to(&self, proof: &Verified, to: &Destination) -> Result<(), Refusal> {
        let is_same = to.answers_to(&proof.destination, &*self.keys().await?);
        if is_same { Ok(()) } else { Err(Refusal::Code(proof.problem)) }
    }

    /// Sets a new password, ends every session and lifts a lock. The proof is spent only once the
    /// password has passed.
    pub async fn reset_password(
        &self,
        proof: Verified,
        new: &Password,
        rule: &Rule,
    ) -> Result<(), Refusal> {
        let reset = async {
            let account = &proof.account;
            self.settings().policy.check(rule, new)?;
            rule.check_likeness(new, account)?;
            let Prepared { credential, reuse } = self.prepare(account, None, new).await?;
            if let Some(reuse) = reuse {
                // One proof must not get a verdict on many guesses sent at once, so the first that
                // is no old password has to end it for the rest.
                let Verified { destination, id, problem, .. } = proof;
                self.verified(&account.id, account.generation, destination, id, problem).await?;
                return Err(reuse.into());
            }
            self.spend(&proof, Spender::Reset).await?;
            self.commit(account, credential, ChangedBy::Reset, None).await.map_err(|refusal| {
                match refusal {
                    // The password changed meanwhile, and that ends a proof.
                    Refusal::LostRace | Refusal::Locked => Refusal::Code(proof.problem),
                    refusal => refusal,
                }
            })
        };
        self.audited("reset_password", &[Metric::PasswordChange], reset).await
    }

    pub(super) async fn spend(&self, proof: &Verified, spender: Spender) -> Result<(), Refusal> {
        let spend = self.service.store.spend(&proof.account.id, &proof.id, spender, self.now());
        if spend.await? { Ok(()) } else { Err(Refusal::Code(proof.problem)) }
    }

    async fn recipient(&self, to: &Destination) -> Result<Option<Recipient>, Refusal> {
        let Subject::Account(account) = self.subject(to.login()).await? else {
            return Ok(None);
        };
        self.concerns(&account.id);
        // An account that is only named like the address does not get its mail.
        let spellings = to.spellings();
        let own = Destination::of(&account)
            .find(|own| spellings.contains(&own.key()) && !account.disabled);
        Ok(own.map(|to| Recipient {
            account: account.id.clone(),
            generation: account.generation,
            to,
        }))
    }

    /// A proof holds while the account keeps its generation and the destination, until it is spent.
    async fn verified(
        &self,
        account: &AccountId,
        generation: u64,
        destination: String,
        id: String,
        problem: CodeProblem,
    ) -> Result<Verified, Refusal> {
        self.concerns(account);
        let keys = self.keys().await?;
        let (account, spender) = self.service.store.account_and_spender(account, &id).await?;
        let account = account.filter(|account| {
            account.generation == generation
                && !account.disabled
                && matches!(spender, None | Some(Spender::Reset))
                && Destination::is_of(account, &destination, &keys)
        });
        Ok(Verified { account: account.ok_or(Refusal::Code(problem))?, destination, id, problem })
    }
}
