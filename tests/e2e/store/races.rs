//! Requests that meet. The proxy holds their writes until all have read, so they really do.

use rand::{Rng, SeedableRng};

use crate::prelude::*;

#[tokio::test]
async fn of_changes_from_the_same_old_password_exactly_one_wins() {
    let world = World::with(&[("LOCKOUT_ATTEMPTS", "100")]).await;
    let user = world.user().await;
    let mut tokens = Vec::new();
    let mut changes = Vec::new();
    for (n, vendor) in Vendor::ALL.into_iter().cycle().take(10).enumerate() {
        tokens.push((vendor, world.token(&user).await));
        changes.push(world.outcome(
            vendor,
            world.ready_change(vendor, &user, &tokens[n].1, &pw(0), &pw(n + 1)).await.unwrap(),
        ));
    }
    let outcomes = at_once(&world, "change_password", changes).await;
    assert_eq!(count(&outcomes, Outcome::Ok), 1);
    for (n, ((vendor, token), outcome)) in tokens.iter().zip(outcomes).enumerate() {
        assert_eq!(world.works(&user, &pw(n + 1)).await, outcome == Outcome::Ok);
        assert_eq!(
            world.is_live(Authing, &user, token).await,
            outcome == Outcome::Ok && *vendor != Keystone
        );
    }
    assert_eq!(world.account(&user).await.history.unwrap().depth(), 2);
}

#[tokio::test]
async fn of_resets_with_one_proof_exactly_one_wins() {
    let world = World::new().await;
    let user = world.user().await;
    let otp = world.earn_otp(Authing, &user).await;
    let resets =
        (1..=4).map(|n| world.outcome(Authing, Authing.reset(&user.email, &otp, &pw(n)))).collect();
    let outcomes = at_once(&world, "change_password", resets).await;
    let winner = outcomes.iter().position(|&outcome| outcome == Outcome::Ok).unwrap();
    assert!(count(&outcomes, Outcome::BadCode) == 3 && world.works(&user, &pw(winner + 1)).await);
}

#[tokio::test]
async fn of_three_times_the_allowed_guesses_only_the_allowed_get_a_verdict() {
    let world = World::new().await;
    for email in [world.user().await.email, "nobody@example.com".into()] {
        let vendors = [Authing, AnQiCms, CloudBase].into_iter().cycle().take(15);
        let guesses =
            vendors.map(|vendor| world.outcome(vendor, vendor.sign_in(&email, &pw(9)))).collect();
        let outcomes = at_once(&world, "count_failure", guesses).await;
        assert_eq!(
            (count(&outcomes, Outcome::WrongPassword), count(&outcomes, Outcome::Locked)),
            (5, 10)
        );
    }
}

#[tokio::test]
async fn each_guess_of_a_burst_counts_in_its_first_write_also_after_a_lock_has_ended() {
    let world = World::new().await;
    let user = world.user().await;
    for _ in 0..2 {
        let guesses = (0..5).map(|_| world.sign_in(Authing, &user, "wrong")).collect();
        world.proxy.take_calls();
        at_once(&world, "count_failure", guesses).await;
        let calls = world.proxy.take_calls();
        assert_eq!(
            calls.iter().filter(|call| Calls::Named("count_failure").include(call)).count(),
            5
        );
        assert_eq!(world.sign_in(Authing, &user, &pw(0)).await.unwrap_err(), Outcome::Locked);
        world.advance(15 * MINUTE);
    }
}

#[tokio::test]
async fn a_reset_that_another_overtakes_gets_no_verdict_on_the_history() {
    let world = World::new().await;
    let user = world.user().await;
    let otp = world.earn_otp(Authing, &user).await;
    let new = pw(1);
    let reset = async {
        assert_eq!(world.reset(Authing, &user, &otp, &new).await, Outcome::Ok);
    };
    let guess = world.reset(Authing, &user, &otp, &user.password);
    assert_eq!(
        overtaken_at_second(&world, Calls::of_item("SPENT#"), guess, reset).await,
        Outcome::BadCode
    );
}

#[tokio::test]
async fn right_passwords_at_once_all_pass() {
    let world = World::new().await;
    let user = world.user().await;
    let sign_ins = Vendor::ALL
        .into_iter()
        .cycle()
        .take(15)
        .map(|vendor| world.sign_in(vendor, &user, &user.password))
        .collect();
    for tokens in at_once(&world, "record_success", sign_ins).await {
        assert!(world.is_live(Authing, &user, &tokens.unwrap().access).await);
    }
}

#[tokio::test]
async fn a_lock_during_the_hashing_hides_that_the_password_was_right() {
    let world = World::new().await;
    for case in 0..5 {
        let (user, token) = world.signed_in(Some(&pw(1))).await;
        world.change(Authing, &user, &token, &pw(1), &pw(0)).await;
        let expired = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
        let (vendor, req, user) = match case {
            0 => (Authing, Authing.sign_in(&user.email, &pw(0)), &user),
            1 => (Authing, Authing.sign_in(&expired.email, &pw(0)), &expired),
            2 => (Authing, Authing.change(&user, &token, &pw(0), &pw(2)), &user),
            3 => (Authing, Authing.change(&user, &token, &pw(0), &pw(1)), &user),
            _ => (
                CloudBase,
                Req::post("/auth/v1/user/sudo", json!({"password": pw(0)})).bearer(&token),
                &user,
            ),
        };
        let write = if case == 2 { "change_password" } else { "record_success" };
        let outcome = overtaken(&world, write, world.outcome(vendor, req), world.lock(user)).await;
        assert_eq!(outcome, Outcome::Locked, "case {case}");
    }
}

#[tokio::test]
async fn a_rehash_never_overwrites_a_newer_password() {
    let world = World::new().await;
    let imported = &json_lines(&read("tests/fixtures/foreign-hashes.jsonl"))[0];
    let old = imported["password"].as_str().unwrap();
    let new = pw(1);
    for step in ["record_success", "rehash", "open_session"] {
        let user = world
            .user_with(None, |account| {
                account.password_hash = imported["hash"].as_str().map(Into::into)
            })
            .await;
        let token = world.operator_token(&user).await;
        let change = async {
            assert_eq!(world.change(Authing, &user, &token, old, &new).await, Outcome::Ok)
        };
        if let Ok(late) =
            overtaken(&world, step, world.sign_in(CloudBase, &user, old), change).await
        {
            assert!(!world.is_live(CloudBase, &user, &late.access).await, "{step}");
            assert!(world.refresh(CloudBase, &late.refresh.unwrap()).await.is_err());
        }
        assert!(world.works(&user, &new).await && !world.works(&user, old).await, "{step}");
    }
}

#[tokio::test]
async fn a_refresh_does_not_undo_a_sign_out_or_a_change_that_overtakes_it() {
    let world = World::new().await;
    let (user, other) = world.signed_in(Some(&pw(0))).await;
    for signs_out in [true, false] {
        let Tokens { access, refresh } = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
        let end = if signs_out {
            Quectel.sign_out(&access)
        } else {
            Quectel.change(&user, &other, &pw(0), &pw(1))
        };
        let late = overtaken(
            &world,
            "rotate_session",
            world.refresh(Quectel, &refresh.unwrap()),
            world.send(end),
        )
        .await;
        assert!(!world.is_live(Quectel, &user, &late.map_or(access, |tokens| tokens.access)).await);
    }
}

#[tokio::test]
async fn refreshes_at_once_all_pass_and_keep_the_session() {
    let world = World::new().await;
    let user = world.user().await;
    let token = world.sign_in(Quectel, &user, &pw(0)).await.unwrap().refresh.unwrap();
    let refreshes =
        Vendor::WITH_REFRESH.iter().map(|&vendor| world.refresh(vendor, &token)).collect();
    let last = at_once(&world, "rotate_session", refreshes)
        .await
        .into_iter()
        .map(Result::unwrap)
        .next_back();
    world.advance(HOUR);
    assert!(world.refresh(Quectel, &last.unwrap().refresh.unwrap()).await.is_ok());
}

#[tokio::test]
async fn an_operator_overtakes_a_change_in_flight() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let account = world.account(&user).await;
    let flows = world.operator();
    let change = world.outcome(Authing, Authing.change(&user, &token, &pw(0), &pw(1)));
    assert_eq!(
        overtaken(&world, "change_password", change, flows.delete(&account)).await,
        Outcome::Failed
    );
    world.assert_only_a_tombstone_of(&user).await;
}

/// The real functions change one account at once, round after round. In every fourth round
/// one is killed while its write is on the way. `RACE_ROUNDS` sets the length.
#[tokio::test]
async fn real_functions_race_on_one_account_and_some_are_killed() {
    const RACERS: usize = Vendor::ALL.len();
    let world = World::with(&[("LOCKOUT_ATTEMPTS", "100")]).await;
    let user = world.user().await;
    let start = async |vendor: Vendor| Function::start(&world, &vendor.name()).await;
    let mut functions = join_all(Vendor::ALL.map(start)).await;
    let mut rng = rand::rngs::StdRng::seed_from_u64(7);
    let mut current = pw(0);
    let mut wins = [0; RACERS];
    let mut killed_winners = 0;
    let rounds = scale("RACE_ROUNDS", 12);
    for round in 0..rounds {
        let before = world.account(&user).await.generation;
        let candidates: Vec<String> = (1..=RACERS).map(|n| pw(round * RACERS + n)).collect();
        let mut tokens = Vec::new();
        let mut requests = Vec::new();
        for (vendor, new) in Vendor::ALL.into_iter().zip(&candidates) {
            tokens.push(world.operator_token(&user).await);
            requests.push(
                world
                    .ready_change(vendor, &user, tokens.last().unwrap(), &current, new)
                    .await
                    .unwrap(),
            );
        }
        let victim = (round % 4 == 3).then(|| rng.random_range(0..RACERS));
        // In the other rounds they meet or miss each other as they will.
        let mut held = world.proxy.hold("change_password", if round % 2 == 1 { RACERS } else { 0 });
        let (all_there, arrived) = tokio::sync::watch::channel(());
        let racers = functions.iter_mut().zip(requests).enumerate().map(|(n, (function, req))| {
            let mut arrived = arrived.clone();
            async move {
                if victim != Some(n) {
                    return Some(function.outcome(Vendor::ALL[n], req).await);
                }
                tokio::select! {
                    res = function.send(req) => panic!("answered before its write: {res:?}"),
                    _ = arrived.changed() => {}
                }
                function.child.kill().await.unwrap();
                None
            }
        });
        let release = async move {
            held.arrived().await;
            all_there.send(()).unwrap();
        };
        let outcomes = tokio::join!(join_all(racers), release).0;

        let working =
            join_all(candidates.iter().map(|password| world.works(&user, password))).await;
        assert_eq!(count(&working, true), 1, "round {round}: {outcomes:?}");
        let winner = working.iter().position(|&works| works).unwrap();
        assert!(!world.works(&user, &current).await);
        assert_eq!(world.account(&user).await.generation, before + 1);
        for (n, (outcome, token)) in outcomes.iter().zip(&tokens).enumerate() {
            assert!(
                outcome.is_none_or(|outcome| (outcome == Outcome::Ok) == (n == winner)),
                "round {round}: {outcomes:?}"
            );
            assert_eq!(
                world.is_live(Authing, &user, token).await,
                n == winner && Vendor::ALL[n] != Keystone
            );
        }
        if let Some(victim) = victim {
            functions[victim] = start(Vendor::ALL[victim]).await;
        }
        wins[winner] += 1;
        killed_winners += usize::from(victim == Some(winner));
        current.clone_from(&candidates[winner]);
        world.proxy.take_calls();
    }
    println!(
        "{rounds} rounds, {} kills ({killed_winners} of the winner), wins by vendor {wins:?}",
        rounds / 4
    );
}
