//! The limits on one source, over all accounts.

use tokio::sync::oneshot;

use super::{HOME, nobody, settled};
use crate::prelude::*;

async fn users(world: &World, count: usize) -> Vec<User> {
    let user = async |n| if n % 2 == 0 { world.user().await } else { nobody(n) };
    join_all((0..count).map(user)).await
}

#[tokio::test]
async fn spraying_from_one_address_or_one_64_stops_at_the_limit_whatever_it_forges() {
    let world = World::with(&[("SOURCE_FAILURES", "7")]).await;
    let users = users(&world, 12).await;
    let networks: [fn(usize) -> String; 2] =
        [|_| "198.51.100.7".into(), |n| format!("2001:db8:0:7:{n:x}::{n:x}")];
    for address in networks {
        let sprayer = |n: usize| {
            let forged = format!("203.0.113.{n}");
            let caller = world.at(address(n)).with("x-forwarded-for", &forged);
            caller.with("cloudfront-viewer-address", &forged).with("x-passmux-proxy", "none")
        };
        for (n, user) in users.iter().enumerate() {
            let api = Vendor::ALL[n % Vendor::ALL.len()];
            let expected = if n < 7 { Outcome::WrongPassword } else { Outcome::Locked };
            let guess = sprayer(n).sign_in(api, user, "Summer2026!").await;
            assert_eq!(guess.unwrap_err(), api.shows(expected), "{n}");
        }
        assert_eq!(sprayer(0).tries(&users[8], &pw(0)).await, Outcome::Locked);
        for neighbour in ["198.51.100.8", "2001:db8:0:8::1"] {
            assert_eq!(world.at(neighbour).tries(&users[11], "x").await, Outcome::WrongPassword);
        }
        world.advance(HOUR - 1);
        assert_eq!(sprayer(1).tries(&users[0], "x").await, Outcome::Locked);
        world.advance(1);
        for (n, user) in users.iter().enumerate().take(8) {
            assert_eq!(sprayer(n).tries(user, "x").await == Outcome::Locked, n == 7);
        }
        world.advance(HOUR);
    }
    assert!(world.log().contains(r#""action":"source_limit""#));
}

#[tokio::test]
async fn both_limits_are_exact_for_requests_at_once_and_right_passwords_all_pass() {
    let world = World::with(&[("SOURCE_FAILURES", "4"), ("SOURCE_SENDS", "3")]).await;
    let users = users(&world, 12).await;
    let right = pw(0);
    let office = world.at(HOME);
    let sprayer = world.unfamiliar(0);
    for _ in 0..2 {
        let guesses = users.iter().map(|user| sprayer.tries(user, "a guess")).collect();
        let outcomes = at_once(&world, "take_use", guesses).await;
        assert_eq!(count(&outcomes, Outcome::WrongPassword), 4);
        assert_eq!(count(&outcomes, Outcome::Locked), 8);
        let asks =
            users.iter().map(|user| sprayer.outcome(Authing, Authing.send_code(&user.email)));
        assert_eq!(count(&at_once(&world, "take_use", asks.collect()).await, Outcome::Ok), 3);
        world.advance(HOUR);
    }
    let sign_ins = users.iter().step_by(2).map(|user| office.tries(user, &right)).collect();
    assert_eq!(count(&at_once(&world, "take_use", sign_ins).await, Outcome::Ok), 6);
    assert_eq!(office.lock(&users[1]).await, 4);
}

#[tokio::test]
async fn a_guess_that_is_hashed_and_gets_no_verdict_counts_for_its_source_whether_or_not_it_was_right()
 {
    let world = World::with(&[("SOURCE_FAILURES", "3")]).await;
    let mut work = Vec::new();
    for (n, password) in [pw(0), pw(9)].iter().enumerate() {
        let user = world.user().await;
        let guesser = world.unfamiliar(n);
        let others = async {
            for other in 0..5 {
                world.unfamiliar(10 * (n + 1) + other).tries(&user, "x").await;
            }
            world.proxy.take_calls();
        };
        let guess = overtaken(&world, "take_use", guesser.tries(&user, password), others);
        assert_eq!(guess.await, Outcome::Locked);
        work.push(world.proxy.take_calls().len());
        assert_eq!(guesser.lock(&nobody(n)).await, 2);
    }
    assert_eq!(work[0], work[1]);
}

#[tokio::test]
async fn a_refused_caller_costs_no_hash_and_no_write_and_sources_share_no_item() {
    let world = World::with(&[("SOURCE_FAILURES", "1"), ("SOURCE_SENDS", "1")]).await;
    // Whoever gets as far as hashing for this account meets a fault.
    let damaged =
        world.user_with(None, |account| account.password_hash = Some("$argon2id$".into())).await;
    assert_eq!(world.unfamiliar(0).tries(&damaged, "x").await, Outcome::Failed);
    for n in 0..2 {
        world.unfamiliar(n).tries(&nobody(n), "x").await;
        world.unfamiliar(n).send(Authing.send_code(&nobody(n).email)).await;
    }
    assert_eq!(world.items_of("QUOTA").await.len(), 4);
    world.proxy.take_calls();
    assert_eq!(world.unfamiliar(0).tries(&damaged, "x").await, Outcome::Locked);
    assert!(world.proxy.take_calls().iter().all(|call| call.action.ends_with("GetItem")));
    assert!(!json!(world.items().await).to_string().contains("198.18."));
}

#[tokio::test]
async fn a_guess_that_comes_while_its_sources_last_is_being_hashed_waits_for_the_verdict_on_that() {
    let world = World::with(&[("SOURCE_FAILURES", "1")]).await;
    let damaged =
        world.user_with(None, |account| account.password_hash = Some("$argon2id$".into())).await;
    for (n, (last, next)) in [(pw(9), Outcome::Locked), (pw(0), Outcome::Failed)].iter().enumerate()
    {
        let user = world.user().await;
        let caller = world.unfamiliar(n);
        let (done, is_done) = oneshot::channel();
        let mut verdict =
            world.proxy.hold(if *last == pw(0) { "record_success" } else { "count_failure" }, 1);
        let first = async { done.send(caller.tries(&user, last).await).unwrap() };
        let second = async {
            verdict.arrived().await;
            let finish = async move {
                drop(verdict);
                is_done.await.unwrap()
            };
            overtaken_at_second(
                &world,
                Calls::of_item("QUOTA"),
                caller.tries(&damaged, "x"),
                finish,
            )
            .await
        };
        // Only a guess that is hashed meets the fault.
        assert_eq!(tokio::join!(first, second).1, *next);
    }
}

#[tokio::test]
async fn a_sign_in_that_waits_goes_on_once_its_source_has_become_familiar() {
    let world = World::with(&[("SOURCE_FAILURES", "1")]).await;
    let user = world.user().await;
    let home = world.at(HOME);
    let mut looking = world.proxy.hold(Calls::of_item("QUOTA"), 1);
    let (done, is_done) = oneshot::channel();
    let waiter = async { done.send(home.tries(&user, &user.password).await).unwrap() };
    let other = async {
        looking.arrived().await;
        // This one keeps all that the source has left until the first has its reply.
        let meanwhile = async move {
            drop(looking);
            assert_eq!(is_done.await.unwrap(), Outcome::Ok);
        };
        overtaken(&world, "return_use", home.tries(&user, &user.password), meanwhile).await
    };
    assert_eq!(tokio::join!(waiter, other).1, Outcome::Ok);
}

#[tokio::test]
async fn a_guess_that_meets_an_outage_costs_its_source_nothing() {
    let world = World::with(&[("SOURCE_FAILURES", "1")]).await;
    let user = world.user().await;
    let caller = world.unfamiliar(0);
    let outage = async { world.proxy.inject(0..usize::MAX, Fault::ServerError) };
    overtaken(&world, "count_failure", caller.tries(&user, "x"), outage).await;
    world.proxy.take_calls();
    world.advance(MINUTE);
    assert_eq!(caller.tries(&user, &pw(0)).await, Outcome::Ok);
}

#[tokio::test]
async fn a_familiar_source_reaches_its_own_account_when_its_address_is_over_both_limits() {
    let world = World::with(&[("SOURCE_FAILURES", "2"), ("SOURCE_SENDS", "2")]).await;
    let (user, token) = settled(&world).await;
    let other = world.user().await;
    let home = world.at(HOME);
    assert_eq!(home.lock(&nobody(0)).await, 2);
    for (n, vendor) in Vendor::WITH_RESET.into_iter().cycle().take(6).enumerate() {
        let res = home.send(vendor.send_code(&nobody(n).email)).await;
        assert_eq!(vendor.outcome(&res) == Outcome::Ok, n < 2);
        assert_eq!(res.headers.get("retry-after").map(String::as_str), (n >= 2).then_some("3600"));
    }
    assert_eq!((home.tries(&other, &pw(0)).await, home.ask(&other).await), (Outcome::Locked, None));

    assert_eq!(home.tries(&user, &pw(9)).await, Outcome::WrongPassword);
    assert_eq!(home.tries(&user, &pw(0)).await, Outcome::Ok);
    assert!(home.ask(&user).await.is_some());
    assert_eq!(home.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
}

#[tokio::test]
async fn claiming_an_address_is_no_way_round_the_limit_on_codes() {
    let world = World::open(&[("SOURCE_SENDS", "2")]).await;
    for n in 0..3 {
        let victim = nobody(n);
        let sender = world.unfamiliar(0);
        let sign_up = Authing.sign_up(&victim.name, &victim.email, &pw(0), "");
        assert_eq!(sender.outcome(Authing, sign_up).await, Outcome::Ok);
        assert_eq!(sender.ask(&victim).await.is_some(), n < 2);
    }
}

#[tokio::test]
async fn no_more_of_a_spray_reaches_an_old_service_than_the_limit() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("SOURCE_FAILURES", "3")]).await;
    let sprayer = world.unfamiliar(0);
    let users = (0..6).map(nobody).collect::<Vec<_>>();
    let outcomes = join_all(users.iter().map(|user| sprayer.tries(user, "Summer2026!"))).await;
    assert_eq!(count(&outcomes, Outcome::WrongPassword), 3);
    assert_eq!(sprayer.tries(&old.user(1).await, &pw(0)).await, Outcome::Locked);
    assert_eq!(old.take_steps(), [Step::SignIn; 3]);
}

#[tokio::test]
async fn a_lost_reply_counts_a_guess_once() {
    let world = World::with(&[("SOURCE_FAILURES", "2")]).await;
    for call in 0..7 {
        world.proxy.inject(call..call + 1, Fault::DropReply);
        assert_eq!(world.unfamiliar(call).lock(&nobody(call)).await, 2);
    }
}
