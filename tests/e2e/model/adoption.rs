//! The steps of a move from an old service.

use passmux_shared::model::account::Account;
use passmux_shared::types::identity::{AccountId, Email};
use rand::Rng;

use super::losses::Loss;
use super::scopes::Scope;
use super::{Checked, Run};
use crate::prelude::*;

impl Run {
    /// The old service goes down or comes back, or the account is deleted.
    pub async fn disturb_the_move(&mut self) -> Checked {
        if !self.rules.settings.adopts {
            return Ok(());
        } else if self.rng.random_bool(0.6) {
            self.rules.old_service_is_down ^= true;
            // The passwords that it has left unanswered keep their places for as long as a lock lasts.
            self.advance(15 * MINUTE);
        } else if self.rules.exists {
            self.delete().await;
        }
        self.sign_in().await
    }

    /// All that can happen while there is no account here.
    pub async fn step_without_account(&mut self) -> Checked {
        match self.rng.random_range(0..10) {
            0..4 => self.sign_in().await,
            4..6 => self.disturb_the_move().await,
            6 => {
                self.add_without_password().await;
                Ok(())
            }
            7..9 => self.come_from_the_list().await,
            _ => self.wait().await,
        }
    }

    /// A listed user gets in without her password, and then needs it for a change.
    pub async fn come_from_the_list(&mut self) -> Checked {
        self.add_without_password().await;
        for _ in 0..3 {
            self.sign_in_by_code().await?;
            self.change().await?;
        }
        Ok(())
    }

    /// Signs in, and holds the calls to the old service to the rules.
    pub async fn watched_sign_in(
        &mut self,
        api: Vendor,
        req: Req,
        password: usize,
        scope: Scope,
    ) -> Checked<(Outcome, Res)> {
        let asks = self.rules.asks_old_service(scope);
        let existed = self.rules.exists;
        let expected = self.rules.sign_in(api, password, scope);
        // The old Keystone's profile has no address, so the one that was typed is only a claim.
        self.rules.is_unverified |= api == Keystone && !existed && self.rules.exists;
        let res = self.send(req).await;
        let steps = self.old.take_steps();
        let passes_there = asks && password == 0 && !self.rules.old_service_is_down;
        // Only so many passwords are passed on to an old service that gives no verdict.
        let may_ask_or_not = asks && self.rules.old_service_is_down;
        let is_as_due = may_ask_or_not || steps.is_empty() != asks;
        if !is_as_due || steps.contains(&Step::SignOut) != passes_there {
            return Err(format!("a sign-in at {api:?} made the calls {steps:?}"));
        }
        let what = if passes_there { "an adoption" } else { "asking the old service" };
        self.trail.extend(asks.then_some((what, expected)));
        Ok((expected, res))
    }

    pub async fn delete(&mut self) {
        let account = self.world.account(&self.user).await;
        self.world.operator().delete(&account).await.unwrap();
        self.asked = Some(Loss::Account);
        self.rules.delete();
        self.forget_guesses();
    }

    /// As an import of the old service's list does.
    pub async fn add_without_password(&mut self) {
        let mut account = Account::new(AccountId::parse(&self.user.id).unwrap(), self.rules.now);
        account.email = Email::parse(&self.user.email).ok();
        self.world.put_account(&account).await;
        self.rules.exists = true;
        self.rules.unlock();
    }

    /// The rules leave open whether a name takes up its own count again when its account goes.
    fn forget_guesses(&mut self) {
        self.advance(15 * MINUTE);
        self.rules.unlock();
    }
}
