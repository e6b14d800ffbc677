//! Rule 5: who counts as familiar, and whose wrong passwords lock whom.

use super::{HOME, OFFICE, settled};
use crate::prelude::*;

/// Whether the account knows `source`, found out by a sign-in while strangers are locked out.
async fn knows(world: &World, source: &str, user: &User, password: &str) -> bool {
    world.unfamiliar(0).lock(user).await;
    world.at(source).tries(user, password).await == Outcome::Ok
}

/// Sends wrong old passwords until it meets a lock, and says how many got a verdict.
async fn lock_session(from: &Source<'_>, user: &User, token: &str) -> usize {
    let mut verdicts = 0;
    while from.change(Authing, user, token, "a guess", &pw(8)).await == Outcome::WrongPassword {
        verdicts += 1;
    }
    verdicts
}

#[tokio::test]
async fn strangers_lock_out_only_strangers_at_every_api() {
    let world = World::new().await;
    for vendor in Vendor::ALL {
        let (user, token) = settled(&world).await;
        assert_eq!(world.unfamiliar(0).lock(&user).await, 5);
        world.at(HOME).sign_in(vendor, &user, &pw(0)).await.unwrap();
        let right = world.unfamiliar(1).sign_in(vendor, &user, &pw(0)).await;
        assert_eq!(right.unwrap_err(), vendor.shows(Outcome::Locked));

        // A session makes its holder no stranger, also at a route that asks for none.
        let again = vendor.signed(vendor.sign_in(&user.email, &pw(0)), &token);
        assert_eq!(world.unfamiliar(2).outcome(vendor, again).await, Outcome::Ok);
        let road = world.unfamiliar(3);
        assert_eq!(road.change(vendor, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        assert_eq!(road.tries(&user, &pw(1)).await, Outcome::Ok);
        assert_eq!(world.unfamiliar(4).tries(&user, &pw(1)).await, Outcome::Locked);
    }
}

#[tokio::test]
async fn a_token_that_is_dead_or_somebody_elses_leaves_its_holder_a_stranger() {
    let world = World::with(&[("KEYSTONE_TOKEN", "optional")]).await;
    let (user, live) = settled(&world).await;
    let (_, foreign) = settled(&world).await;
    let ended = world.at(HOME).sign_in(Authing, &user, &pw(0)).await.unwrap();
    let refresh = world.at(HOME).sign_in(Authing, &user, &pw(0)).await.unwrap().refresh.unwrap();
    world.send(Authing.sign_out(&ended.access)).await;
    world.unfamiliar(0).lock(&user).await;
    for token in [&foreign, &ended.access, &refresh, "forged"] {
        let caller = world.unfamiliar(1).with("authorization", token);
        assert_eq!(caller.tries(&user, &pw(0)).await, Outcome::Locked);
        let line = json_lines(&world.log()).pop().unwrap();
        assert_eq!(line["account_id"], user.id);
        let change = caller.change(Keystone, &user, token, &pw(0), &pw(1)).await;
        assert_eq!(change, Outcome::Unauthorized);
    }
    assert_eq!(
        world.unfamiliar(1).change(Keystone, &user, &live, &pw(0), &pw(1)).await,
        Outcome::Ok
    );
}

#[tokio::test]
async fn a_thief_of_a_token_and_a_neighbour_each_have_one_counter_and_lock_no_other() {
    let world = World::new().await;
    let (user, token) = settled(&world).await;
    assert_eq!(lock_session(&world.unfamiliar(0), &user, &token).await, 5);
    assert_eq!(lock_session(&world.unfamiliar(1), &user, &token).await, 0);
    // The owner's way to end the thief's session stays open, from anywhere.
    let own = world.at(OFFICE).sign_in(Authing, &user, &pw(0)).await.unwrap().access;
    assert_eq!(world.at(OFFICE).change(Authing, &user, &own, &pw(0), &pw(1)).await, Outcome::Ok);

    world.advance(15 * MINUTE);
    assert_eq!(world.at(HOME).tries(&user, &pw(1)).await, Outcome::Ok);
    assert_eq!(world.at(HOME).lock(&user).await, 5);
    assert_eq!(world.at(OFFICE).tries(&user, &pw(1)).await, Outcome::Locked);
    assert_eq!(world.unfamiliar(2).lock(&user).await, 5);
    assert_eq!(world.unfamiliar(3).change(Authing, &user, &own, &pw(1), &pw(2)).await, Outcome::Ok);
}

#[tokio::test]
async fn a_sign_in_from_a_new_source_gives_strangers_no_fresh_guesses() {
    let world = World::new().await;
    let user = world.user().await;
    for n in 0..3 {
        assert_eq!(world.unfamiliar(n).tries(&user, &pw(9)).await, Outcome::WrongPassword);
    }
    assert_eq!(world.at(HOME).tries(&user, &pw(0)).await, Outcome::Ok);
    assert_eq!(world.unfamiliar(0).lock(&user).await, 2);
}

#[tokio::test]
async fn an_adoption_gives_strangers_no_fresh_guesses() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[]).await;
    for (id, by_name) in [(1, false), (2, true)] {
        let user = old.user(id).await;
        for n in 0..3 {
            assert_eq!(world.unfamiliar(n).tries(&user, &pw(9)).await, Outcome::WrongPassword);
        }
        let sign_in = Authing.sign_in(if by_name { &user.name } else { &user.email }, &pw(0));
        assert_eq!(world.at(HOME).outcome(Authing, sign_in).await, Outcome::Ok);
        assert_eq!(world.unfamiliar(0).lock(&user).await, 2);
        assert_eq!(world.at(HOME).tries(&user, &pw(0)).await, Outcome::Ok);
    }
}

#[tokio::test]
async fn a_source_is_an_address_or_a_64_and_is_familiar_to_one_account_for_thirty_days() {
    let world = World::new().await;
    let (user, _) = settled(&world).await;
    let other = world.user().await;
    world.at(OFFICE).tries(&user, &pw(0)).await;
    for (source, is_known) in [
        ("2001:db8:1:1:ffff::7", true),
        ("2001:db8:1:2::10", false),
        ("::ffff:192.0.2.10", true),
        ("192.0.2.10:44321", true),
        ("192.0.2.11", false),
    ] {
        assert_eq!(knows(&world, source, &user, &pw(0)).await, is_known, "{source}");
    }
    assert!(!knows(&world, HOME, &other, &pw(0)).await);
    world.advance(30 * DAY);
    assert!(knows(&world, HOME, &user, &pw(0)).await);
    world.advance(DAY);
    assert!(!knows(&world, OFFICE, &user, &pw(0)).await);
    assert!(knows(&world, HOME, &user, &pw(0)).await);
}

#[tokio::test]
async fn an_account_keeps_its_eight_latest_sources_as_pseudonyms_of_its_own() {
    let world = World::new().await;
    let (user, _) = settled(&world).await;
    let (other, _) = settled(&world).await;
    let sources = async |user: &User| {
        let items = world.items_of("ACCOUNT").await;
        items.into_iter().find(|item| item["id"]["S"] == user.id).unwrap()["sources"].take()
    };
    assert_ne!(sources(&user).await, sources(&other).await);
    for n in 0..30 {
        world.at(format!("203.0.113.{n}")).tries(&user, &pw(0)).await;
        if n % 7 == 0 {
            world.at(HOME).tries(&user, &pw(0)).await;
        }
    }
    for (source, is_known) in [("203.0.113.22", false), ("203.0.113.23", true), (HOME, true)] {
        assert_eq!(knows(&world, source, &user, &pw(0)).await, is_known, "{source}");
    }
    let stored = json!([world.items().await, world.stream().await]).to_string();
    assert!(!stored.contains(HOME) && !stored.contains("203.0.113"));
}

#[tokio::test]
async fn sign_ins_at_once_from_several_new_sources_all_pass_and_are_all_remembered() {
    let world = World::new().await;
    for (callers, are_known) in [(4, true), (20, false)] {
        let user = world.user().await;
        let sources: Vec<_> = (0..callers).map(|n| format!("203.0.113.{n}")).collect();
        let sign_in = async |source| world.at(source).tries(&user, &pw(0)).await;
        let outcomes =
            at_once(&world, "record_success", sources.iter().map(sign_in).collect()).await;
        assert_eq!(count(&outcomes, Outcome::Ok), callers);
        for source in sources.iter().filter(|_| are_known) {
            assert!(knows(&world, source, &user, &pw(0)).await, "{source}");
        }
    }
}

#[tokio::test]
async fn each_counter_is_exact_for_guesses_at_once() {
    let world = World::new().await;
    let (user, token) = settled(&world).await;
    let callers =
        [world.at(HOME), world.unfamiliar(0).with("authorization", &token), world.unfamiliar(1)];
    let guesses =
        callers.iter().flat_map(|caller| [caller; 8]).map(|caller| caller.tries(&user, "a guess"));
    let outcomes = at_once(&world, "count_failure", guesses.collect()).await;
    for own in outcomes.chunks(8) {
        assert_eq!((count(own, Outcome::WrongPassword), count(own, Outcome::Locked)), (5, 3));
    }
}

#[tokio::test]
async fn an_unlock_and_a_reset_clear_every_counter() {
    let world = World::new().await;
    for by_reset in [false, true] {
        let (user, token) = settled(&world).await;
        assert_eq!(world.at(HOME).lock(&user).await, 5);
        let shown = world.cli().json(&format!("user show {}", user.name)).await;
        assert_eq!((&shown["locked"], &shown["wrong_passwords"]), (&json!(true), &json!(5)));
        assert_eq!(shown["locked_for"], "familiar");
        assert_eq!(world.unfamiliar(0).lock(&user).await, 5);
        assert_eq!(lock_session(&world.unfamiliar(1), &user, &token).await, 5);
        if by_reset {
            let reset =
                Quectel.reset(&user.email, &world.at(HOME).ask(&user).await.unwrap(), &pw(1));
            assert_eq!(world.at(HOME).outcome(Quectel, reset).await, Outcome::Ok);
        } else {
            world.cli().ok(&format!("user unlock {}", user.name), "").await;
        }
        assert_eq!(world.at(HOME).lock(&user).await, 5);
        assert_eq!(world.unfamiliar(0).lock(&user).await, 5);
        let token = world.operator_token(&user).await;
        assert_eq!(lock_session(&world.unfamiliar(1), &user, &token).await, 5);
    }
}

#[tokio::test]
async fn whoever_knew_the_password_is_a_stranger_again_after_a_reset() {
    let world = World::new().await;
    let (user, _) = settled(&world).await;
    let reset = Quectel.reset(&user.email, &world.at(OFFICE).ask(&user).await.unwrap(), &pw(1));
    world.at(OFFICE).send(reset).await;
    assert!(!knows(&world, HOME, &user, &pw(1)).await);
    assert!(knows(&world, OFFICE, &user, &pw(1)).await);
    world.cli().ok(&format!("user set-password {} --password-stdin", user.name), pw(2)).await;
    assert!(!knows(&world, OFFICE, &user, &pw(2)).await);
}

#[tokio::test]
async fn a_sign_up_a_code_and_an_adoption_make_a_source_familiar_and_a_token_does_not() {
    let old = OldService::start().await;
    let world =
        World::moving_from(&old.url, &[("SELF_SERVICE", "all"), ("UPSTREAM_LISTED", "true")]).await;
    let home = world.at(HOME);
    let signed_up = User { email: "kite@example.com".into(), ..super::nobody(0) };
    home.send(Authing.sign_up("kite", &signed_up.email, &pw(0), "")).await;
    let by_code = world.user_with(Some(&pw(0)), |account| account.username = None).await;
    let code = world.otp_for(Authing, Want::SignIn, &by_code.email).await;
    home.send(Authing.sign_in_by_code(&by_code.email, &code)).await;
    let adopted = old.user(1).await;
    let listed = old.user(2).await;
    world
        .cli()
        .ok(&format!("user add listed --email {} --id 2 --no-password", listed.email), "")
        .await;
    for user in [&adopted, &listed] {
        home.sign_in(Authing, user, &pw(0)).await.unwrap();
    }
    for user in [&signed_up, &by_code, &adopted, &listed] {
        assert!(knows(&world, HOME, user, &pw(0)).await, "{}", user.email);
        let tokens = home.sign_in(Authing, user, &pw(0)).await.unwrap();
        world.at(OFFICE).refresh(Authing, tokens.refresh_token()).await.unwrap();
        assert!(!knows(&world, OFFICE, user, &pw(0)).await);
    }

    // The first had only claimed its address. Its source does not stay with whoever proves that.
    let code = world.otp_for(Authing, Want::Reset, &signed_up.email).await;
    world.at(OFFICE).send(Quectel.reset(&signed_up.email, &code, &pw(1))).await;
    assert!(!knows(&world, HOME, &signed_up, &pw(1)).await);
    assert!(knows(&world, OFFICE, &signed_up, &pw(1)).await);
}

#[tokio::test]
async fn a_well_used_account_fits_one_write_unit() {
    /// By the rules of DynamoDB's guide.
    fn size(value: &Value) -> usize {
        let (kind, inner) = value.as_object().unwrap().iter().next().unwrap();
        match kind.as_str() {
            "S" => inner.as_str().unwrap().len(),
            "N" => inner.as_str().unwrap().len().div_ceil(2) + 1,
            "L" => 3 + inner.as_array().unwrap().iter().map(|entry| 1 + size(entry)).sum::<usize>(),
            "M" => 3 + inner.as_object().unwrap().len() + fields(inner),
            _ => 1,
        }
    }
    fn fields(item: &Value) -> usize {
        item.as_object().unwrap().iter().map(|(name, value)| name.len() + size(value)).sum()
    }
    let world = World::with(&[("ARGON2", "m=19456,t=2,p=1")]).await;
    let (user, token) = settled(&world).await;
    for n in 0..9 {
        assert_eq!(world.unfamiliar(n).tries(&user, &pw(9 + n)).await, Outcome::WrongPassword);
        assert_eq!(
            world.unfamiliar(n).change(Authing, &user, &token, &pw(n), &pw(n + 1)).await,
            Outcome::Ok
        );
        world.advance(HOUR);
    }
    let item = &world.items_of("ACCOUNT").await[0];
    assert!(item["sources"].is_object() && fields(item) <= 1024, "{} bytes", fields(item));
}
