//! The steps that go through a vendor's API.

use rand::Rng;

use super::rules::{Change, Kind, access_seconds};
use super::scopes::{Code, Scope};
use super::{Checked, Run};
use crate::prelude::*;

pub fn is_access(kind: Kind) -> bool {
    matches!(kind, Kind::Access { .. })
}

fn passes_or(passes: bool, refusal: Outcome) -> Outcome {
    if passes { Outcome::Ok } else { refusal }
}

impl Run {
    pub async fn sign_in(&mut self) -> Checked {
        let password = self.guessed_password();
        // Whoever is wrong keeps trying.
        for _ in 0..if self.rules.passwords.last() == Some(&password) { 1 } else { 2 } {
            self.sign_in_with(password).await?;
        }
        Ok(())
    }

    pub async fn sign_in_with(&mut self, password: usize) -> Checked<Outcome> {
        let api = self.any(&Vendor::ALL);
        let (req, scope) = self.carrying(api, api.sign_in(&self.user.email, &pw(password)));
        let (expected, res) = self.watched_sign_in(api, req, password, scope).await?;
        let shown = match expected {
            // Quectel has no code for "no tries left".
            Outcome::WrongPassword if api == Quectel && self.rules.is_locked(scope) => {
                Outcome::Locked
            }
            outcome => outcome,
        };
        self.judge("a sign-in", api, shown, &res, &format!("{scope:?}"))?;
        self.keep_session(api, &res);
        Ok(expected)
    }

    pub async fn sign_in_by_code(&mut self) -> Checked {
        let Some(otp) = self.verification_token().await? else { return Ok(()) };
        let req = Req::post("/auth/v1/signin", json!({"verification_token": self.text(otp)}));
        if !self.rules.is_live(otp) {
            let res = self.send(req).await;
            let details = self.describe(otp);
            return self.judge("a sign-in by code", CloudBase, Outcome::BadCode, &res, &details);
        }
        if self.enter_by_code(CloudBase, req).await? {
            self.rules.tokens[otp].ended_by.get_or_insert("its use");
        }
        Ok(())
    }

    /// The model keeps every token, so a client whose reply was lost is one that picks an old one.
    pub async fn refresh(&mut self) -> Checked {
        let Some(token) = self.pick(|kind| matches!(kind, Kind::Refresh { .. })) else {
            return Ok(());
        };
        let api = self.any(&Vendor::WITH_REFRESH);
        let session = self.session_of(token);
        let details = self.describe(token);
        let req = api.refresh(&self.text(token));
        let replies = match self.rng.random_bool(0.2) {
            true => join_all([0, 1].map(|_| self.world.send(req.clone()))).await,
            false => vec![self.send(req).await],
        };
        for res in replies {
            let expected = self.rules.refresh(token);
            self.judge("a refresh", api, expected, &res, &details)?;
            if let Ok(tokens) = api.tokens(&res) {
                self.rules.keep_pair(api, session, tokens);
            }
        }
        if self.rules.is_left_open(token) && !self.rules.sessions[session].ended {
            // A sudo token signs nobody out.
            let mut own = self.rules.tokens.iter().filter(|token| token.session == Some(session));
            let newest = own.rfind(|token| is_access(token.kind)).unwrap();
            self.world.send(Authing.sign_out(&newest.text)).await;
            self.rules.sessions[session].ended = true;
        }
        Ok(())
    }

    pub async fn change(&mut self) -> Checked {
        let api = self.any(&Vendor::ALL);
        let new = self.any_password();
        let old = self.guessed_password();
        let is_basic_edit = api == CloudBase && self.rng.random_bool(0.25);
        let mut token = self.pick(is_access);
        let mut sudo = None;
        if api == CloudBase && !is_basic_edit {
            if self.rng.random_bool(0.7) {
                token = self.sudo().await?;
            }
            sudo = self.pick(|kind| matches!(kind, Kind::Sudo { .. }));
        }
        let Some(token) = token else { return Ok(()) };
        let sends_old = match api {
            Quectel | Keystone => true,
            _ => self.rng.random_bool(if sudo.is_some() { 0.3 } else { 0.85 }),
        };
        let change = Change { api, is_basic_edit, token, sudo, old: sends_old.then_some(old), new };

        let text = self.text(token);
        let old = change.old.map(pw).unwrap_or_default();
        let new = pw(new);
        let req = match sudo {
            _ if is_basic_edit => self.world.modify_password(&text, &old, &new).await,
            Some(sudo) => {
                api.change(&self.user, &text, &old, &new).query(&[("sudo_token", &self.text(sudo))])
            }
            None => api.change(&self.user, &text, &old, &new),
        };
        let has = if self.rules.passwords.is_empty() { "no" } else { "a" };
        let details = format!("{change:?} with {}, and {has} password set", self.describe(token));
        let renewal = self.rules.renewal(token);
        let was_waiting = self.rules.asks_old_service(self.rules.scope(Some(token)));
        let expected = self.rules.change(change);
        let res = self.send(req).await;
        if was_waiting && change.old.is_some() {
            self.trail.push(("an adoption by a change", expected));
        }
        self.judge("a change", api, expected, &res, &details)?;
        // The rules leave open whether a refusal for reuse forgets wrong passwords.
        if expected == Outcome::Policy && change.old.is_none() {
            self.unlock().await;
        }

        let session = self.session_of(token);
        let due = match expected {
            _ if api != AnQiCms || !self.rules.is_live(token) => None,
            Outcome::Ok if self.rules.sessions[session].opened_at == Some(AnQiCms) => {
                Some(self.rules.end_of(session, access_seconds(AnQiCms)))
            }
            Outcome::Ok => Some(self.rules.tokens[token].expires_at),
            _ => renewal,
        };
        self.keep_renewal(token, due, &res)
    }

    /// Asks for sudo, and gives the access token that asked.
    pub async fn sudo(&mut self) -> Checked<Option<usize>> {
        let Some(token) = self.pick(is_access) else { return Ok(None) };
        let by_password = self.rules.has_password() && self.rng.random_bool(0.5);
        let is_live = self.rules.is_live(token);
        let (body, expected) = if by_password {
            let password = self.guessed_password();
            let scope = self.rules.scope(Some(token));
            let expected = is_live.then(|| self.rules.reauthenticate(CloudBase, password, scope));
            (json!({"password": pw(password)}), expected)
        } else {
            let Some(otp) = self.verification_token().await? else { return Ok(None) };
            let expected = is_live.then(|| {
                let outcome = passes_or(self.rules.is_live(otp), Outcome::BadCode);
                self.rules.tokens[otp].ended_by.get_or_insert("its use");
                outcome
            });
            (json!({"verification_token": self.text(otp)}), expected)
        };
        let expected = expected.unwrap_or(Outcome::BadToken);
        let res = self.send(Req::post("/auth/v1/user/sudo", body).bearer(&self.text(token))).await;
        self.judge("sudo", CloudBase, expected, &res, &self.describe(token))?;
        if expected == Outcome::Ok {
            if !by_password {
                self.rules.verify_address();
            }
            let session = Some(self.session_of(token));
            let end = self.rules.now + 15 * MINUTE;
            self.rules.keep(res.text("/sudo_token"), Kind::Sudo { by_password }, session, end);
        }
        Ok(Some(token))
    }

    /// A token for a token, at Keystone or at Authing's older API. It can do no more than the first.
    pub async fn exchange(&mut self) -> Checked {
        let Some(token) = self.pick(is_access) else { return Ok(()) };
        let api = self.any(&[Keystone, AuthingV2]);
        let refusal = if api == Keystone { Outcome::Failed } else { Outcome::BadToken };
        let expected = passes_or(self.rules.is_live(token), refusal);
        let res = self.send(api.exchange(&self.text(token))).await;
        self.judge("an exchange", api, expected, &res, &self.describe(token))?;
        if let Ok(Tokens { access, .. }) = api.tokens(&res) {
            let first = self.rules.tokens[token].clone();
            self.rules.keep(access, first.kind, first.session, first.expires_at);
        }
        Ok(())
    }

    pub async fn sign_out(&mut self) -> Checked {
        let Some(token) = self.pick(is_access) else { return Ok(()) };
        let is_live = self.rules.is_live(token);
        // The others answer alike whether or not a token is live.
        let api = self.any(if is_live { &Vendor::ALL } else { &[Quectel, Keystone, CloudBase] });
        let res = self.send(api.sign_out(&self.text(token))).await;
        let session = self.session_of(token);
        self.rules.sessions[session].ended |= is_live;
        let expected = passes_or(is_live, Outcome::BadToken);
        self.judge("a sign-out", api, expected, &res, &self.describe(token))
    }

    pub async fn ask_for_code(&mut self) -> Checked {
        let api = self.any(&Vendor::WITH_RESET);
        self.ask_for_code_at(api).await
    }

    /// Trades a code for Authing's reset token or CloudBase's verification token.
    pub async fn earn_token(&mut self, api: Option<Vendor>) -> Checked {
        let Some(digits) = self.guessed_code() else { return Ok(()) };
        let has_id = self.rules.codes.last().unwrap().sent.body.get("verification_id").is_some();
        let api = api.unwrap_or(if has_id { CloudBase } else { Authing });
        self.answer(api, &digits).await.map(drop)
    }

    /// At CloudBase, it is the latest code that is answered.
    pub async fn answer(&mut self, api: Vendor, digits: &str) -> Checked<Outcome> {
        let last = self.rules.codes.len() - 1;
        let (req, pointer) =
            api.verify(&self.user.email, &self.rules.codes[last].sent, digits).unwrap();
        let (req, scope) = self.carrying(api, req);
        let code = self.rules.try_code(digits, (api == CloudBase).then_some(last), scope);
        let expected = passes_or(code.is_some(), Outcome::BadCode);
        let res = self.send(req).await;
        self.judge("a code", api, expected, &res, &format!("{scope:?}"))?;
        if let Some(code) = code {
            let kind = if api == Authing { Kind::Reset } else { Kind::Verification };
            self.rules.codes[code].ended = true;
            self.verify_if_signed_in();
            // Rule 13: only the session that asked was given the code's id.
            let Code { is_own, .. } = self.rules.codes[code];
            if api == CloudBase && is_own && !self.rules.has_kept(code) {
                self.rules.verify_address();
            }
            self.rules.keep(res.text(pointer), kind, None, self.rules.now + 10 * MINUTE);
        }
        Ok(expected)
    }

    pub async fn reset(&mut self) -> Checked {
        let api = self.any(&Vendor::WITH_RESET);
        let new = self.any_password();
        let kind = if api == Authing { Kind::Reset } else { Kind::Verification };
        let takes_code = matches!(api, Quectel | AuthingV2 | AnQiCms);
        if self.rng.random_bool(0.6) {
            self.ask_for_code_at(api).await?;
            if !takes_code && !self.rules.disabled {
                self.earn_token(Some(api)).await?;
            }
        }
        let scope = self.rules.scope(None);
        let otp = match takes_code {
            true => self
                .guessed_code()
                .map(|code| (self.rules.try_code(&code, None, scope).is_some(), code)),
            false => self
                .pick(|own| own == kind)
                .map(|token| (self.rules.is_live(token), self.text(token))),
        };
        let Some((passes, otp)) = otp else { return Ok(()) };
        let expected = if passes { self.rules.reset(new) } else { Outcome::BadCode };
        let res = self.send(api.reset(&self.user.email, &otp, &pw(new))).await;
        self.judge("a reset", api, expected, &res, "")
    }

    pub async fn ask_for_code_at(&mut self, api: Vendor) -> Checked {
        // That code would go out as one for a sign-up.
        if api == CloudBase && self.rules.disabled && self.rules.settings.self_service {
            return Ok(());
        }
        let (req, scope) = self.carrying(api, api.send_code(&self.user.email));
        let res = self.send(req).await;
        self.judge("asking for a code", api, Outcome::Ok, &res, "")?;
        let messages = self.world.messages().await;
        let codes: Vec<_> = messages.into_iter().filter_map(|message| message.code).collect();
        let is_own =
            api == CloudBase && self.carried.is_some_and(|token| self.rules.is_live(token));
        match (codes.as_slice(), self.rules.disabled) {
            ([code], false) => self.rules.keep_code(code.expose().to_owned(), res, scope, is_own),
            ([], true) => self.rules.count_request(Scope::Unfamiliar, None),
            _ => return Err(format!("{} codes were sent", codes.len())),
        }
        Ok(())
    }

    /// Mostly a new one, and at times any from before.
    async fn verification_token(&mut self) -> Checked<Option<usize>> {
        if self.rng.random_bool(0.8) && !self.rules.disabled {
            self.ask_for_code_at(CloudBase).await?;
            self.earn_token(Some(CloudBase)).await?;
        }
        Ok(self.pick(|kind| kind == Kind::Verification))
    }

    /// Mostly the latest, and at times any that was ever sent.
    fn guessed_code(&mut self) -> Option<String> {
        let last = self.rules.codes.len().checked_sub(1)?;
        let index = if self.rng.random_bool(0.85) { last } else { self.rng.random_range(0..=last) };
        Some(self.rules.codes[index].digits.clone())
    }

    pub fn keep_session(&mut self, api: Vendor, res: &Res) {
        if let Ok(tokens) = api.tokens(res) {
            let session = self.rules.open_session(Some(api));
            self.rules.keep_pair(api, session, tokens);
        }
    }

    pub fn text(&self, token: usize) -> String {
        self.rules.tokens[token].text.clone()
    }

    fn session_of(&self, token: usize) -> usize {
        self.rules.tokens[token].session.unwrap()
    }
}
