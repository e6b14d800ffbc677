//! One account as the rules and the vendors' contracts describe it: which token, code and password
//! ought to work. It makes no request, and knows nothing of generations, items or claims.

use super::scopes::{Code, Scope, Scopes};
use crate::prelude::*;

pub const ATTEMPTS: u32 = 3;
pub const HISTORY: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub change_ends_all: bool,
    pub session_max_days: Option<u64>,
    /// `CLOUDBASE_OLD_PASSWORD=optional`.
    pub code_suffices: bool,
    /// There is an old service, where the account has the password 0.
    pub adopts: bool,
    /// `SELF_SERVICE=all`.
    pub self_service: bool,
}

pub struct Rules {
    pub settings: Settings,
    pub now: u64,
    pub disabled: bool,
    /// Whether there is an account here at all.
    pub exists: bool,
    /// Whether an account with this id was deleted while it had a password, or has lost that.
    pub had_password: bool,
    pub was_deleted: bool,
    pub old_service_is_down: bool,
    /// Its address was given at a sign-up, and nobody has verified it.
    pub is_unverified: bool,
    /// What last ended the sessions while it was so, and how many codes and tokens there were then.
    kept: Option<(&'static str, usize, usize)>,
    pub delete_at: Option<u64>,
    pub nickname: Option<String>,
    /// Every token that was ever issued.
    pub tokens: Vec<Token>,
    /// How many of them are from before the last rotation of the keys.
    pub under_old_keys: usize,
    /// Every code that was ever sent, the latest last.
    pub codes: Vec<Code>,
    pub sessions: Vec<Session>,
    /// Newest last. An account without a password has none.
    pub passwords: Vec<usize>,
    pub scopes: Scopes,
}

pub struct Session {
    /// `None` for an operator's.
    pub opened_at: Option<Vendor>,
    pub ended: bool,
    pub since: u64,
    latest_end: u64,
    /// Refresh tokens come in batches: those that are handed out at once stand for each other.
    batch: usize,
    /// The batch that the current one replaced, and when.
    replaced: Option<(usize, u64)>,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    pub kind: Kind,
    pub session: Option<usize>,
    pub expires_at: u64,
    /// What ended it, other than time and its session's end.
    pub ended_by: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Access { renews: bool },
    Refresh { batch: usize },
    Sudo { by_password: bool },
    Reset,
    Verification,
}

/// What a change comes with.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub api: Vendor,
    /// CloudBase's `modifyPassword`, which has no place for a sudo token.
    pub is_basic_edit: bool,
    pub token: usize,
    pub sudo: Option<usize>,
    pub old: Option<usize>,
    pub new: usize,
}

pub fn access_seconds(vendor: Vendor) -> u64 {
    match vendor {
        Quectel | CloudBase => 2 * HOUR,
        Keystone => DAY,
        Authing | AuthingV2 => 14 * DAY,
        AnQiCms => 30 * DAY,
    }
}

impl Rules {
    pub fn new(settings: Settings, password: Option<usize>, now: u64) -> Self {
        Self {
            settings,
            now,
            disabled: false,
            exists: true,
            had_password: false,
            was_deleted: false,
            old_service_is_down: false,
            is_unverified: false,
            kept: None,
            delete_at: None,
            nickname: None,
            tokens: Vec::new(),
            under_old_keys: 0,
            codes: Vec::new(),
            sessions: Vec::new(),
            passwords: password.into_iter().collect(),
            scopes: Scopes::default(),
        }
    }

    pub fn is_live(&self, token: usize) -> bool {
        let Token { session, expires_at, ended_by, .. } = &self.tokens[token];
        ended_by.is_none()
            && self.now < *expires_at
            && session.is_none_or(|session| !self.sessions[session].ended)
    }

    /// When a token of this session ends, if it is handed out now for so many seconds.
    pub fn end_of(&self, session: usize, seconds: u64) -> u64 {
        self.sessions[session].latest_end.min(self.now + seconds)
    }

    pub fn open_session(&mut self, opened_at: Option<Vendor>) -> usize {
        let latest_end = self.settings.session_max_days.map_or(u64::MAX, |n| self.now + n * DAY);
        self.sessions.push(Session {
            opened_at,
            ended: false,
            since: self.now,
            latest_end,
            batch: 0,
            replaced: None,
        });
        self.sessions.len() - 1
    }

    pub fn keep(&mut self, text: String, kind: Kind, session: Option<usize>, expires_at: u64) {
        self.tokens.push(Token { text, kind, session, expires_at, ended_by: None });
    }

    /// Keeps what a sign-in or a refresh at `API` gave.
    pub fn keep_pair(&mut self, api: Vendor, session: usize, Tokens { access, refresh }: Tokens) {
        let end = self.end_of(session, access_seconds(api));
        self.keep(access, Kind::Access { renews: true }, Some(session), end);
        if let Some(refresh) = refresh {
            let kind = Kind::Refresh { batch: self.sessions[session].batch };
            self.keep(refresh, kind, Some(session), self.end_of(session, 30 * DAY));
        }
    }

    /// Rule 5.
    pub fn guess(&mut self, password: usize, scope: Scope) -> Outcome {
        if self.is_locked(scope) {
            return Outcome::Locked;
        }
        if self.passwords.last() == Some(&password) && !self.disabled {
            self.forgive(scope);
            self.delete_at = None;
            return Outcome::Ok;
        }
        self.count_failure(scope);
        Outcome::WrongPassword
    }

    /// Whether a sign-in now goes on to the old service.
    pub fn asks_old_service(&self, scope: Scope) -> bool {
        let awaits_password = self.passwords.is_empty() && !self.disabled;
        self.settings.adopts && awaits_password && !self.is_locked(scope)
    }

    /// Whether its user has a password, here or at the old service.
    pub fn has_password(&self) -> bool {
        self.settings.adopts || !self.passwords.is_empty()
    }

    /// A guess by a caller who has a session. It goes to the old service like one at a sign-in.
    pub fn reauthenticate(&mut self, api: Vendor, password: usize, scope: Scope) -> Outcome {
        match self.asks_old_service(scope) {
            true => self.sign_in(api, password, scope),
            false => self.guess(password, scope),
        }
    }

    pub fn sign_in(&mut self, api: Vendor, password: usize, scope: Scope) -> Outcome {
        if self.asks_old_service(scope) && self.old_service_is_down {
            return Outcome::Failed;
        }
        // Rule 15: the old Keystone has no contact by which an account from a list could be joined.
        let is_barred =
            self.had_password || if self.exists { api == Keystone } else { self.was_deleted };
        if self.asks_old_service(scope) && password == 0 && !is_barred {
            self.exists = true;
            self.passwords.push(password);
        }
        let outcome = self.guess(password, scope);
        if outcome == Outcome::Ok {
            self.remember_source();
        }
        outcome
    }

    /// Rules 3, 6 and 11, and each vendor's change route.
    pub fn change(&mut self, change: Change) -> Outcome {
        let Change { api, token, old, new, .. } = change;
        if !self.is_live(token) {
            return Outcome::BadToken;
        }
        let session = self.tokens[token].session.unwrap();
        let demanding = [Some(api), self.sessions[session].opened_at];
        let has_password = self.has_password();
        // These two always check an old password, and with none set it is wrong.
        let old = old.filter(|_| has_password || matches!(api, Quectel | Keystone));
        let sudo = change.sudo.filter(|&token| self.is_live(token));
        let sudo =
            sudo.map(|token| &self.tokens[token]).filter(|token| token.session == Some(session));
        let by_password = old.is_some()
            || sudo.is_some_and(|token| token.kind == Kind::Sudo { by_password: true });
        let satisfies = |vendor: Vendor| match vendor {
            _ if by_password => true,
            Quectel | Keystone => false,
            Authing | AuthingV2 | AnQiCms => !has_password,
            CloudBase => sudo.is_some() && (!has_password || self.settings.code_suffices),
        };
        let lacks_sudo = api == CloudBase && !change.is_basic_edit && sudo.is_none();
        if lacks_sudo || !demanding.into_iter().flatten().all(satisfies) {
            return Outcome::Failed;
        }
        // Rule 12, since a password earns a recent sign-in.
        let is_bare = old.is_none() && sudo.is_none();
        if self.settings.self_service && is_bare && !self.is_recent(token) {
            return Outcome::BadToken;
        }
        let scope = self.scope(Some(token));
        let verdict = match old {
            Some(old) if old == new => Outcome::Policy,
            Some(old) => self.reauthenticate(api, old, scope),
            None if !self.passwords.is_empty() && self.is_locked(scope) => Outcome::Locked,
            None => Outcome::Ok,
        };
        match verdict {
            Outcome::Ok if self.was_used(new) => Outcome::Policy,
            Outcome::Ok => {
                let keeps = api != Keystone && !self.settings.change_ends_all;
                self.set_password(new, keeps.then_some(token));
                self.forgive(Scope::Familiar);
                self.forgive(Scope::Session);
                self.forget_other_sources();
                Outcome::Ok
            }
            refusal => refusal,
        }
    }

    pub fn reset(&mut self, new: usize) -> Outcome {
        // Rule 13: the caller may be another person than the one who signed up.
        if self.is_unverified {
            self.passwords.clear();
            self.verify_address();
        }
        if self.was_used(new) {
            return Outcome::Policy;
        }
        self.set_password(new, None);
        self.forget_callers();
        self.remember_source();
        Outcome::Ok
    }

    /// Rule 3: all ends but the access token `made_by` and its session's current refresh token.
    pub fn set_password(&mut self, new: usize, made_by: Option<usize>) {
        self.passwords.push(new);
        self.delete_at = None;
        self.end_all("a change", made_by);
    }

    pub fn end_all(&mut self, cause: &'static str, kept_token: Option<usize>) {
        let kept_session = kept_token.and_then(|token| self.tokens[token].session);
        let current =
            kept_session.map(|session| Kind::Refresh { batch: self.sessions[session].batch });
        for (index, token) in self.tokens.iter_mut().enumerate() {
            if Some(index) == kept_token {
                token.kind = Kind::Access { renews: false };
            } else if token.session.is_some()
                && (token.session != kept_session || Some(token.kind) != current)
            {
                token.ended_by.get_or_insert(cause);
            }
        }
        for (index, session) in self.sessions.iter_mut().enumerate() {
            session.ended |= Some(index) != kept_session;
        }
        // Rule 13: whoever has typed somebody else's address cannot end that person's codes.
        match self.is_unverified {
            true => self.kept = Some((cause, self.codes.len(), self.tokens.len())),
            false => self.end_codes(cause),
        }
    }

    /// Whether the sessions were ended after this code had gone to the unverified address.
    pub fn has_kept(&self, code: usize) -> bool {
        self.kept.is_some_and(|(_, codes, _)| code < codes)
    }

    /// From now on the address's codes depend on the account, also those that were kept.
    pub fn verify_address(&mut self) {
        self.is_unverified = false;
        if let Some((cause, codes, tokens)) = self.kept.take() {
            self.end_first_codes(cause, codes, tokens);
        }
    }

    /// Ends the codes, and the tokens that they earned.
    pub fn end_codes(&mut self, cause: &'static str) {
        self.end_first_codes(cause, self.codes.len(), self.tokens.len());
    }

    fn end_first_codes(&mut self, cause: &'static str, codes: usize, tokens: usize) {
        self.codes[..codes].iter_mut().for_each(|code| code.ended = true);
        for token in self.tokens[..tokens].iter_mut().filter(|token| token.session.is_none()) {
            token.ended_by.get_or_insert(cause);
        }
    }

    /// Rule 4. Refreshes within one second are at once.
    pub fn refresh(&mut self, token: usize) -> Outcome {
        let Token { kind: Kind::Refresh { batch }, session: Some(session), .. } =
            self.tokens[token]
        else {
            panic!("not a refresh token");
        };
        let is_live = self.is_live(token);
        let is_left_open = self.is_left_open(token);
        let session = &mut self.sessions[session];
        let is_at_once = session.replaced == Some((batch, self.now));
        if !is_live {
            session.ended |= batch != session.batch && !is_at_once && !is_left_open;
            return Outcome::BadToken;
        }
        if is_at_once {
            return Outcome::Ok;
        }
        if batch == session.batch || session.replaced.is_some_and(|(replaced, _)| replaced == batch)
        {
            (session.batch, session.replaced) = (session.batch + 1, Some((batch, self.now)));
            return Outcome::Ok;
        }
        session.ended = true;
        Outcome::BadToken
    }

    /// Whether the rules leave open if this refresh token takes its session with it: a change has
    /// ended it, or it has expired and its key may be gone.
    pub fn is_left_open(&self, token: usize) -> bool {
        let Token { ended_by, expires_at, .. } = self.tokens[token];
        ended_by.is_some() || (token < self.under_old_keys && self.now >= expires_at)
    }

    /// When the token that AnQiCMS hands back for this one ends, if one is due.
    pub fn renewal(&self, token: usize) -> Option<u64> {
        let Token { kind, session, expires_at, .. } = self.tokens[token];
        let end = self.end_of(session?, access_seconds(AnQiCms));
        let is_due = self.is_live(token)
            && kind == Kind::Access { renews: true }
            && self.sessions[session?].opened_at == Some(AnQiCms)
            && expires_at < self.now + HOUR;
        (is_due && end > expires_at).then_some(end)
    }

    fn was_used(&self, password: usize) -> bool {
        self.passwords.iter().rev().take(HISTORY).any(|&old| old == password)
    }
}
