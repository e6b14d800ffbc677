//! Rules 5 and 14: what one source can do under the default settings.

use std::time::Duration;

use super::{HOME, OFFICE, nobody, settled};
use crate::prelude::*;

const THIEF: &str = "203.0.113.9";

fn number(n: usize) -> String {
    format!("139{n:08}")
}

#[tokio::test]
async fn a_source_gets_a_hundred_wrong_passwords_and_a_hundred_codes_an_hour() {
    let world = World::new().await;
    let thief = world.at(THIEF);
    for n in 0..101 {
        let refused = n == 100;
        let guess = thief.tries(&nobody(n), "wrong password").await;
        assert_eq!(guess, if refused { Outcome::Locked } else { Outcome::WrongPassword });
        let asked = thief.outcome(Authing, Authing.send_code(&nobody(n).email)).await;
        assert_eq!(asked, if refused { Outcome::Failed } else { Outcome::Ok });
    }
}

#[tokio::test]
async fn one_source_gets_a_small_share_of_the_days_texts() {
    let world = World::with(&[("SELF_SERVICE", "all"), ("SMS_PER_DAY", "200")]).await;
    for n in 0..220 {
        world.at(THIEF).send(Authing.ask_for(Want::SignUp, &number(n))).await;
        world.advance(5 * MINUTE);
    }
    assert_eq!(world.log().matches(r#""action":"send_code""#).count(), 2 * 220);
    let sent = world
        .log()
        .lines()
        .filter(|line| line.contains(r#""kind":"security""#) && line.contains(r#""outcome":"ok""#))
        .count();
    assert_eq!(sent, 10);
    let other = world.at(HOME).outcome(Authing, Authing.ask_for(Want::SignUp, &number(999))).await;
    assert_eq!(other, Outcome::Ok);
}

#[tokio::test]
async fn notices_to_unverified_numbers_get_a_small_share_too() {
    let world = World::with(&[("SELF_SERVICE", "all"), ("SMS_PER_DAY", "100")]).await;
    for n in 0..12 {
        let sign_up = AnQiCms.sign_up(&format!("thief{n}"), &number(n), &pw(0), "");
        let token = world.ok(AnQiCms, sign_up).await.text("/data/token");
        world.ok(AnQiCms, AnQiCms.change(&nobody(n), &token, &pw(0), &pw(1))).await;
    }
    assert_eq!(world.told().await.len(), 5);
}

#[tokio::test]
async fn right_passwords_that_meet_the_deadline_do_not_count_against_their_source() {
    let world = World::with(&[("SOURCE_FAILURES", "3")]).await;
    let user = world.user().await;
    *world.time_left.lock().unwrap() = Some(Duration::from_secs(2));
    let mut held = world.proxy.hold("record_success", 3);
    let sign_ins = join_all([0; 3].map(|_| world.sign_in(Authing, &user, &user.password)));
    let (outcomes, ()) = tokio::join!(sign_ins, held.arrived());
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Outcome::Failed))));

    *world.time_left.lock().unwrap() = None;
    world.advance(10);
    for n in 0..2 {
        assert!(!world.works(&nobody(n), "wrong password").await);
    }
    assert!(world.works(&user, &user.password).await);
    assert!(!world.works(&nobody(2), "wrong password").await);
    assert_eq!(world.sign_in(Authing, &nobody(3), "wrong").await.unwrap_err(), Outcome::Locked);
}

#[tokio::test]
async fn an_operator_lifts_every_limit_of_one_source() {
    let limits = ["SOURCE_FAILURES", "SOURCE_SENDS", "SOURCE_SIGN_UPS"].map(|name| (name, "1"));
    let world = World::with(&[&limits[..], &[("SELF_SERVICE", "all")]].concat()).await;
    let round = async |source: &str, n: usize| {
        let caller = world.at(source);
        let user = nobody(n);
        [
            caller.tries(&user, "wrong password").await == Outcome::WrongPassword,
            caller.outcome(Authing, Authing.send_code(&user.email)).await == Outcome::Ok,
            caller.outcome(Authing, Authing.sign_up(&user.name, &user.email, &pw(0), "")).await
                == Outcome::Ok,
        ]
    };
    for (n, source) in [OFFICE, THIEF].into_iter().enumerate() {
        assert_eq!([round(source, n).await, round(source, 10 + n).await], [[true; 3], [false; 3]]);
    }
    world.cli().ok("source unlock 2001:db8:1:1::99", "").await;
    assert_eq!([round(OFFICE, 20).await, round(THIEF, 21).await], [[true; 3], [false; 3]]);
    world.cli().refuses("source unlock office", "", "invalid IP address").await;
}

#[tokio::test]
async fn after_a_password_change_the_thiefs_source_is_no_longer_familiar() {
    for vendor in Vendor::ALL {
        let world = World::new().await;
        let (user, token) = settled(&world).await;
        let home = world.at(HOME);
        let thief = world.at(THIEF);
        assert_eq!(thief.tries(&user, &pw(0)).await, Outcome::Ok);
        assert_eq!(home.change(vendor, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        let code = home.ask(&user).await.unwrap();

        assert_eq!(thief.lock(&user).await, 5);
        for _ in 0..5 {
            assert!(!thief.answers(&user, "wrong").await);
        }
        assert_eq!(home.tries(&user, &pw(1)).await, Outcome::Ok, "{vendor:?}");
        assert!(home.answers(&user, &code).await);
    }
}

#[tokio::test]
async fn nor_do_his_guesses_that_the_change_overtakes_lock_her_out() {
    let world = World::new().await;
    let (user, token) = settled(&world).await;
    let home = world.at(HOME);
    let thief = world.at(THIEF);
    assert_eq!(thief.tries(&user, &pw(0)).await, Outcome::Ok);
    let mut held = world.proxy.hold("count_failure", 5);
    let change = async {
        held.arrived().await;
        assert_eq!(home.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        drop(held);
    };
    tokio::join!(join_all([0; 5].map(|_| thief.tries(&user, "wrong password"))), change);
    assert_eq!(home.tries(&user, &pw(1)).await, Outcome::Ok);
}

#[tokio::test]
async fn a_neighbour_who_asks_which_names_are_taken_does_not_keep_her_codes_from_her() {
    let world = World::with(&[("SELF_SERVICE", "all"), ("SOURCE_SIGN_UPS", "1")]).await;
    let (user, _) = settled(&world).await;
    let home = world.at(HOME);
    let is_taken = |email: &str| quectel("GET", "emailIsRegister", &[("email", email)]);
    for n in 0..10 {
        assert_eq!(home.outcome(Quectel, is_taken(&nobody(n).email)).await, Outcome::Ok);
    }
    for (vendor, req) in [
        (CloudBase, CloudBase.send_code(&user.email)),
        (Authing, Authing.ask_for(Want::SignIn, &user.phone)),
        (Quectel, is_taken(&user.email)),
    ] {
        assert_eq!(home.outcome(vendor, req).await, Outcome::Ok, "{vendor:?}");
    }
    // The limit still hides who else has an account, whomever the request expects.
    for email in [world.user().await.email, nobody(99).email] {
        for target in ["ANY", "USER", "NOT_USER"] {
            let ask = Req::post("/auth/v1/verification", json!({"email": email, "target": target}));
            assert_eq!(home.send(ask).await.status, 429);
        }
    }
}
