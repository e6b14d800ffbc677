//! Signing up, and asking beforehand whether a login is taken.

use super::context::RequestContext;
use super::credential::{self, HashedPassword};
use super::rate_limit::per_source;
use super::self_service::UserUpdate;
use super::session::Grant;
use super::{lockout, otp, password_policy, session, write_account};
use crate::config::self_service::Feature;
use crate::error::Error;
use crate::model::account::{Account, AccountOrigin};
use crate::model::contact::Contact;
use crate::model::lockout::LockoutScope;
use crate::model::password_policy::Rule;
use crate::model::session::{Client, SessionLifetime};
use crate::model::user::User;
use crate::store::{AccountWrite, Author};
use crate::telemetry::Metric;
use crate::types::identity::{AccountId, Email, Login, Phone};
use crate::types::password::Password;

/// A caller who may try to sign up, and so may be told what is taken and what does not decrypt.
#[derive(Debug)]
pub struct Applicant(());

/// A user whom the caller has just made.
#[derive(Debug)]
pub struct NewUser(User);

impl NewUser {
    /// The account and its profile.
    pub fn user(&self) -> &User {
        &self.0
    }

    /// Opens the account's first session.
    pub async fn open_session(
        &self,
        ctx: &RequestContext,
        lifetime: SessionLifetime,
        client: Client<'_>,
    ) -> Result<Grant, Error> {
        session::open(ctx, self.0.account.clone(), lifetime, client).await
    }
}

/// Counts an attempt to sign up.
pub async fn begin(ctx: &RequestContext) -> Result<Applicant, Error> {
    ctx.require(Feature::SignUp)?;
    per_source::count_existence_check(ctx).await.map(Applicant)
}

/// Refuses early what a sign-up would find taken, for a vendor that says so before other faults. The
/// sign-up `will_verify` the contacts of `update`, or not.
pub async fn check_free(
    ctx: &RequestContext,
    _: &Applicant,
    update: UserUpdate,
    will_verify: bool,
) -> Result<(), Error> {
    let mut account = Account::new(AccountId::random(), ctx.now());
    account.username = update.name;
    for contact in &update.unverified {
        account.set_contact(contact, will_verify);
    }
    write_account::prepare(ctx, &mut AccountWrite::create(account, Author::Owner)).await
}

/// Makes an account. Its logins are claimed and its codes are spent in the same transaction.
pub async fn sign_up(
    ctx: &RequestContext,
    _: Applicant,
    update: UserUpdate,
    password: Option<&Password>,
    rule: &Rule,
) -> Result<NewUser, Error> {
    ctx.audited("sign_up", &[Metric::SignUp], async {
        let mut account = Account::new(AccountId::random(), ctx.now());
        account.signed_up = true;
        account.origin = Some(AccountOrigin::Passmux);
        let mut write = AccountWrite::create(account, Author::Owner);
        update.apply(&mut write, &ctx.config().country)?;
        if write.after.lookup_keys().is_empty()
            || (password.is_none() && update.verified.is_empty())
        {
            return Err(Error::internal("a sign-up with no way to sign in"));
        }
        if let Some(password) = password {
            password_policy::check(ctx, rule, password, &write.after)?;
        }
        // A user who signs up again while she is signed in verifies her contact, and keeps it.
        if !update.verified.is_empty()
            && let Some(caller) = session::offered_caller(ctx).await?
        {
            let mut own = caller.account;
            for verified in &update.verified {
                own = otp::mark_verified(ctx, own, &verified.to).await?;
            }
        }
        write_account::prepare(ctx, &mut write).await?;
        let reservation = per_source::reserve_sign_up(ctx).await?;
        write.after.familiar_sources = lockout::only_own_source(ctx, &write.after).await?;
        if let Some(password) = password {
            let HashedPassword { credential, violation } =
                credential::hash_chosen(ctx, &write.after, None, password).await?;
            if let Some(violation) = violation {
                per_source::settle(ctx, reservation, false).await;
                return Err(violation.into());
            }
            write.after.set_credential(credential);
        }
        write_account::commit(ctx, &mut write).await?;
        ctx.note_account(&write.after.id);
        Ok(NewUser(write.into_user()))
    })
    .await
}

/// The account that has this login, which the caller is about to be told. That counts against the
/// caller's source, unless the account knows the caller.
pub async fn find_registered(
    ctx: &RequestContext,
    login: Login<'_>,
) -> Result<Option<Account>, Error> {
    ctx.audited("ask_if_taken", &[], async {
        ctx.require(Feature::SignUp)?;
        let subject = lockout::find_subject(ctx, login.into()).await?;
        if subject.scope() == LockoutScope::Unfamiliar {
            per_source::count_existence_check(ctx).await?;
        }
        Ok(subject.account().cloned())
    })
    .await
}

/// Whether a sign-up with a code would find this login taken.
pub async fn is_taken(ctx: &RequestContext, login: Login<'_>) -> Result<bool, Error> {
    let Some(account) = find_registered(ctx, login).await? else {
        // It may be that of a user who is not here yet, and whom the app has to offer a sign-in.
        return Ok(ctx.config().adoption.may_lack_users());
    };
    let contact = match login {
        Login::Email(email) => Some(Contact::Email(email.clone())),
        Login::Phone(phone) => Some(Contact::Phone(phone.clone())),
        Login::Any(text) => (Email::parse(text).map(Contact::Email))
            .or_else(|_| Phone::parse(text, &ctx.config().country).map(Contact::Phone))
            .ok(),
        Login::Id(_) | Login::Name(_) => None,
    };
    let contact = contact.filter(|contact| account.has_any(&contact.spellings()));
    Ok(!contact.is_some_and(|contact| account.would_yield(&contact)))
}
