//! Sending a code. It is stored here, and the notifier sends it when it sees the write.
//!
//! A contact that is sent nothing gets the same writes, limits and reply as one that is. So a caller
//! cannot tell who has an account.

use super::require_purpose;
use crate::config::self_service::Feature;
use crate::error::Error;
use crate::model::account::Account;
use crate::model::contact::{Channel, Contact};
use crate::model::lockout::LockoutScope;
use crate::model::otp::{AccountRef, OtpContext, OtpPurpose, OtpRecord};
use crate::service::context::RequestContext;
use crate::service::lockout;
use crate::service::rate_limit::per_source;
use crate::service::rate_limit::unverified_messages::{self, TextKind};
use crate::service::session::{self, Caller};
use crate::types::identity::AccountId;

/// How often a send is tried while other sends to the same contact keep coming first.
const ROUNDS: usize = 8;

/// To whom a caller expects a code to go.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Audience {
    /// Whoever has the contact.
    Anybody,
    /// Only somebody who has an account.
    Users,
    /// Only somebody who could sign up with it.
    NewUsers,
}

/// A code that was stored.
#[derive(Debug)]
pub struct Sent {
    /// What [`trade_for_token`](super::trade_for_token) knows it by.
    pub id: String,
    /// Whether an account has the contact. While sign-up is off, that is said of every contact.
    pub is_user: bool,
}

/// The code that a caller asks for.
struct Wanted<'a> {
    to: &'a Contact,
    /// The purpose that was named comes first.
    purposes: &'a [OtpPurpose],
    audience: Audience,
    caller: Option<&'a Caller>,
    link: Option<String>,
}

/// What is known of the contact.
struct Plan {
    /// What the code is for, if it goes out.
    context: Option<OtpContext>,
    /// Whether the contact leads this caller to an account, so that a sign-up would find it taken.
    has_account: bool,
    /// Whether it is a verified contact of an account.
    is_verified: bool,
    /// The caller's scope at the account that has the contact.
    scope: LockoutScope,
}

impl<'a> Wanted<'a> {
    fn new(to: &'a Contact, purposes: &'a [OtpPurpose]) -> Self {
        Self { to, purposes, audience: Audience::Anybody, caller: None, link: None }
    }
}

/// Sends a code for the first of the `purposes`. It is good for the others too, where they are switched on.
pub async fn send(
    ctx: &RequestContext,
    to: &Contact,
    purposes: &[OtpPurpose],
) -> Result<Sent, Error> {
    send_audited(ctx, Wanted::new(to, purposes)).await
}

/// Sends a code that names no purpose. `token` is whatever access token the caller holds.
pub async fn send_open(
    ctx: &RequestContext,
    to: &Contact,
    audience: Audience,
    token: Option<&str>,
) -> Result<Sent, Error> {
    let caller = session::try_authenticate(ctx, token).await?;
    send_audited(
        ctx,
        Wanted { audience, caller: caller.as_ref(), ..Wanted::new(to, &[OtpPurpose::Any]) },
    )
    .await
}

/// Sends a code that stands in for a sudo token in the caller's session.
pub async fn send_sudo_code(
    ctx: &RequestContext,
    caller: &Caller,
    channel: Channel,
) -> Result<(), Error> {
    let to = caller.account.contact(channel).ok_or(Error::NoContact(channel))?;
    send_audited(ctx, Wanted { caller: Some(caller), ..Wanted::new(&to, &[OtpPurpose::Sudo]) })
        .await
        .map(drop)
}

/// Sends a code as a link. The code's token is added to the query of `link`.
pub async fn send_link(ctx: &RequestContext, to: &Contact, link: String) -> Result<(), Error> {
    send_audited(ctx, Wanted { link: Some(link), ..Wanted::new(to, &[OtpPurpose::Link]) })
        .await
        .map(drop)
}

/// Where a code for the caller goes: to a contact that a sender reaches, and rather to a verified one.
pub fn own_contact(ctx: &RequestContext, caller: &Caller) -> Option<Contact> {
    let senders = &ctx.config().senders;
    (caller.account.contacts()).min_by_key(|to| {
        (!senders.reach(to), senders.of(to).is_none(), !caller.account.is_verified(to))
    })
}

/// Gives everybody their whole quota of codes to the account's contacts again, and of tries.
pub(crate) async fn reset_quotas(ctx: &RequestContext, account: &Account) -> Result<(), Error> {
    for to in account.contacts() {
        ctx.store().reset_otp_quotas(&to.pseudonym(&*ctx.keys().await?)).await?;
    }
    Ok(())
}

async fn send_audited(ctx: &RequestContext, wanted: Wanted<'_>) -> Result<Sent, Error> {
    ctx.audited("send_code", &[], check_and_store(ctx, wanted)).await
}

async fn check_and_store(ctx: &RequestContext, wanted: Wanted<'_>) -> Result<Sent, Error> {
    let Wanted { to, audience, .. } = wanted;
    let purpose = wanted.purposes.first().copied().unwrap_or(OtpPurpose::Reset);
    require_purpose(ctx, purpose)?;
    if ctx.config().senders.of(to).is_none() {
        return Err(Error::NoSender(to.channel()));
    }
    let Plan { mut context, has_account, is_verified, scope } = plan(ctx, wanted).await?;

    // With sign-up on, these replies show whether the contact has an account.
    let may_show = purpose == OtpPurpose::Any
        || (purpose == OtpPurpose::SignIn && to.channel() == Channel::Sms);
    let shows_account = may_show && ctx.offers(Feature::SignUp);
    if shows_account && scope == LockoutScope::Unfamiliar {
        per_source::count_existence_check(ctx).await?;
    }
    // These are meant for new contacts, so refusing all alike shows nothing.
    let is_for_new = matches!(purpose, OtpPurpose::SignUp | OtpPurpose::Bind);
    match audience {
        Audience::Users if shows_account && !has_account => return Err(Error::NoAccount),
        Audience::NewUsers if shows_account && has_account => {
            return Err(Error::Taken(to.channel().into()));
        }
        _ if (is_for_new || (shows_account && !has_account)) && !to.is_deliverable() => {
            return Err(Error::UndeliverableAddress);
        }
        _ => {}
    }

    let scope = scope.at_contact(is_verified);
    let pseudonym = to.pseudonym(&*ctx.keys().await?);
    let previous = ctx.store().otp_record(&pseudonym).await?;
    sends_after(ctx, previous.as_ref(), purpose, scope).await?;
    // Anybody can sign up with anybody's address, and be familiar to that account.
    if scope == LockoutScope::Unfamiliar || !is_verified {
        per_source::count_send(ctx).await?;
    }
    if let Contact::Phone(number) = to
        && context.is_some()
        && (is_for_new || !is_verified)
        && ctx.offers(Feature::Any)
    {
        match unverified_messages::count_text(ctx, number, TextKind::Code).await {
            Err(Error::CountryNotServed | Error::RateLimited { .. })
                if !(shows_account || is_for_new) =>
            {
                context = None
            }
            counted => counted?,
        }
    }
    let id = store(ctx, &pseudonym, previous, purpose, scope, context).await?;
    Ok(Sent { id: format!("{pseudonym}.{id}"), is_user: has_account || !shows_account })
}

/// Finds the account that has the contact. It writes nothing and refuses nobody.
async fn plan(
    ctx: &RequestContext,
    Wanted { to, purposes, audience, caller, link }: Wanted<'_>,
) -> Result<Plan, Error> {
    let account = ctx.store().find(to.login(), &ctx.config().country).await?;
    if account.is_none() {
        // An account takes one more read, which time would show.
        ctx.store().account(&AccountId::random()).await?;
    }
    let account =
        ctx.unless_deleted(account).inspect(|account| ctx.note_account_and_status(account));
    // An account that is only named like the address does not get its mail.
    let held = account.and_then(|account| Some((account.own_form(to)?, account)));
    // Nor does one whose unverified contact is another mailbox of the same key.
    let held = held.filter(|(own, account)| own.is_same(to) || account.is_verified(own));
    let is_verified = held.as_ref().is_some_and(|(own, account)| account.is_verified(own));
    let has_account = match &held {
        Some((_, account)) => {
            !account.would_yield(to) || session::holds_session_of(ctx, account).await?
        }
        None => false,
    };

    let held = held.filter(|(_, account)| !account.disabled);
    let scope = lockout::scope_at(ctx, held.as_ref().map(|(_, account)| account)).await?;
    let purposes: Vec<OtpPurpose> =
        purposes.iter().copied().filter(|&purpose| require_purpose(ctx, purpose).is_ok()).collect();
    let goes_to_anybody = audience != Audience::Users
        && purposes.iter().any(|&purpose| needs_no_account(ctx, purpose));
    let (to, holder) = match held {
        Some((own, account)) => (own, Some(AccountRef::of(&account))),
        None if goes_to_anybody => (to.clone(), None),
        None => return Ok(Plan { context: None, has_account, is_verified, scope }),
    };
    let is_unverified = holder.is_some() && !is_verified;
    let requested_by = caller.map(Caller::session_ref);
    let language = ctx.language;
    let context = OtpContext { purposes, to, holder, is_unverified, requested_by, link, language };
    Ok(Plan { context: Some(context), has_account, is_verified, scope })
}

/// Whether a code for this purpose is of use at a contact that no account has.
fn needs_no_account(ctx: &RequestContext, purpose: OtpPurpose) -> bool {
    match purpose {
        OtpPurpose::SignUp | OtpPurpose::Bind | OtpPurpose::Replace => true,
        OtpPurpose::SignIn => ctx.offers(Feature::SignUp),
        OtpPurpose::Any => ctx.offers(Feature::SignUp) || ctx.offers(Feature::Contacts),
        OtpPurpose::Reset
        | OtpPurpose::Unbind
        | OtpPurpose::Delete
        | OtpPurpose::Link
        | OtpPurpose::Sudo
        | OtpPurpose::Check => false,
    }
}

/// Stores a code as the successor of the `previous` one, and gives its id.
async fn store(
    ctx: &RequestContext,
    pseudonym: &str,
    mut previous: Option<OtpRecord>,
    purpose: OtpPurpose,
    scope: LockoutScope,
    context: Option<OtpContext>,
) -> Result<String, Error> {
    let keys = ctx.keys().await?;
    for _ in 0..ROUNDS {
        let sends = sends_after(ctx, previous.as_ref(), purpose, scope).await?;
        let now = ctx.now();
        let record = OtpRecord::new(&keys, context.clone(), now)?.succeeding(
            previous.as_ref(),
            scope,
            sends,
            now,
        );
        let id = record.code_id.clone();
        previous = ctx.store().store_otp(pseudonym, previous.as_ref(), record).await?;
        if previous.as_ref().is_some_and(|stored| stored.code_id == id) {
            return Ok(id);
        }
    }
    Err(Error::TooManySends { wait_seconds: 1 })
}

/// The scope's sends with this one, unless it is over the quota.
async fn sends_after(
    ctx: &RequestContext,
    previous: Option<&OtpRecord>,
    purpose: OtpPurpose,
    scope: LockoutScope,
) -> Result<Vec<u64>, Error> {
    let keys = ctx.keys().await?;
    let mut limits = ctx.config().send_limits;
    // A sign-up may give no session, so a code to sign in can follow its code at once.
    let last = previous
        .filter(|_| purpose == OtpPurpose::SignIn)
        .and_then(|record| record.unseal(&keys)?.context);
    if last.is_some_and(|context| context.was_asked_for(OtpPurpose::SignUp)) {
        limits.interval_seconds = 0;
    }
    let earlier = previous.map(|record| record.usage(scope).sends).unwrap_or_default();
    Ok(limits.add_send(earlier, ctx.now())?)
}
