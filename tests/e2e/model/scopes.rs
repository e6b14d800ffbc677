//! Rule 5: who is familiar, whose wrong passwords lock whom, and whose code a request can end.

use rand::Rng;

use super::rules::{ATTEMPTS, Rules};
use super::user::is_access;
use super::{Checked, Run};
use crate::prelude::*;

const LOCK_SECONDS: u64 = 15 * MINUTE;
const CODE_TRIES: u32 = 5;
const LIVE_CODES: usize = 5;
const KNOWN_SOURCES: usize = 8;
const KNOWN_DAYS: u64 = 30;

/// From the innermost.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Scope {
    Familiar,
    Session,
    Unfamiliar,
}

#[derive(Default)]
pub struct Scopes {
    /// Where the caller is.
    pub source: u8,
    /// Where the account has signed in, and on which day; the latest last.
    known: Vec<(u8, u64)>,
    /// Each lockout scope's wrong passwords, and the time of the last.
    failures: [(u32, u64); 3],
    /// The requests for a code to the address, oldest first.
    requests: Vec<Request>,
}

struct Request {
    scope: Scope,
    code: Option<usize>,
    expires_at: u64,
}

pub struct Code {
    pub digits: String,
    /// The reply to the request for it.
    pub sent: Res,
    /// It has been used, or is no longer good for the account.
    pub ended: bool,
    /// Its destination no longer has it.
    pub gone: bool,
    /// Whether one of the account's sessions asked for it at CloudBase, and so alone has its id.
    pub is_own: bool,
    expires_at: u64,
    wrong_tries: [u32; 3],
}

impl Rules {
    /// That of the caller, who holds this `token`.
    pub fn scope(&self, token: Option<usize>) -> Scope {
        let is_here = |&(source, day): &(u8, u64)| {
            source == self.scopes.source && self.now / DAY <= day + KNOWN_DAYS
        };
        match token.is_some_and(|token| self.is_live(token)) {
            _ if self.scopes.known.iter().any(is_here) => Scope::Familiar,
            true => Scope::Session,
            false => Scope::Unfamiliar,
        }
    }

    pub fn remember_source(&mut self) {
        let Scopes { source, known, .. } = &mut self.scopes;
        known.retain(|(known, _)| known != source);
        known.push((*source, self.now / DAY));
        known.drain(..known.len().saturating_sub(KNOWN_SOURCES));
    }

    /// Rule 5: a password change forgets every source but the caller's.
    pub fn forget_other_sources(&mut self) {
        self.scopes.known.clear();
        self.remember_source();
    }

    /// The account begins anew, with no wrong password and no source.
    pub fn forget_callers(&mut self) {
        self.scopes.known.clear();
        self.unlock();
    }

    pub fn is_locked(&self, scope: Scope) -> bool {
        self.failures(scope) >= ATTEMPTS
    }

    pub fn count_failure(&mut self, scope: Scope) {
        self.scopes.failures[scope as usize] = (self.failures(scope) + 1, self.now);
    }

    /// A right password gives strangers no fresh guesses.
    pub fn forgive(&mut self, scope: Scope) {
        if scope != Scope::Unfamiliar {
            self.scopes.failures[scope as usize].0 = 0;
        }
    }

    pub fn unlock(&mut self) {
        self.scopes.failures = Default::default();
    }

    /// Whose share of codes and tries a lockout scope has. The innermost is kept for a verified address.
    fn share(&self, scope: Scope) -> Scope {
        if self.is_unverified && scope == Scope::Familiar { Scope::Session } else { scope }
    }

    /// The same for the caller, without a token.
    pub fn own_share(&self) -> Scope {
        self.share(self.scope(None))
    }

    /// The address has none of the codes so far any more.
    pub fn forget_codes(&mut self) {
        self.codes.iter_mut().for_each(|code| code.gone = true);
        self.scopes.requests.clear();
    }

    /// Counts a request for a code, which is `code` if the model can answer it. Earlier codes stay, but
    /// for the oldest of a lockout scope that has too many.
    pub fn count_request(&mut self, scope: Scope, code: Option<usize>) {
        let requests = &mut self.scopes.requests;
        let now = self.now;
        requests.retain(|request| now < request.expires_at);
        requests.push(Request { scope, code, expires_at: now + 10 * MINUTE });
        let own: Vec<usize> = (0..requests.len()).filter(|&i| requests[i].scope == scope).collect();
        if own.len() > LIVE_CODES
            && let Some(oldest) = requests.remove(own[0]).code
        {
            self.codes[oldest].gone = true;
        }
    }

    pub fn keep_code(&mut self, digits: String, sent: Res, asked_by: Scope, is_own: bool) {
        self.count_request(self.share(asked_by), Some(self.codes.len()));
        let expires_at = self.now + 10 * MINUTE;
        let wrong_tries = [0; 3];
        let ended = false;
        let gone = false;
        self.codes.push(Code { digits, sent, ended, gone, is_own, expires_at, wrong_tries });
    }

    /// The code that these digits pass for. With `only`, the request names that one.
    pub fn try_code(&mut self, digits: &str, only: Option<usize>, scope: Scope) -> Option<usize> {
        let scope = self.share(scope);
        let is_there =
            |code: &usize| !self.codes[*code].gone && self.now < self.codes[*code].expires_at;
        let there: Vec<usize> = (0..self.codes.len()).filter(is_there).collect();
        let mut named =
            there.iter().filter(|&&code| only.is_none_or(|only| only == code)).peekable();
        named.peek()?;
        let right = named.copied().find(|&index| {
            let code = &self.codes[index];
            code.digits == digits && code.wrong_tries[scope as usize] < CODE_TRIES
        });
        for &code in &there {
            self.codes[code].wrong_tries[scope as usize] += u32::from(right.is_none());
        }
        right.filter(|&code| !self.codes[code].ended)
    }

    fn failures(&self, scope: Scope) -> u32 {
        let (count, last) = self.scopes.failures[scope as usize];
        if self.now < last + LOCK_SECONDS { count } else { 0 }
    }
}

impl Run {
    /// The next requests come from one of a few sources, or at times from one of many. Some of them
    /// carry a token where none is asked for.
    pub fn travel(&mut self) {
        let far = self.rng.random_range(2..40);
        let source = self.any(&[0, 0, 1, far, far]);
        // Within an IPv6 network, the address is another each time.
        let address = match source % 2 {
            0 => format!("192.0.2.{source}"),
            _ => format!("2001:db8:0:{source}::{:x}", self.rng.random::<u16>()),
        };
        *self.world.source.lock().unwrap() = address.parse().ok();
        self.rules.scopes.source = source;
        self.carried = self.pick(is_access).filter(|_| self.rng.random_bool(0.25));
    }

    /// A request to a route that asks for no token, and the lockout scope that it is in.
    pub fn carrying(&self, api: Vendor, req: Req) -> (Req, Scope) {
        match self.carried {
            Some(token) => (api.signed(req, &self.text(token)), self.rules.scope(Some(token))),
            None => (req, self.rules.scope(None)),
        }
    }

    /// Somebody keeps guessing, and then somebody else signs in.
    pub async fn besiege(&mut self) -> Checked {
        for _ in 0..ATTEMPTS {
            self.sign_in_with(super::PASSWORDS).await?;
        }
        self.travel();
        let right = self.rules.passwords.last().copied().unwrap_or_default();
        let outcome = self.sign_in_with(right).await?;
        self.trail.push(("a sign-in after a siege", outcome));
        Ok(())
    }

    /// Between the request for a code and its answer, somebody asks for another or guesses.
    pub async fn interfere(&mut self) -> Checked {
        let own = self.rules.codes.len();
        self.ask_for_code_at(Authing).await?;
        let Some(digits) = self.rules.codes.get(own).map(|code| code.digits.clone()) else {
            return Ok(());
        };
        let before = (*self.world.source.lock().unwrap(), self.rules.scopes.source, self.carried);
        self.travel();
        if self.rng.random_bool(0.6) {
            self.ask_for_code().await?;
        }
        for _ in 0..self.any(&[0, CODE_TRIES - 1, CODE_TRIES]) {
            self.answer(Authing, "wrong").await?;
        }
        if self.rng.random_bool(0.8) {
            (*self.world.source.lock().unwrap(), self.rules.scopes.source, self.carried) = before;
        }
        let outcome = self.answer(Authing, &digits).await?;
        self.trail.push(("a code after interference", outcome));
        Ok(())
    }
}
