//! The steps that an operator takes.

use passmux_shared::types::identity::Email;
use passmux_shared::types::password::Password;
use rand::Rng;

use super::losses::Loss;
use super::rules::Kind;
use super::{Checked, Run};
use crate::prelude::*;

impl Run {
    pub async fn administer(&mut self) -> Checked {
        let account = self.world.account(&self.user).await;
        let new = self.any_password();
        let operator = self.world.operator();
        match self.rng.random_range(0..7) {
            _ if self.rules.disabled => {
                if !self.manages("update-user", json!({"status": "Activated"})).await {
                    operator.enable(&account).await.unwrap();
                }
                self.rules.disabled = false;
                self.rules.delete_at = None;
                self.rules.unlock();
            }
            0 => {
                if !self.manages("update-user", json!({"status": "Resigned"})).await {
                    operator.disable(&account).await.unwrap();
                }
                self.rules.disabled = true;
                self.rules.end_all("an operator", None);
            }
            1 => {
                if !self.manages("kick-users", json!({})).await {
                    operator.sign_out(&account).await.unwrap();
                }
                self.rules.end_all("an operator", None);
            }
            2 => self.unlock().await,
            3 => {
                let password = Password::new(&pw(new));
                if !self.manages("update-user", json!({"password": pw(new)})).await {
                    operator.set_password(&account.id, password, false).await.unwrap();
                }
                self.rules.set_password(new, None);
                self.rules.forget_callers();
            }
            4 => {
                self.user.email.insert(0, 'x');
                self.asked = Some(Loss::Address);
                let moved = Edit::Set(Email::parse(&self.user.email).unwrap());
                if !self.manages("update-user", json!({"email": self.user.email})).await {
                    self.world.set_contacts(&account, moved.clone(), Edit::Keep).await;
                }
                self.rules.move_address();
                // The user changes it at the old service too.
                if self.rules.settings.adopts {
                    let there = self.old.world().account(&self.user).await;
                    self.old.world().set_contacts(&there, moved, Edit::Keep).await;
                }
            }
            // The rules leave open what of such a session's doings cancels a deletion.
            5 if self.rules.delete_at.is_some() => {}
            5 => {
                let token = self.world.operator_token(&self.user).await;
                let session = self.rules.open_session(None);
                let end = self.rules.end_of(session, 30 * DAY);
                self.rules.keep(token, Kind::Access { renews: true }, Some(session), end);
            }
            _ => {
                self.delete().await;
                self.add_without_password().await;
            }
        }
        Ok(())
    }

    /// Takes a step by Authing's management API, if this sequence has a key. The rules are the same.
    async fn manages(&mut self, route: &str, mut body: Value) -> bool {
        let Some((id, secret)) = &self.key else { return false };
        body["userId"] = json!(self.user.id);
        let req = Req::post(&format!("/api/v3/{route}"), body).dated(self.world.now());
        self.world.ok(Authing, sign(req, id, secret)).await;
        self.trail.push(("an action by a key", Outcome::Ok));
        true
    }

    pub async fn unlock(&mut self) {
        self.world.operator().unlock(&self.world.account(&self.user).await).await.unwrap();
        self.rules.unlock();
    }

    pub async fn rotate_keys(&mut self) -> Checked {
        // A code is promised to outlive one rotation, and not two.
        if self.rules.now < self.rotated_at + 10 * MINUTE {
            self.advance(10 * MINUTE);
        }
        let now = self.rules.now;
        let revokes = self.rng.random_bool(0.25);
        self.world
            .change_keys(|keys| if revokes { keys.revoke(now) } else { keys.rotate(now) })
            .await;
        if revokes {
            self.rules.end_all("revoking the keys", None);
            self.rules.forget_codes();
        }
        // Running functions follow within a minute.
        self.advance(MINUTE);
        self.rotated_at = self.rules.now;
        self.rules.under_old_keys = self.rules.tokens.len();

        for token in self.access_tokens(|rules, token| rules.is_live(token)) {
            self.probe(token).await?;
        }
        Ok(())
    }
}
