//! Sudo tokens: fresh proof, within one session, that the caller may change the password.

use super::guess::Guess;
use super::{Caller, Flows};
use crate::flows::refusal::{CodeProblem, Refusal, SudoProblem};
use crate::model::token::{Claims, Purpose, Token, TokenError};
use crate::model::verification::Destination;
use crate::values::clock::MINUTE;
use crate::values::password::Presented;

/// How long a sudo token lasts.
pub const SUDO_SECONDS: u64 = 15 * MINUTE;

impl Flows {
    /// Grants sudo for the account's password.
    pub async fn sudo_by_password(
        &self,
        caller: &Caller,
        password: &Presented,
    ) -> Result<Token, Refusal> {
        let sudo = async {
            let guess = self.verify_own_password(caller, password).await?;
            let Guess::Right(account, verdict) = guess else {
                return Err(Refusal::WrongPassword);
            };
            self.upgrade(*account, password, verdict).await?;
            self.sudo_token(caller, None).await
        };
        self.audited("sudo", &[], sudo).await
    }

    /// Checks the caller's password, which may still be with an old service.
    pub(super) async fn verify_own_password(
        &self,
        caller: &Caller,
        password: &Presented,
    ) -> Result<Guess, Refusal> {
        let item = caller.account_item();
        if self.awaits_adoption(&item) {
            return self.adopt_waiting(&item, caller.client_id(), password).await;
        }
        // It is no sign-in, so a change that follows is judged in the same circle.
        self.judge(None, &self.meet_own(caller).await?, password).await
    }

    /// Grants sudo for a verification token of the same account, and spends that.
    pub async fn sudo_by_code(
        &self,
        caller: &Caller,
        verification_token: &str,
    ) -> Result<Token, Refusal> {
        let sudo = async {
            let verified = self.check_proof(verification_token, Purpose::Verification).await?;
            if verified.item.account.id != caller.account.id {
                return Err(Refusal::Code(CodeProblem::Token));
            }
            self.use_up(&verified.once, verified.problem).await?;
            self.verify_contact(verified.item, &verified.contact).await?;
            self.sudo_token(caller, Some(verified.destination)).await
        };
        self.audited("sudo_by_code", &[], sudo).await
    }

    /// Unlike an access token, a sudo token needs the exact generation. So it dies with the change
    /// that it allowed, although its session lives on.
    pub(super) async fn check_sudo(
        &self,
        caller: &Caller,
        token: Option<&str>,
    ) -> Result<Claims, Refusal> {
        let token = token.ok_or(Refusal::Sudo(SudoProblem::Missing))?;
        let keys = self.keys().await?;
        let has_left = |dst: &String| !Destination::is_of(&caller.account, dst, &keys);
        Err(Refusal::Sudo(match self.read_token(token).await? {
            Err(TokenError::TooLong) => SudoProblem::TooLong,
            Err(TokenError::UnknownKey | TokenError::Invalid) => SudoProblem::Invalid,
            Ok(sudo) if sudo.purpose != Purpose::Sudo => SudoProblem::Invalid,
            Ok(sudo) if sudo.sub != caller.account.id || sudo.sid != caller.claims.sid => {
                SudoProblem::OtherSession
            }
            Ok(sudo) if !sudo.is_current(self.now()) => SudoProblem::Expired,
            Ok(sudo) if sudo.generation != caller.account.generation => SudoProblem::Spent,
            Ok(sudo) if sudo.dst.as_ref().is_some_and(has_left) => SudoProblem::Invalid,
            Ok(sudo) => return Ok(sudo),
        }))
    }

    pub(super) async fn sudo_token(
        &self,
        caller: &Caller,
        dst: Option<String>,
    ) -> Result<Token, Refusal> {
        let (now, sid) = (self.now(), &caller.claims.sid);
        let mut claims = Claims::new(Purpose::Sudo, &caller.account, sid, now, now + SUDO_SECONDS);
        claims.dst = dst;
        self.sign(claims).await
    }
}
