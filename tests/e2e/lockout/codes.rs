//! A stranger can neither use up nor void the owner's code.

use super::{HOME, OFFICE, settled};
use crate::prelude::*;

async fn wrong_tries(from: &Source<'_>, user: &User, tries: usize) {
    for _ in 0..tries {
        assert!(!from.answers(user, "wrong").await);
    }
}

#[tokio::test]
async fn the_owners_code_outlives_all_that_strangers_ask_for_and_try_at_every_api() {
    let world = World::with(&[("CODE_INTERVAL_SECONDS", "0")]).await;
    for (vendor, by_session) in
        Vendor::WITH_RESET.into_iter().flat_map(|vendor| [(vendor, false), (vendor, true)])
    {
        let (user, token) = settled(&world).await;
        let owner = match by_session {
            true => world.at(OFFICE).with("authorization", &token),
            false => world.at(HOME),
        };
        for n in 0..5 {
            world.unfamiliar(n).ask(&user).await.unwrap();
        }
        let sent = owner.send(vendor.send_code(&user.email)).await;
        let code = world.code().await;
        for n in 5..12 {
            let unfamiliar = world.unfamiliar(n);
            assert_eq!(unfamiliar.ask(&user).await.is_some(), n < 10);
            wrong_tries(&unfamiliar, &user, 2).await;
        }
        let otp = match vendor.verify(&user.email, &sent, &*code) {
            Some((req, pointer)) => owner.send(req).await.text(pointer),
            None => code,
        };
        let reset = vendor.reset(&user.email, &otp, &pw(1));
        assert_eq!(owner.outcome(vendor, reset).await, Outcome::Ok, "{vendor:?}");
        assert!(owner.ask(&user).await.is_some());
    }
}

#[tokio::test]
async fn a_code_may_be_answered_from_another_network_than_it_was_asked_from() {
    let world = World::new().await;
    for [asker, answerer] in [[HOME, OFFICE], [OFFICE, HOME]] {
        let (user, _) = settled(&world).await;
        let code = world.at(asker).ask(&user).await.unwrap();
        assert!(world.at(answerer).answers(&user, &code).await);
        assert!(!world.at(asker).answers(&user, &code).await);
    }
}

#[tokio::test]
async fn strangers_have_five_tries_at_the_owners_code_however_many_they_ask_for() {
    let world = World::with(&[("CODE_INTERVAL_SECONDS", "0")]).await;
    for (tries, passes) in [(4, true), (5, false)] {
        let (user, _) = settled(&world).await;
        let code = world.at(HOME).ask(&user).await.unwrap();
        for n in 0..tries {
            wrong_tries(&world.unfamiliar(n), &user, 1).await;
            world.unfamiliar(n).ask(&user).await.unwrap();
        }
        assert_eq!(world.unfamiliar(9).answers(&user, &code).await, passes);
        assert_eq!(world.at(HOME).answers(&user, &code).await, !passes);
    }

    // Nor do tries go uncounted that are made while a new code is being stored.
    let (user, _) = settled(&world).await;
    let unfamiliar = world.unfamiliar(0);
    let code = world.at(HOME).ask(&user).await.unwrap();
    let tries = wrong_tries(&unfamiliar, &user, 5);
    overtaken(&world, "store_otp", unfamiliar.ask(&user), tries).await.unwrap();
    assert!(!unfamiliar.answers(&user, &code).await);
}

#[tokio::test]
async fn the_owners_own_limits_hold_and_a_kept_code_ends_on_time() {
    let world = World::new().await;
    let (user, _) = settled(&world).await;
    let home = world.at(HOME);
    let first = home.ask(&user).await.unwrap();
    assert_eq!(home.ask(&user).await, None);
    wrong_tries(&home, &user, 5).await;
    world.unfamiliar(0).ask(&user).await.unwrap();
    assert!(!home.answers(&user, &first).await);

    world.advance(MINUTE);
    let code = home.ask(&user).await.unwrap();
    // A new code gives no more tries at an earlier one.
    assert!(!home.answers(&user, &first).await);
    world.advance(9 * MINUTE);
    world.unfamiliar(0).ask(&user).await.unwrap();
    world.advance(MINUTE);
    assert!(!home.answers(&user, &code).await);
    for n in 2..11 {
        assert_eq!(home.ask(&user).await.is_some(), n < 10);
        world.advance(MINUTE);
    }
}

#[tokio::test]
async fn a_sudo_code_outlives_a_strangers_request() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let road = world.at(OFFICE);
    let token = world.at(HOME).token(&user).await;
    let ask = Req::post("/auth/v1/user/reauthenticate", json!({"verify_opt": "email_code"}));
    assert_eq!(road.outcome(CloudBase, ask.bearer(&token)).await, Outcome::Ok);
    let code = world.code().await;
    world.unfamiliar(0).ask(&user).await.unwrap();
    wrong_tries(&world.unfamiliar(0), &user, 5).await;
    let body = json!({"verify_code": code, "old_password": pw(0), "new_password": pw(1)});
    let change = Req::new("PATCH", "/auth/v1/user/password").json(body).bearer(&token);
    assert_eq!(road.outcome(CloudBase, change).await, Outcome::Ok);
}

#[tokio::test]
async fn an_unlock_gives_back_the_codes_that_strangers_have_used_up() {
    let world = World::with(&[("CODES_PER_DAY", "1")]).await;
    let user = world.user().await;
    world.unfamiliar(0).ask(&user).await.unwrap();
    assert_eq!(world.at(HOME).ask(&user).await, None);
    world.cli().ok(&format!("user unlock {}", user.name), "").await;
    assert_eq!(world.messages().await.len(), 0);
    assert!(world.at(HOME).ask(&user).await.is_some());
}

#[tokio::test]
async fn an_unlock_gives_back_the_tries_that_strangers_have_used_up() {
    let world = World::new().await;
    let (user, _) = settled(&world).await;
    let code = world.at(HOME).ask(&user).await.unwrap();
    wrong_tries(&world.unfamiliar(0), &user, 5).await;
    world.cli().ok(&format!("user unlock {}", user.name), "").await;
    assert!(world.at(OFFICE).answers(&user, &code).await);
}

#[tokio::test]
async fn whoever_has_only_claimed_an_address_has_one_share_and_it_is_not_the_provers() {
    let world = World::open(&[("CODE_INTERVAL_SECONDS", "0"), ("CODES_PER_DAY", "2")]).await;
    let victim = super::nobody(0);
    let squatter = world.unfamiliar(0);
    let home = world.at(HOME);
    squatter.send(Authing.sign_up(&victim.name, &victim.email, &pw(0), "")).await;
    let travelling = world.unfamiliar(1).with("authorization", &squatter.token(&victim).await);
    let code = squatter.ask(&victim).await.unwrap();
    // An owner who has not verified the address yet is still safe from strangers.
    world.unfamiliar(2).ask(&victim).await.unwrap();
    wrong_tries(&world.unfamiliar(2), &victim, 5).await;
    assert!(squatter.answers(&victim, &code).await);

    let code = travelling.ask(&victim).await.unwrap();
    assert_eq!(squatter.ask(&victim).await, None);
    wrong_tries(&squatter, &victim, 5).await;
    assert!(!travelling.answers(&victim, &code).await);

    let reset = Quectel.reset(&victim.email, &home.ask(&victim).await.unwrap(), &pw(1));
    assert_eq!(home.outcome(Quectel, reset).await, Outcome::Ok);
    for _ in 0..2 {
        assert!(home.ask(&victim).await.is_some());
    }
}
