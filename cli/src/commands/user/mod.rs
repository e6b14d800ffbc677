//! `passmux user`.

mod log;
mod options;
mod view;

use anyhow::{Context, Result, ensure};
pub use options::Options;
use options::{Action, Add, By, Command, NewPassword, Switch, Who};
use passmux_shared::model::account::{Account, AccountOrigin};
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::second_factor::FactorState;
use passmux_shared::service::AppState;
use passmux_shared::service::admin::Edit;
use passmux_shared::types::clock::HOUR;
use passmux_shared::types::identity::{AccountId, Email, Login, Name, Phone};
use passmux_shared::types::password::Password;
use view::View;

use crate::migration;
use crate::target::{self, Absent, Target};
use crate::terminal::{
    confirm, password_from_prompt, password_from_stdin, printable, say, until_closed, warn,
};

const TOKEN_SECONDS: u64 = 2 * HOUR;

pub async fn run(options: Options, target: &target::Options) -> Result<()> {
    let is_add = matches!(options.command, Command::Add(_));
    let target = target.open(if is_add { Absent::Create } else { Absent::Refuse }).await?;
    let view = View { state: &target.state, operator: &target.operator, json: options.json };
    match options.command {
        Command::Add(new) => view.account(&add(&target, new).await?.id).await,
        Command::List => until_closed(view.accounts().await),
        Command::Log { who, since } => log::run(&target, &who, since, options.json).await,
        Command::One(action) => act(&target, &view, action).await,
    }
}

async fn add(target: &Target, new: Add) -> Result<Account> {
    let state = &target.state;
    let id = new.id.as_deref().map(AccountId::parse).transpose().context("--id")?;
    let mut account = Account::new(id.unwrap_or_else(AccountId::random), state.clock.now());
    account.username = Some(Name::parse(&new.name)?);
    (account.email, account.phone) = contacts(state, new.email, new.phone)?;
    account.must_change = new.password.must_change;
    let password = (!new.no_password).then(|| new.password.read(target)).transpose()?;
    let operator = &target.operator;
    let account = operator.add(&account, password.as_ref()).await?;
    if new.id.is_none() && password.is_none() {
        // No old service knows a random id, so this account does not wait for an adoption.
        operator.set_origin(&account.id, AccountOrigin::Other).await?;
    }
    Ok(account)
}

async fn act(target: &Target, view: &View<'_>, action: Action) -> Result<()> {
    let Target { state, operator, .. } = target;
    let Found { account, by_unverified_contact } = action.who().find(state).await?;
    let id = &account.id;
    ensure!(
        !by_unverified_contact || matches!(action, Action::Show(_) | Action::Sessions(_)),
        "{} is an unverified contact of the account {id}, which may be somebody else's. \
         Check with `passmux user show`, then name the account by its id",
        printable(&action.who().name)
    );
    match action {
        Action::Show(_) => {}
        Action::Sessions(_) => return view.sessions(&operator.sessions(&account).await?),
        Action::Token(_) => {
            let grant = operator.issue_token(&account, TOKEN_SECONDS).await?;
            return Ok(say(grant.access.text.expose())?);
        }
        Action::SignOut { session: None, .. } => operator.sign_out(&account).await?,
        Action::SignOut { session: Some(sid), .. } => {
            operator.end_session(&account, &sid).await?;
        }
        Action::Unlock(_) => operator.unlock(&account).await?,
        Action::Disable(_) => operator.disable(&account).await?,
        Action::Enable(_) => {
            operator.enable(&account).await?;
            warn_if_shut(&account);
        }
        Action::ResetMfa(_) => {
            if !operator.reset_second_factor(&account).await? {
                warn("note: the account has no second factor, so nothing was changed");
            }
        }
        Action::SetPassword { password, .. } => {
            operator.set_password(id, password.read(target)?, password.must_change).await?;
            warn_if_shut(&account);
        }
        Action::SetContact { contact, .. } => {
            let (email, phone) = contacts(state, contact.email, contact.phone)?;
            let email = edit(email, contact.no_email);
            let phone = edit(phone, contact.no_phone);
            operator.set_contacts(&account, email, phone).await?
        }
        Action::Admin { role: Switch::On, .. } => {
            operator.grant_admin(&account).await?;
            target.note_if_not_administered();
        }
        Action::Admin { role: Switch::Off, .. } => operator.revoke_admin(&account).await?,
        Action::Delete { yes, .. } => {
            if !yes {
                confirm(&format!("Delete {} ({id}) for good?", account.label()))?;
            }
            operator.delete(&account).await?;
            return view.deleted(&account);
        }
    }
    view.account(id).await
}

fn warn_if_shut(account: &Account) {
    if account.second_factor.state() == FactorState::SecretMissing {
        warn(
            "note: its user still cannot sign in, because the secret of their second factor is \
             missing. Import that, or run `passmux user reset-mfa`",
        );
    }
}

fn edit<T>(new: Option<T>, remove: bool) -> Edit<T> {
    new.map_or(if remove { Edit::Remove } else { Edit::Keep }, Edit::Set)
}

fn contacts(
    state: &AppState,
    email: Option<String>,
    phone: Option<String>,
) -> Result<(Option<Email>, Option<Phone>)> {
    let email = email.map(|email| Email::parse(&email)).transpose().context("--email")?;
    let phone = phone.map(|phone| Phone::parse(&phone, &state.config.country));
    Ok((email, phone.transpose().context("--phone")?))
}

/// The account that a name on the command line leads to.
struct Found {
    account: Account,
    by_unverified_contact: bool,
}

impl Who {
    async fn find(&self, state: &AppState) -> Result<Found> {
        let found = self.look_up(state).await?;
        found.with_context(|| format!("there is no account {}", printable(&self.name)))
    }

    async fn look_up(&self, state: &AppState) -> Result<Option<Found>> {
        if self.by != Some(By::Id) {
            migration::ensure_not_a_wrong_form(state, &self.name).await?;
        }
        let country = &state.config.country;
        let number = Phone::parse(&self.name, country).ok();
        let readings = [
            (By::Name, "name", Some(Login::Any(&self.name))),
            (By::Phone, "phone", number.as_ref().map(Login::Phone)),
            (By::Id, "id", Some(Login::Id(&self.name))),
        ];
        let mut found: Vec<(&str, Found)> = Vec::new();
        for (by, word, login) in readings {
            if let Some(login) = login.filter(|_| self.by.is_none_or(|asked| asked == by))
                && let Some(account) = state.store.find(login, country).await?
                && found.iter().all(|(_, other)| other.account.id != account.id)
            {
                let by_unverified_contact = !account.is_known_by(login, country);
                found.push((word, Found { account, by_unverified_contact }));
            }
        }
        let name = printable(&self.name);
        let flags: Vec<String> = found.iter().map(|(word, _)| format!("--by {word}")).collect();
        ensure!(flags.len() < 2, "{name} stands for several accounts: pass {}", flags.join(" or "));
        Ok(found.pop().map(|(_, found)| found))
    }
}

impl NewPassword {
    fn read(&self, target: &Target) -> Result<Password> {
        let text =
            if self.password_stdin { password_from_stdin() } else { password_from_prompt() }?;
        let password = Password::new(text.expose());
        // No vendor takes a new password that is shorter.
        let laxest = Rule { min_length: 6, ..Rule::ANY };
        if let Err(violation) = target.operator.check_password(&laxest, &password) {
            warn(format_args!("warning: a user could not choose this password. {violation}."));
        }
        Ok(password)
    }
}
