//! The check after every step: no account has lost its password, a verified contact or its last login,
//! unless its owner or an operator asked for that. It reads the table, and not the model.

use passmux_shared::model::account::Account;
use passmux_shared::types::identity::AccountId;

use super::{Checked, Run};
use crate::prelude::*;

/// What a step has asked the modelled account to lose.
#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    Address,
    Account,
}

impl Run {
    /// Holds every account in the table to what it had before the step.
    pub async fn check_losses(&mut self, own_id: &str) -> Checked {
        let mut accounts = Vec::new();
        let only_ids = json!({
            "FilterExpression": "sk = :account",
            "ExpressionAttributeValues": {":account": {"S": "ACCOUNT"}},
            "ProjectionExpression": "id",
        });
        for item in self.world.dynamo("Scan", only_ids).await["Items"].as_array().unwrap() {
            let id = AccountId::parse(item["id"]["S"].as_str().unwrap()).unwrap();
            accounts.extend(self.world.state.store.account(&id).await.unwrap());
        }
        // An account whose deletion has fallen due stays in the table until somebody comes by.
        accounts.retain(|account| self.rules.exists || account.id.as_str() != self.user.id);
        let asked = self.asked.take();
        for before in std::mem::replace(&mut self.accounts, accounts) {
            let asked = asked.filter(|_| before.id.as_str() == own_id);
            if asked == Some(Loss::Account) {
                continue;
            }
            let after = self.accounts.iter().find(|after| after.id == before.id);
            if let Some(lost) = lost(&before, after, asked) {
                return Err(format!("the account {} has lost {lost}", before.id));
            }
        }
        Ok(())
    }
}

fn lost(before: &Account, after: Option<&Account>, asked: Option<Loss>) -> Option<&'static str> {
    let Some(after) = after else { return Some("everything") };
    let address = before.verified_email().filter(|_| asked != Some(Loss::Address));
    if before.password_hash.is_some() && after.password_hash.is_none() {
        Some("its password")
    } else if address.is_some() && after.verified_email() != address {
        Some("its verified address")
    } else if before.verified_phone().is_some_and(|phone| after.verified_phone() != Some(phone)) {
        Some("its verified number")
    } else if after.lookup_keys().is_empty() {
        Some("its last login")
    } else {
        None
    }
}
