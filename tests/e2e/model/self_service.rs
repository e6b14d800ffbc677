//! The steps of self-service, and their rules.

use passmux_shared::types::identity::Login;
use rand::Rng;

use super::losses::Loss;
use super::rules::{Kind, Rules};
use super::user::is_access;
use super::{Checked, Run};
use crate::prelude::*;

impl Rules {
    /// Rule 12: whether a token is live, and its session was opened within 15 minutes.
    pub fn is_recent(&self, token: usize) -> bool {
        let since = self.sessions[self.tokens[token].session.unwrap()].since;
        self.is_live(token) && self.now < since + 15 * MINUTE
    }

    /// Whatever a code to the old address has earned ends.
    pub fn move_address(&mut self) {
        self.verify_address();
        self.end_codes("a change of address");
        self.forget_codes();
        for sudo in
            self.tokens.iter_mut().filter(|token| token.kind == Kind::Sudo { by_password: false })
        {
            sudo.ended_by.get_or_insert("a change of address");
        }
    }

    pub fn delete(&mut self) {
        (self.exists, self.was_deleted, self.disabled) = (false, true, false);
        (self.delete_at, self.nickname) = (None, None);
        self.verify_address();
        self.had_password |= !std::mem::take(&mut self.passwords).is_empty();
        self.end_all("a deletion", None);
        self.forget_callers();
    }
}

impl Run {
    pub async fn live(&mut self) -> Checked {
        if !self.rules.exists {
            return self.sign_up().await;
        }
        if self.rng.random_bool(0.4) {
            self.sign_in().await?;
        }
        let Some(token) = self.pick(is_access) else { return self.sign_in_at_authing().await };
        match self.rng.random_range(0..10) {
            0..2 => self.rename(token).await,
            2..4 => self.move_address(token).await,
            4..6 => self.sign_in_at_authing().await,
            _ => self.delete_own(token).await,
        }
    }

    /// The address of the deleted account is free, whether or not the schedule has come by.
    async fn sign_up(&mut self) -> Checked {
        if self.rng.random_bool(0.5) && !self.world.sweep().await {
            return Err("a sweep failed".into());
        }
        let api = self.any(&Vendor::WITH_SIGN_UP);
        let password = self.any_password();
        let req = self.world.ready_sign_up(api, "kite", &self.user.email, &pw(password)).await;
        let res = self.send(req).await;
        self.judge("a sign-up", api, Outcome::Ok, &res, "")?;
        let login = Login::Any(&self.user.email);
        let service = &self.world.state;
        let account = service.store.find(login, &service.config.country).await.unwrap();
        self.user.id = account.unwrap().id.to_string();
        (self.rules.exists, self.rules.passwords) = (true, vec![password]);
        self.rules.remember_source();
        self.rules.is_unverified = matches!(api, Authing | AuthingV2 | AnQiCms);
        if matches!(api, AnQiCms | CloudBase) {
            self.keep_session(api, &res);
        }
        self.world.assert_whole().await;
        Ok(())
    }

    pub async fn sign_in_at_authing(&mut self) -> Checked {
        if self.rules.disabled {
            return Ok(());
        }
        let api = self.any(&[Authing, AuthingV2]);
        let code = self.world.otp_for(api, Want::SignIn, &self.user.email).await;
        // It is good for nothing else.
        self.rules.count_request(self.rules.own_share(), None);
        let req = api.sign_in_by_code(&self.user.email, &code);
        self.enter_by_code(api, req).await.map(drop)
    }

    async fn rename(&mut self, token: usize) -> Checked {
        let api = self.any(&[Quectel, Authing, AuthingV2, CloudBase]);
        let name = format!("K{}", self.trail.len());
        let is_live = self.rules.is_live(token);
        let text = self.text(token);
        let own = self.world.who(&text).await;
        let known = json!(self.rules.nickname);
        let is_verified = !self.rules.is_unverified;
        if is_live && (own["nickname"] != known || own["emailVerified"] != is_verified) {
            return Err(format!("the profile is {own}"));
        }
        let res = self.send(api.rename(&text, &name).0).await;
        self.rules.nickname = is_live.then_some(name).or(self.rules.nickname.take());
        let expected = if is_live { Outcome::Ok } else { Outcome::BadToken };
        self.judge("a nickname", api, expected, &res, &self.describe(token))
    }

    async fn move_address(&mut self, token: usize) -> Checked {
        let api = self.any(&[Quectel, Authing, AuthingV2]);
        let new = format!("y{}", self.user.email);
        let res = match self.world.ready_contact(api, &self.text(token), &new).await {
            Ok(req) => self.send(req).await,
            Err(refusal) => refusal,
        };
        let passes = self.rules.is_recent(token);
        if passes {
            self.user.email = new;
            self.asked = Some(Loss::Address);
            self.rules.move_address();
        }
        let expected = if passes { Outcome::Ok } else { Outcome::BadToken };
        self.judge("a new address", api, expected, &res, &self.describe(token))
    }

    /// At Quectel, which asks for nothing. Authing's and CloudBase's sessions need more: rule 11.
    async fn delete_own(&mut self, token: usize) -> Checked {
        let opened_at = self.rules.sessions[self.rules.tokens[token].session.unwrap()].opened_at;
        let passes = self.rules.is_recent(token)
            && !matches!(opened_at, Some(Authing | AuthingV2 | CloudBase));
        let when = self.any(&["1", "2"]);
        let res = self
            .send(quectel("DELETE", "userDelete", &[("type", when)]).bearer(&self.text(token)))
            .await;
        let expected = if passes { Outcome::Ok } else { Outcome::BadToken };
        self.judge("a deletion", Quectel, expected, &res, &self.describe(token))?;
        if passes && when == "1" {
            self.rules.delete();
            self.asked = Some(Loss::Account);
        } else if passes {
            self.rules.end_all("a deletion", None);
            self.rules.delete_at = Some(self.rules.now + 7 * DAY);
            let wait = self.any(&[0, 7 * DAY - 1, 7 * DAY]);
            self.advance(wait);
        }
        Ok(())
    }
}
