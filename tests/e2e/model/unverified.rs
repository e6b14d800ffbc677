//! Rule 13: what a code to an unverified contact gives its reader, and what it costs the account.

use passmux_shared::model::contact::Channel;
use rand::Rng;

use super::user::is_access;
use super::{Checked, Run};
use crate::prelude::*;

impl Run {
    pub async fn step_of_rule_13(&mut self) -> Checked {
        self.sign_in().await?;
        let token = self.pick(is_access);
        match (self.rng.random_range(0..5), token) {
            (0..2, Some(token)) => self.mistype_a_number(token).await,
            (2, _) => self.sign_up_again().await,
            _ => {
                self.carried = token.filter(|_| self.rng.random_bool(0.5));
                self.sign_in_at_authing().await
            }
        }
    }

    /// Sends a sign-in with a right code for the address, and says whether that let the caller in.
    pub async fn enter_by_code(&mut self, api: Vendor, req: Req) -> Checked<bool> {
        let (req, _) = self.carrying(api, req);
        self.verify_if_signed_in();
        let res = self.send(req).await;
        if self.rules.is_unverified {
            self.trail.push(("a sign-in by an unverified address", Outcome::Failed));
            let says_why = res.body.to_string().contains("reset");
            return match api.tokens(&res).is_err() && says_why {
                true => Ok(false),
                false => Err(format!("a code to an unverified address got {res:?}")),
            };
        }
        self.judge("a sign-in by code", api, Outcome::Ok, &res, "")?;
        self.rules.delete_at = None;
        self.rules.remember_source();
        self.keep_session(api, &res);
        Ok(true)
    }

    /// The caller has entered a right code. With a session of the account, that verifies the address.
    pub fn verify_if_signed_in(&mut self) {
        if self.rules.is_unverified && self.carried.is_some_and(|token| self.rules.is_live(token)) {
            self.rules.verify_address();
            self.trail.push(("a code from the own session", Outcome::Ok));
        }
    }

    /// Whoever reads the address's mail signs up with it, which is taken whether it is verified or not.
    async fn sign_up_again(&mut self) -> Checked {
        if self.rules.disabled {
            return Ok(());
        }
        let code = self.world.otp_for(Quectel, Want::SignUp, &self.user.email).await;
        self.rules.count_request(self.rules.own_share(), None);
        let res = self.send(Quectel.sign_up("", &self.user.email, &pw(0), &code)).await;
        self.trail.push(("a second sign-up", Outcome::Failed));
        match res.body.to_string().contains("already registered") {
            true => Ok(()),
            false => Err(format!("a second sign-up got {res:?}")),
        }
    }

    /// The user adds somebody else's number without a code, and that person then uses the number.
    async fn mistype_a_number(&mut self, token: usize) -> Checked {
        let number = format!("139{:08}", self.trail.len());
        // AnQiCMS would renew a token in its last hour, which is another step's matter.
        if self.rules.renewal(token).is_some() {
            return Ok(());
        }
        let res = self.send(AnQiCms.bind(&self.text(token), &number, "")).await;
        // The token may be old, or the account may have a verified number already.
        let is_stored =
            self.world.account(&self.user).await.unverified_contact(Channel::Sms).is_some();
        if AnQiCms.outcome(&res) != Outcome::Ok || !is_stored {
            return Ok(());
        }
        let api = self.any(&Vendor::WITH_CODES);
        let res = if self.rng.random_bool(0.5) {
            let otp = self.world.otp_for(api, Want::SignUp, &number).await;
            self.send(api.sign_up(&format!("n{number}"), &number, &pw(0), &otp)).await
        } else {
            let code = self.world.otp_for(Quectel, Want::SignIn, &number).await;
            self.send(Quectel.sign_in_by_code(&number, &code)).await
        };

        // Beside a verified address the number goes to its owner. Otherwise only a reset would get in.
        let account = self.world.account(&self.user).await;
        let has_gone = account.phone.is_none();
        self.trail
            .push(("a mistyped number", if has_gone { Outcome::Ok } else { Outcome::Failed }));
        if has_gone == self.rules.is_unverified || res.body.to_string().contains(&self.user.id) {
            return Err(format!("the owner of a mistyped number got {res:?}"));
        }
        if !has_gone {
            self.world.set_contacts(&account, Edit::Keep, Edit::Remove).await;
        }
        self.world.messages().await;
        Ok(())
    }
}
