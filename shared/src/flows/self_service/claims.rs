//! Getting an account its names and contacts. An unproved contact belongs to whoever proves it.

use futures_util::try_join;

use super::declined::{Declined, Taken};
use crate::flows::Flows;
use crate::flows::refusal::{CodeProblem, Refusal};
use crate::model::account::Account;
use crate::model::item::AccountItem;
use crate::settings::self_service::Part;
use crate::store::{Claim, Conflict, Rewrite, Snag, StoreError};
use crate::values::identity::{AccountId, Login, LookupKey, Phone};

/// How often the write is tried while other accounts keep changing under it.
const ROUNDS: usize = 5;

impl Flows {
    /// The account that has this name or contact, which the caller is about to be told.
    pub async fn registered(&self, login: Login<'_>) -> Result<Option<Account>, Declined> {
        let ask = async {
            self.need(Part::SignUp)?;
            self.admit_question().await?;
            let item = self.service.store.find_item(login, &self.settings().country).await?;
            Ok(self.present(item).map(|item| item.account))
        };
        self.attended("ask_if_taken", &[], ask).await
    }

    /// Finds who holds what the account gains. They lose it if they had only claimed it and it is
    /// among the `proved`.
    pub(in crate::flows) async fn make_room(
        &self,
        rewrite: &mut Rewrite,
        proved: &[LookupKey],
    ) -> Result<(), Declined> {
        rewrite.rivals.clear();
        let wanted = self.wanted(rewrite, proved);
        let keys: Vec<LookupKey> = wanted.iter().map(|(_, key, _)| key.clone()).collect();
        let (holders, is_an_id) =
            try_join!(self.service.store.holders(&keys), self.is_named_as_an_id(rewrite))?;
        if is_an_id {
            return Err(Declined::Taken(Taken::Name));
        }
        let won: Vec<_> = wanted.iter().filter(|it| it.2).map(|(_, key, _)| key.clone()).collect();
        for ((what, key, _), id) in wanted.into_iter().zip(holders) {
            let Some(id) = id else { continue };
            let known = rewrite.rivals.iter().position(|(rival, _)| rival.account.id == id);
            let (before, mut after) = match known {
                Some(at) => rewrite.rivals.swap_remove(at),
                None => match self.true_holder(&key, &id).await? {
                    Some(item) if id != rewrite.after.account.id => (item.clone(), item),
                    _ => continue,
                },
            };
            while let Some(claim) = after.claim_to(&won) {
                after.drop_contact(claim.channel());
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
        Ok(())
    }

    /// Writes a rewrite for which room has been made.
    pub(super) async fn settle(
        &self,
        rewrite: &mut Rewrite,
        proved: &[LookupKey],
    ) -> Result<(), Declined> {
        for _ in 0..ROUNDS {
            match self.service.store.rewrite(rewrite, self.now()).await? {
                Ok(()) => return Ok(()),
                Err(Snag::Changed) => break,
                Err(Snag::Spent) => return Err(Refusal::Code(CodeProblem::Code).into()),
                Err(Snag::Names(_)) => self.make_room(rewrite, proved).await?,
            }
        }
        Err(Refusal::LostRace.into())
    }

    /// Frees those keys of `account` that point at an account which no longer has them.
    pub(in crate::flows) async fn free_leftovers(&self, account: &Account) -> Result<(), Refusal> {
        let keys = account.lookup_keys();
        for (key, id) in keys.iter().zip(self.service.store.holders(&keys).await?) {
            if let Some(id) = id {
                self.true_holder(key, &id).await?;
            }
        }
        Ok(())
    }

    /// Whether its new name is another account's id. Administrators' tools try a name as an id first,
    /// and would act on that one.
    async fn is_named_as_an_id(&self, rewrite: &Rewrite) -> Result<bool, StoreError> {
        let (old, new) = (rewrite.before.as_ref().map(|it| &it.account), &rewrite.after.account);
        let name =
            new.username.as_ref().filter(|_| old.is_none_or(|it| it.username != new.username));
        match name.and_then(|name| AccountId::parse(name.as_str()).ok()) {
            Some(id) if id != new.id => Ok(self.service.store.item(&id).await?.is_some()),
            _ => Ok(false),
        }
    }

    /// The distinct keys that have to be free, each with what it stands for and whether it is proved.
    fn wanted(&self, rewrite: &Rewrite, proved: &[LookupKey]) -> Vec<(Taken, LookupKey, bool)> {
        let mut wanted = Vec::new();
        let mut want = |what, keys: &[LookupKey], is_proved| {
            for key in keys {
                if wanted.iter().all(|(_, listed, _)| listed != key) {
                    wanted.push((what, key.clone(), is_proved));
                }
            }
        };
        let gains = rewrite.gains();
        for claim in &gains {
            want(taken(claim), claim.spellings(), proved.contains(claim.key()));
        }
        // A name comes before the number that it reads as, so a new one would lock that number out.
        let name = rewrite.after.account.username.as_ref();
        let name = name.filter(|name| gains.iter().any(|claim| *claim.key() == name.key()));
        if let Some(Ok(number)) = name.map(|it| Phone::parse(it.as_str(), &self.settings().country))
        {
            want(Taken::Name, &number.spellings(), false);
        }
        wanted.sort_by_key(|&(what, ..)| what);
        wanted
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

fn taken(claim: &Claim) -> Taken {
    match claim.conflict() {
        Conflict::Email => Taken::Email,
        Conflict::Phone => Taken::Phone,
        Conflict::Name | Conflict::Id | Conflict::Changed => Taken::Name,
    }
}
