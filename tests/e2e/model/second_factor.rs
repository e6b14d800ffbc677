//! Rule 16: an account's time with a second factor, from the enrolment to the removal.

use rand::Rng;

use super::rules::ATTEMPTS;
use super::scopes::Scope;
use super::user::is_access;
use super::{Checked, Run};
use crate::prelude::*;

/// The factor as the rules describe it.
struct Factor {
    app: Authenticator,
    /// The step of the last passcode that passed, and its digits.
    last: (u64, String),
    spent_recovery_code: String,
    /// Each scope's wrong passcodes since its last right one, and when its lock ends.
    wrong: [(u32, u64); 3],
    /// The sessions that have shown it, and when.
    shown: Vec<(usize, u64)>,
}

/// What is typed for the second factor.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Typed {
    Nothing,
    Passcode,
    Replay,
    Wrong,
    RecoveryCode,
    SpentRecoveryCode,
}

impl Factor {
    /// What comes of `text` after the right password.
    fn verify(&mut self, text: &str, scope: Scope, now: u64) -> Entry {
        let (count, locked_until) = &mut self.wrong[scope as usize];
        if *count >= ATTEMPTS && now < *locked_until {
            return Entry::Locked;
        }
        let step =
            (now / 30 - 1..=now / 30 + 1).rfind(|step| self.app.passcode_at(step * 30) == text);
        match step {
            Some(step) if step <= self.last.0 => return Entry::PasscodeRefused,
            Some(step) => self.last = (step, text.into()),
            None if text == self.app.recovery_code => self.spent_recovery_code = text.into(),
            None => {
                *count += 1;
                *locked_until = now + DAY.min((15 * MINUTE) << count.saturating_sub(ATTEMPTS));
                return Entry::PasscodeRefused;
            }
        }
        *count = 0;
        Entry::Opened
    }
}

impl Run {
    /// The other steps that open a session know of no factor, so none of those is taken meanwhile.
    pub async fn live_with_a_factor(&mut self) -> Checked {
        if self.rules.passwords.is_empty() {
            return Ok(());
        }
        self.sign_in().await?;
        let Some(mut factor) = self.enrol().await? else { return Ok(()) };
        for _ in 0..40 {
            self.travel();
            match self.rng.random_range(0..20) {
                0..12 => self.sign_in_with_factor(&mut factor).await?,
                12..14 => {
                    self.reset().await?;
                    self.sign_in_after_reset().await?;
                }
                14 => self.change().await?,
                15 => self.refresh().await?,
                16 => self.rotate_keys().await?,
                17 => self.wait().await?,
                _ if self.remove_factor(&factor).await? => return Ok(()),
                _ => {}
            }
            if let Some(token) = self.pick(is_access) {
                self.probe(token).await?;
            }
        }
        let account = self.world.account(&self.user).await;
        self.world.operator().reset_second_factor(&account).await.unwrap();
        self.rules.end_all("an operator", None);
        self.trail.push(("an operator's reset of the factor", Outcome::Ok));
        Ok(())
    }

    async fn enrol(&mut self) -> Checked<Option<Factor>> {
        let Some(token) = self.pick(is_access) else { return Ok(None) };
        let expected = match () {
            () if self.rules.is_live(token) && self.rules.is_unverified => Outcome::Failed,
            () if self.rules.is_recent(token) => Outcome::Ok,
            () => Outcome::BadToken,
        };
        let text = self.text(token);
        let api = self.any(&[Authing, AuthingV2]);
        let offer = self.send(api.begin_enrolment(&text)).await;
        self.judge("an enrolment", api, expected, &offer, &self.describe(token))?;
        if expected != Outcome::Ok {
            return Ok(None);
        }
        let app = Authenticator::scan(&offer);
        let now = self.rules.now;
        let passcode = app.passcode_at(now);
        let res = self.send(api.finish_enrolment(&text, &offer, &passcode)).await;
        self.judge("an enrolment", api, expected, &res, &self.describe(token))?;
        self.rules.end_all("an enrolment", Some(token));
        self.rules.forget_other_sources();
        Ok(Some(Factor {
            app,
            last: (now / 30, passcode),
            spent_recovery_code: "0000-0000-0000-0000-0000-0000".into(),
            wrong: Default::default(),
            shown: vec![(self.rules.tokens[token].session.unwrap(), now)],
        }))
    }

    async fn sign_in_with_factor(&mut self, factor: &mut Factor) -> Checked {
        use Typed::*;
        let typed = self.any(&[
            Nothing,
            Passcode,
            Passcode,
            Replay,
            Wrong,
            Wrong,
            Wrong,
            RecoveryCode,
            SpentRecoveryCode,
        ]);
        let is_recovery = matches!(typed, RecoveryCode | SpentRecoveryCode);
        let api = self.any(if is_recovery { &[Authing, AuthingV2] } else { &Vendor::ALL });
        let ahead = self.any(&[0, 30]);
        let text = match typed {
            Nothing => {
                return self.sign_in_without_factor(api, "a sign-in without the factor").await;
            }
            Passcode => factor.app.passcode_at(self.rules.now + ahead),
            Replay => factor.last.1.clone(),
            Wrong => factor.app.wrong(&self.world),
            RecoveryCode => factor.app.recovery_code.clone(),
            SpentRecoveryCode => factor.spent_recovery_code.clone(),
        };
        let password = self.guessed_password();
        let scope = self.rules.scope(None);
        let expected = match self.rules.guess(password, scope) {
            Outcome::Ok => factor.verify(&text, scope, self.rules.now),
            // Quectel has no code for "no tries left".
            Outcome::WrongPassword if api != Quectel || !self.rules.is_locked(scope) => {
                Entry::Refused
            }
            _ => Entry::Locked,
        };
        let res = match api.ready_passcode(&self.world, &self.user, &pw(password), &text).await {
            Ok(req) => self.send(req).await,
            Err(refusal) => refusal,
        };
        let what = match typed {
            Replay => "a replayed passcode",
            RecoveryCode => "a recovery code",
            _ => "a passcode",
        };
        self.judge_entry(what, api, expected, &res)?;
        if expected == Entry::Opened {
            self.rules.remember_source();
            self.keep_session(api, &res);
            factor.shown.push((self.rules.sessions.len() - 1, self.rules.now));
            if is_recovery {
                factor.app.recovery_code =
                    res.text(if api == Authing { "/data/recoveryCode" } else { "/recoveryCode" });
            }
        }
        Ok(())
    }

    async fn sign_in_after_reset(&mut self) -> Checked {
        let api = self.any(&Vendor::ALL);
        self.sign_in_without_factor(api, "a sign-in without the factor after a reset").await
    }

    async fn sign_in_without_factor(&mut self, api: Vendor, what: &'static str) -> Checked {
        let password = *self.rules.passwords.last().unwrap();
        let expected = match self.rules.guess(password, self.rules.scope(None)) {
            Outcome::Ok => Entry::PasscodeNeeded,
            _ => Entry::Locked,
        };
        let res = self.send(api.sign_in(&self.user.email, &pw(password))).await;
        self.judge_entry(what, api, expected, &res)
    }

    /// Says whether it is gone.
    async fn remove_factor(&mut self, factor: &Factor) -> Checked<bool> {
        let Some(token) = self.pick(is_access) else { return Ok(false) };
        let has_shown_it = factor.shown.iter().any(|&(session, time)| {
            self.rules.tokens[token].session == Some(session) && self.rules.now < time + 15 * MINUTE
        });
        let passes = has_shown_it && self.rules.is_recent(token);
        let api = self.any(&[Authing, AuthingV2]);
        let req = match api {
            Authing => self.world.ready_removal(&self.text(token)).await,
            _ => Req::new("DELETE", "/api/v2/mfa/totp/associate").bearer(&self.text(token)),
        };
        let res = self.send(req).await;
        let expected = if passes { Outcome::Ok } else { Outcome::BadToken };
        self.judge("a removal of the factor", api, expected, &res, &self.describe(token))?;
        if passes {
            self.rules.end_all("a removal of the factor", Some(token));
            self.rules.forget_other_sources();
        }
        Ok(passes)
    }

    fn judge_entry(
        &mut self,
        what: &'static str,
        api: Vendor,
        expected: Entry,
        res: &Res,
    ) -> Checked {
        let outcome = match expected {
            Entry::Opened => Outcome::Ok,
            Entry::PasscodeNeeded => Outcome::Failed,
            Entry::PasscodeRefused => Outcome::BadCode,
            Entry::Locked => Outcome::Locked,
            Entry::Refused => Outcome::WrongPassword,
        };
        self.trail.push((what, outcome));
        match api.entry(res) {
            seen if seen == api.shows_entry(expected) => Ok(()),
            seen => Err(format!("{what} at {api:?} should be {expected:?} and is {seen:?}")),
        }
    }
}
