//! Signing in at the old service with the user's password, and acting on its answer.

use futures_util::future::join;
use serde_json::json;

use super::UpstreamCheck;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::adoption::UpstreamUser;
use crate::model::keystone::TooManyRoles;
use crate::model::token;
use crate::service::context::{ChallengedUser, UpstreamError, UpstreamSession};
use crate::service::verify_password::Attempt;
use crate::service::{lockout, verify_password};
use crate::store::Subject;
use crate::telemetry::Metric;
use crate::types::password::Password;

impl UpstreamCheck<'_> {
    /// Has the old service check the text that is `sent` for the password, and adopts its user if it passes.
    pub(super) async fn ask(self, subject: &Subject, sent: &str) -> Result<Attempt, Error> {
        let (session, passed) = match self.sign_in(sent).await {
            Ok(signed_in) => signed_in,
            Err(error) => return self.handle_error(subject, error).await,
        };
        let id = session.user();
        let user = match self.password.is_readable() && !session.is_of_foreign_user {
            true => Some(self.read_user(subject, &session).await),
            false => None,
        };
        let adopt = async {
            // An old service that is a Passmux took the end of the password for a passcode.
            if token::claims_second_factor(session.token()) {
                let user = ChallengedUser { id: id.cloned(), ..ChallengedUser::default() };
                self.remember_second_factor(subject, &user).await?;
                return self.refuse(subject, id, "second_factor").await;
            }
            match user {
                Some(Ok(user)) if id.is_some_and(|id| id != user.id()) => {
                    self.handle_error(
                        subject,
                        UpstreamError::Fault("another user's profile".into()),
                    )
                    .await
                }
                Some(Ok(user)) => self.store_user(user, subject, &passed).await,
                Some(Err(error)) => self.handle_error(subject, error).await,
                None => self.refuse(subject, id, "stranger").await,
            }
        };
        let (attempt, signed_out) = join(adopt, self.upstream.sign_out(&session)).await;
        if let Err(UpstreamError::Fault(cause)) = signed_out {
            let details = json!({"cause": cause, "upstream_id": id});
            self.ctx.log("fault", "upstream_sign_out", "unavailable", details, &[]);
        }
        attempt
    }

    /// Gives the session there, and the password that has passed.
    ///
    /// A vendor that trims passwords would let any spaces pass, and they must not become part of the
    /// stored one. So it is asked without them first. Another server that speaks its API may not trim.
    async fn sign_in(self, sent: &str) -> Result<(UpstreamSession, Password), UpstreamError> {
        let trimmed = sent.trim();
        if self.upstream.trims_passwords() && trimmed != sent && !trimmed.is_empty() {
            match self.upstream.sign_in(trimmed).await {
                Err(UpstreamError::Wrong) => {}
                answer => return Ok((answer?, Password::new(trimmed))),
            }
        }
        Ok((self.upstream.sign_in(sent).await?, self.password.normal().clone()))
    }

    /// Reads the user's profile, and their roles unless the account here has been given those.
    async fn read_user(
        self,
        subject: &Subject,
        session: &UpstreamSession,
    ) -> Result<UpstreamUser, UpstreamError> {
        let user = self.upstream.profile(session).await?;
        Ok(match subject.account().is_none_or(Account::awaits_roles) {
            true => user.assignments(self.upstream.assignments(session).await?),
            false => user,
        })
    }

    async fn handle_error(self, subject: &Subject, error: UpstreamError) -> Result<Attempt, Error> {
        let ctx = self.ctx;
        let has_too_many_roles = error == UpstreamError::TooManyRoles;
        let (outcome, cause) = match error {
            UpstreamError::Wrong => return verify_password::count_as_wrong(ctx, subject).await,
            UpstreamError::SecondFactor(user) => {
                if let Some(account) = self.listed_despite_factor(subject, &user) {
                    let user = UpstreamUser::as_listed(account);
                    return Box::pin(self.store_user(user, subject, self.password.normal())).await;
                }
                self.remember_second_factor(subject, &user).await?;
                ("second_factor", None)
            }
            UpstreamError::MustChange => ("must_change", None),
            UpstreamError::TooManyRoles => ("too_many_roles", None),
            UpstreamError::Fault(cause) => ("unavailable", Some(cause)),
        };
        let metric = cause.as_ref().map(|_| Metric::UpstreamFault);
        ctx.log("security", "adoption", outcome, json!({"cause": cause}), metric.as_slice());
        // These are not counted, and may show that the password was right. So they need the name
        // still unlocked.
        let tries_left = lockout::tries_left(ctx, subject).await?;
        match cause {
            Some(cause) => Err(Error::unavailable(format_args!("the old service: {cause}"))),
            None if has_too_many_roles => Err(TooManyRoles.into()),
            None => {
                ctx.note_obstacle(outcome);
                Ok(Attempt::Wrong { tries_left, is_counted: false })
            }
        }
    }
}
