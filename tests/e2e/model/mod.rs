//! Random sequences of all that users and operators do, held to a model of the rules.
//! `MODEL_STEPS` sets how many steps are taken in all, and `MODEL_SEED` the first sequence.
//!
//! To add a step, write what should come of it in `rules`, take it in the module of its feature, and give
//! it a weight in `Run::step`.

mod adoption;
mod losses;
mod operator;
mod restore;
mod rules;
mod scopes;
mod second_factor;
mod self_service;
mod unverified;
mod user;

use std::collections::BTreeMap;
use std::thread;

use losses::Loss;
use passmux_shared::model::account::Account;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rules::{Kind, Rules, Settings};

use crate::prelude::*;

/// Fewer do not reach every kind of step.
const USUAL_STEPS: usize = 3000;
const STEPS_A_SEED: usize = 100;
/// The step before which a sequence moves to a store that was restored from its backup.
const RESTORE_AT: usize = 75;
/// So few that they come round again.
const PASSWORDS: usize = 7;

/// How the service departed from the rules.
type Checked<T = ()> = Result<T, String>;

/// One sequence: an account in a world of its own, and the model of it.
struct Run {
    world: World,
    old: OldService,
    user: User,
    rules: Rules,
    rng: StdRng,
    /// What was tried and what came of it.
    trail: Vec<(&'static str, Outcome)>,
    rotated_at: u64,
    /// The access token that the caller sends also where none is asked for.
    carried: Option<usize>,
    /// The id and secret of an access key, if the operator acts by that.
    key: Option<(String, String)>,
    /// Every account in the table, as it was before this step.
    accounts: Vec<Account>,
    /// What the owner or an operator has given up in this step.
    asked: Option<Loss>,
}

impl Run {
    async fn new(seed: usize) -> Self {
        let mut rng = StdRng::seed_from_u64(seed as u64);
        let settings = Settings {
            change_ends_all: rng.random_bool(0.15),
            session_max_days: [None, None, Some(10), Some(45)][rng.random_range(0..4)],
            code_suffices: rng.random_bool(0.5),
            adopts: seed % 3 == 1,
            self_service: seed % 3 == 2,
        };
        let old = OldService::start().await;
        let is_administered = seed % 4 >= 2;
        let world = World::moving_from(
            if settings.adopts { &old.url } else { "" },
            &[
                ("LOCKOUT_ATTEMPTS", &rules::ATTEMPTS.to_string()),
                ("HISTORY", &rules::HISTORY.to_string()),
                ("CODE_INTERVAL_SECONDS", "0"),
                ("CODES_PER_DAY", "1000"),
                ("SELF_SERVICE", if settings.self_service { "all" } else { "none" }),
                ("SOURCE_SIGN_UPS", "1000"),
                ("SOURCE_FAILURES", "1000"),
                ("SOURCE_SENDS", "1000"),
                ("SEAL_HASHES", &(seed % 2 == 1).to_string()),
                ("ADMIN", &is_administered.to_string()),
                ("CHANGE_ENDS", if settings.change_ends_all { "all" } else { "others" }),
                ("SESSION_MAX_DAYS", &settings.session_max_days.unwrap_or(0).to_string()),
                (
                    "CLOUDBASE_OLD_PASSWORD",
                    if settings.code_suffices { "optional" } else { "proved" },
                ),
            ],
        )
        .await;
        // The command has the real clock, and leaves out of a backup what is adopted while it runs.
        world.advance(DAY);
        let password = (!settings.adopts && rng.random_bool(0.6)).then_some(0);
        let user = match settings.adopts {
            true => old.user(1).await,
            false => world.user_with(password.map(pw).as_deref(), |_| {}).await,
        };
        let mut rules = Rules::new(settings, password, world.now());
        rules.exists = !settings.adopts;
        let key = match is_administered {
            true => Some(world.back_end().await).map(|key| (key.id, key.secret)),
            false => None,
        };
        Self {
            world,
            old,
            user,
            rules,
            rng,
            trail: Vec::new(),
            rotated_at: 0,
            carried: None,
            key,
            accounts: Vec::new(),
            asked: None,
        }
    }

    async fn go(&mut self) -> Checked {
        self.travel();
        // An account that has signed up lacks a number, and its address may be unverified.
        if self.rules.settings.self_service && self.rng.random_bool(0.7) {
            self.delete().await;
        }
        // Later on most accounts have had a password, so that no change can adopt them.
        if self.rules.settings.adopts && self.rng.random_bool(0.5) {
            self.come_from_the_list().await?;
        }
        self.check_losses("").await?;
        for number in 0..STEPS_A_SEED {
            if number == RESTORE_AT {
                self.move_to_a_restored_store().await?;
            }
            let own_id = self.user.id.clone();
            let before = self.access_tokens(|rules, token| rules.is_live(token));
            self.step().await.map_err(|fault| format!("step {number}: {fault}"))?;
            self.check_losses(&own_id).await.map_err(|fault| format!("step {number}: {fault}"))?;
            // All that have just ended, and any two from the whole run.
            let lives = |token: &usize| self.rules.is_live(*token);
            let all = self.access_tokens(|_, _| true);
            let (living, mut tokens): (Vec<_>, Vec<_>) = before.into_iter().partition(lives);
            tokens.extend(living.choose(&mut self.rng));
            tokens.extend(all.choose(&mut self.rng));
            for token in tokens {
                self.probe(token).await.map_err(|fault| format!("after step {number}: {fault}"))?;
            }
        }
        for token in self.access_tokens(|_, _| true) {
            self.probe(token).await.map_err(|fault| format!("at the end: {fault}"))?;
        }
        Ok(())
    }

    async fn step(&mut self) -> Checked {
        self.travel();
        if self.rules.settings.self_service && (!self.rules.exists || self.rng.random_bool(0.2)) {
            return self.live().await;
        } else if !self.rules.exists {
            return self.step_without_account().await;
        } else if self.rules.settings.self_service && self.rng.random_bool(0.12) {
            return self.step_of_rule_13().await;
        } else if self.rules.settings.self_service && self.rng.random_bool(0.05) {
            return self.live_with_a_factor().await;
        }
        // Without a password or an old service, only a code gets anybody in.
        let can_adopt = self.rules.asks_old_service(self.rules.scope(None));
        let needs_code = self.rules.passwords.is_empty() && !can_adopt;
        let by_code = if needs_code { 0.8 } else { 0.15 };
        match self.rng.random_range(0..104) {
            0..16 if self.rng.random_bool(by_code) => self.sign_in_by_code().await,
            0..16 => self.sign_in().await,
            16..38 => self.refresh().await,
            38..58 => self.change().await,
            58..62 => self.sudo().await.map(drop),
            62..66 => self.exchange().await,
            66..68 => self.sign_out().await,
            68..72 => self.ask_for_code().await,
            72..75 => self.earn_token(None).await,
            75..78 => self.reset().await,
            78..82 => self.administer().await,
            82..84 => self.rotate_keys().await,
            84..87 => self.disturb_the_move().await,
            87..89 => self.besiege().await,
            89..91 => self.interfere().await,
            _ => self.wait().await,
        }
    }

    async fn wait(&mut self) -> Checked {
        let spans = [15, 15, 15, 15, 599, 600, 899, 900, 2 * HOUR, DAY, 30 * DAY];
        let sliding = self.access_tokens(|rules, token| {
            let session = &rules.sessions[rules.tokens[token].session.unwrap()];
            let is_early = rules.tokens[token].expires_at > rules.now + HOUR;
            rules.is_live(token) && is_early && session.opened_at == Some(AnQiCms)
        });
        let Some(&token) = sliding.last().filter(|_| self.rng.random_bool(0.4)) else {
            let seconds = *spans.choose(&mut self.rng).unwrap();
            self.advance(seconds);
            return Ok(());
        };
        // Into the last hour of a token of AnQiCMS.
        self.advance(self.rules.tokens[token].expires_at - self.rules.now - 30 * MINUTE);
        self.probe_at(AnQiCms, token).await
    }

    fn advance(&mut self, seconds: u64) {
        self.world.advance(seconds);
        self.rules.now += seconds;
        if self.rules.delete_at.is_some_and(|due| due <= self.rules.now) {
            self.rules.delete();
            self.asked = Some(Loss::Account);
            self.trail.push(("a deletion that fell due", Outcome::Ok));
        }
    }

    async fn probe(&mut self, token: usize) -> Checked {
        let api = self.any(&Vendor::ALL);
        self.probe_at(api, token).await
    }

    async fn probe_at(&mut self, api: Vendor, token: usize) -> Checked {
        let expected = if self.rules.is_live(token) { Outcome::Ok } else { Outcome::BadToken };
        let res = self.world.send(api.profile(&self.user, &self.rules.tokens[token].text)).await;
        self.judge("an access token", api, expected, &res, &self.describe(token))?;
        let due = self.rules.renewal(token).filter(|_| api == AnQiCms);
        self.keep_renewal(token, due, &res)
    }

    /// Holds `Update-Token` to the token that is `due` by its end, and keeps it.
    fn keep_renewal(&mut self, token: usize, due: Option<u64>, res: &Res) -> Checked {
        let session = self.rules.tokens[token].session;
        match (res.headers.get("update-token"), due) {
            (Some(fresh), Some(end)) => {
                self.rules.keep(fresh.clone(), Kind::Access { renews: true }, session, end);
                self.trail.push(("a renewal", Outcome::Ok));
                Ok(())
            }
            (None, None) => Ok(()),
            (Some(_), None) => Err(format!("AnQiCms renewed {}", self.describe(token))),
            (None, Some(_)) => Err(format!("AnQiCms gave no token for {}", self.describe(token))),
        }
    }

    /// Sends a request. Now and then the store's reply to one of its calls is lost on the way.
    async fn send(&mut self, req: Req) -> Res {
        self.old.take_steps();
        if self.rules.old_service_is_down {
            self.old.twist(Step::SignIn, Twist::json(503, json!({})));
        }
        if self.rng.random_bool(0.25) {
            let call = self.rng.random_range(0..4);
            self.world.proxy.inject(call..call + 1, Fault::DropReply);
        }
        let res = self.world.send(req).await;
        self.world.proxy.take_calls();
        res
    }

    fn judge(
        &mut self,
        what: &'static str,
        api: Vendor,
        expected: Outcome,
        res: &Res,
        details: &str,
    ) -> Checked {
        let seen = api.outcome(res);
        self.trail.push((what, expected));
        if seen == api.shows(expected) {
            return Ok(());
        }
        Err(format!("{what} at {api:?} should be {expected:?} and is {seen:?}: {details}"))
    }

    fn describe(&self, token: usize) -> String {
        let token = &self.rules.tokens[token];
        let session = token.session.map(|session| &self.rules.sessions[session]);
        let session = session.map(|session| {
            let state = if session.ended { "an ended" } else { "a live" };
            format!(" of {state} session from {:?}", session.opened_at)
        });
        let cause = token.ended_by.map(|cause| format!(", ended by {cause}"));
        format!("{:?}{}{}", token.kind, session.unwrap_or_default(), cause.unwrap_or_default())
    }

    fn access_tokens(&self, wanted: impl Fn(&Rules, usize) -> bool) -> Vec<usize> {
        let is_access = |token: usize| matches!(self.rules.tokens[token].kind, Kind::Access { .. });
        (0..self.rules.tokens.len())
            .filter(|&token| is_access(token) && wanted(&self.rules, token))
            .collect()
    }

    /// A token of some kind: mostly one of the newest, and at times any that was ever issued.
    fn pick(&mut self, is_wanted: impl Fn(Kind) -> bool) -> Option<usize> {
        let tokens = &self.rules.tokens;
        let all: Vec<usize> =
            (0..tokens.len()).filter(|&token| is_wanted(tokens[token].kind)).collect();
        let newest = self.any(&[1, 1, 1, 2, 2, 3, usize::MAX]);
        all[all.len().saturating_sub(newest)..].choose(&mut self.rng).copied()
    }

    fn any<T: Copy>(&mut self, all: &[T]) -> T {
        *all.choose(&mut self.rng).unwrap()
    }

    fn any_password(&mut self) -> usize {
        self.rng.random_range(0..PASSWORDS)
    }

    /// Mostly the right one.
    fn guessed_password(&mut self) -> usize {
        let current = self.rules.passwords.last().copied();
        // The one that the old service knows is tried again and again.
        let is_old = self.rules.settings.adopts && (current.is_none() || self.rng.random_bool(0.1));
        let known = if is_old { Some(0) } else { current };
        known.filter(|_| self.rng.random_bool(0.75)).unwrap_or_else(|| self.any_password())
    }
}

/// What was tried in one sequence, and how the service departed from the rules.
fn sequence(seed: usize) -> (Vec<(&'static str, Outcome)>, Checked) {
    // Its servers end with the runtime, or a long run would need thousands of sockets.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let mut run = runtime.block_on(Run::new(seed));
    let checked = runtime.block_on(run.go()).map_err(|fault| format!("seed {seed}, {fault}"));
    (run.trail, checked)
}

#[test]
fn random_sequences_through_every_api_agree_with_the_model() {
    let first = scale("MODEL_SEED", 0);
    let steps = scale("MODEL_STEPS", USUAL_STEPS);
    let seeds = first..first + steps.div_ceil(STEPS_A_SEED);
    let lanes =
        if steps > USUAL_STEPS { thread::available_parallelism().unwrap().get() } else { 1 };
    let start = |lane| {
        let seeds = seeds.clone().skip(lane).step_by(lanes);
        thread::spawn(|| seeds.map(sequence).collect::<Vec<_>>())
    };
    let running: Vec<_> = (0..lanes).map(start).collect();
    let mut tally = BTreeMap::<String, usize>::new();
    let mut faults = Vec::new();
    for (trail, checked) in running.into_iter().flat_map(|lane| lane.join().unwrap()) {
        faults.extend(checked.err());
        for (what, outcome) in trail {
            *tally.entry(format!("{what}: {outcome:?}")).or_default() += 1;
        }
    }
    println!("{steps} steps: {tally:#?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    for needed in [
        "a change: Ok",
        "a change: Failed",
        "a change: Policy",
        "a code after interference: Ok",
        "a code after interference: BadCode",
        "a deletion: Ok",
        "a deletion: BadToken",
        "a deletion that fell due: Ok",
        "a code from the own session: Ok",
        "a mistyped number: Ok",
        "a mistyped number: Failed",
        "a new address: Ok",
        "a new address: BadToken",
        "a nickname: Ok",
        "a second sign-up: Failed",
        "a sign-up: Ok",
        "a passcode: Ok",
        "a passcode: BadCode",
        "a passcode: Locked",
        "a recovery code: Ok",
        "a removal of the factor: Ok",
        "a removal of the factor: BadToken",
        "a replayed passcode: BadCode",
        "a sign-in without the factor after a reset: Failed",
        "an enrolment: Ok",
        "an enrolment: Failed",
        "an operator's reset of the factor: Ok",
        "a refresh: Ok",
        "a refresh: BadToken",
        "a renewal: Ok",
        "a restore: Ok",
        "a reset: Ok",
        "a reset: BadCode",
        "a sign-in: Locked",
        "a sign-in after a siege: Ok",
        "a sign-in after a siege: Locked",
        "a sign-in by an unverified address: Failed",
        "a sign-in by code: Ok",
        "a sign-in by code: BadCode",
        "an action by a key: Ok",
        "an adoption: Ok",
        "an adoption by a change: Ok",
        "an adoption: WrongPassword",
        "asking the old service: Failed",
        "asking the old service: WrongPassword",
    ] {
        let is_excused = steps < USUAL_STEPS;
        assert!(
            is_excused || tally.contains_key(needed),
            "the sequences were too tame for {needed}"
        );
    }
}
