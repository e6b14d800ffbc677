//! Getting an account its names and contacts, and taking them from an account that has to give way.

use super::declined::{Declined, Taken};
use crate::flows::Flows;
use crate::flows::refusal::{CodeProblem, Refusal};
use crate::model::account::Account;
use crate::model::circle::Circle;
use crate::model::item::AccountItem;
use crate::model::marks::EditedBy;
use crate::model::verification::Destination;
use crate::settings::self_service::Part;
use crate::store::{Claim, Conflict, Rewrite, Snag};
use crate::values::identity::{AccountId, Email, Login, LookupKey, Phone};

/// How often the write is tried while other accounts keep changing under it.
const ROUNDS: usize = 5;

impl Flows {
    /// The account that has this name or contact, which the caller is about to be told. The question
    /// counts against the caller's source, unless that account knows the caller.
    pub async fn registered(&self, login: Login<'_>) -> Result<Option<Account>, Declined> {
        let ask = async {
            self.need(Part::SignUp)?;
            let subject = self.subject(login).await?;
            if subject.circle() == Circle::Strangers {
                self.admit_question().await?;
            }
            Ok(subject.account().cloned())
        };
        self.attended("ask_if_taken", &[], ask).await
    }

    /// Whether a sign-up with a code would find this name or contact taken.
    pub async fn is_taken(&self, login: Login<'_>) -> Result<bool, Declined> {
        let Some(account) = self.registered(login).await? else {
            // It may be that of a user who is not here yet, and whom the app has to offer a sign-in.
            return Ok(self.may_lack_users()?);
        };
        let contact = match login {
            Login::Email(email) => Some(Destination::Email(email.clone())),
            Login::Phone(phone) => Some(Destination::Phone(phone.clone())),
            Login::Any(text) => (Email::parse(text).map(Destination::Email))
                .or_else(|_| Phone::parse(text, &self.settings().country).map(Destination::Phone))
                .ok(),
            Login::Id(_) | Login::Name(_) => None,
        };
        let contact = contact.filter(|contact| account.has_any(&contact.spellings()));
        Ok(!contact.is_some_and(|contact| account.would_yield(&contact)))
    }

    /// Refuses a new name that would get in another account's way, and then makes room for the rest.
    pub(in crate::flows) async fn make_room(&self, rewrite: &mut Rewrite) -> Result<(), Declined> {
        if rewrite.by == EditedBy::Owner {
            self.protect_waiting_users(rewrite)?;
        }
        if self.name_hides_another_account(rewrite).await? {
            return Err(Declined::Taken(Taken::Name));
        }
        self.find_rivals(rewrite).await
    }

    /// Finds the accounts that hold what this one gains. Each gives that up in the same write, or else
    /// it is taken.
    pub(in crate::flows) async fn find_rivals(
        &self,
        rewrite: &mut Rewrite,
    ) -> Result<(), Declined> {
        rewrite.rivals.clear();
        let account = rewrite.after.account.clone();
        let wanted = wanted(rewrite);
        let keys: Vec<LookupKey> = wanted.iter().map(|(_, key)| key.clone()).collect();
        let holders = self.service.store.holders(&keys).await?;
        for ((what, key), id) in wanted.into_iter().zip(holders) {
            let Some(id) = id else { continue };
            let (before, mut after) = match rewrite.take_rival(&id) {
                Some(rival) => rival,
                None => match self.true_holder(&key, &id).await? {
                    Some(item) if id != account.id => (item.clone(), item),
                    _ => continue,
                },
            };
            let mut verified = Destination::of(&account).filter(|own| account.is_verified(own));
            match verified.find(|own| own.spellings().contains(&key)) {
                Some(own) if rewrite.by == EditedBy::Operator => {
                    after.account.drop_if_unverified(&own)
                }
                Some(own) => after.account.yield_to_user(&own),
                None => {}
            }
            if after.account.has_any(&[key]) || after.marks.is_due(self.now()) {
                let is_leaving = after.marks.delete_at.is_some();
                return Err(if is_leaving {
                    Declined::Leaving(what)
                } else {
                    Declined::Taken(what)
                });
            }
            rewrite.rivals.push((before, after));
        }
        self.move_external_id(rewrite).await
    }

    /// Writes a rewrite for which room has been made.
    pub(in crate::flows) async fn settle(&self, rewrite: &mut Rewrite) -> Result<(), Declined> {
        for _ in 0..ROUNDS {
            match self.service.store.rewrite(rewrite, self.now()).await? {
                Ok(()) => return Ok(()),
                Err(Snag::Changed) => break,
                Err(Snag::Spent) => return Err(Refusal::Code(CodeProblem::Code).into()),
                Err(Snag::Names(_)) => self.find_rivals(rewrite).await?,
            }
        }
        Err(Refusal::LostRace.into())
    }

    /// Whether the account's new name is another account's id, or reads as another account's number.
    /// Administrators' tools try a name as an id first, and a sign-in tries a number as a name first.
    async fn name_hides_another_account(&self, rewrite: &Rewrite) -> Result<bool, Refusal> {
        let (store, account) = (&self.service.store, &rewrite.after.account);
        let old_name = rewrite.before.as_ref().and_then(|item| item.account.username.as_ref());
        let Some(name) = account.username.as_ref().filter(|name| Some(*name) != old_name) else {
            return Ok(false);
        };
        if let Ok(id) = AccountId::parse(name.as_str())
            && id != account.id
            && store.item(&id).await?.is_some()
        {
            return Ok(true);
        }
        let number = Phone::parse(name.as_str(), &self.settings().country);
        let keys = number.map(|number| number.spellings()).unwrap_or_default();
        if account.has_any(&keys) {
            return Ok(false);
        }
        for (key, id) in keys.iter().zip(store.holders(&keys).await?) {
            if let Some(id) = id.filter(|id| *id != account.id)
                && self.true_holder(key, &id).await?.is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The account `id`, unless it has no hold on the `key` that points at it. Then the key is freed.
    async fn true_holder(
        &self,
        key: &LookupKey,
        id: &AccountId,
    ) -> Result<Option<AccountItem>, Refusal> {
        let store = &self.service.store;
        match store.item(id).await? {
            Some(item) if item.marks.is_due(self.now()) && self.offers(Part::Delete) => {
                self.erase(&item).await?;
            }
            Some(item) if item.account.lookup_keys().contains(key) => return Ok(Some(item)),
            item => store.free_stale(key, id, item.as_ref().map(|item| &item.account)).await?,
        }
        Ok(None)
    }
}

/// The distinct keys that have to be free, each with what it stands for.
fn wanted(rewrite: &Rewrite) -> Vec<(Taken, LookupKey)> {
    let mut wanted: Vec<(Taken, LookupKey)> = Vec::new();
    for claim in rewrite.gains() {
        for key in claim.spellings() {
            if wanted.iter().all(|(_, listed)| listed != key) {
                wanted.push((taken(&claim), key.clone()));
            }
        }
    }
    wanted.sort_by_key(|&(what, _)| what);
    wanted
}

fn taken(claim: &Claim) -> Taken {
    match claim.conflict() {
        Conflict::Email => Taken::Email,
        Conflict::Phone => Taken::Phone,
        Conflict::Name | Conflict::Id | Conflict::Changed => Taken::Name,
    }
}
