//! History and the operator's rules.

use crate::prelude::*;

#[tokio::test]
async fn the_last_passwords_cannot_be_reused_and_older_ones_can() {
    for depth in [0, 1, 2, 5, 24] {
        let world = World::with(&[("HISTORY", &depth.to_string())]).await;
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let last = depth.max(1);
        for n in 0..last {
            assert_eq!(world.change(Authing, &user, &token, &pw(n), &pw(n + 1)).await, Outcome::Ok);
        }
        for n in 1..=last {
            let vendor = Vendor::ALL[n % Vendor::ALL.len()];
            assert_eq!(
                world.change(vendor, &user, &token, &pw(last), &pw(n)).await,
                Outcome::Policy,
                "{depth} {n}"
            );
        }
        assert_eq!(
            world.change(Authing, &user, &token, &pw(last), &pw(0)).await,
            Outcome::Ok,
            "{depth}"
        );
    }
}

#[tokio::test]
async fn the_current_password_is_refused_also_without_history_when_it_is_not_presented() {
    let world = World::with(&[("HISTORY", "0")]).await;
    let user = world.user().await;
    let otp = world.earn_otp(Authing, &user).await;
    world.send(Authing.reset(&user.email, &otp, &pw(0))).await.says("same as the old one");
}

#[tokio::test]
async fn history_is_judged_only_after_the_old_password_passed() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
    for (vendor, guess) in [(Quectel, 0), (Authing, 1), (Keystone, 0), (AnQiCms, 1)] {
        assert_eq!(
            world.change(vendor, &user, &token, &pw(9), &pw(guess)).await,
            vendor.shows(Outcome::WrongPassword)
        );
    }
}

#[tokio::test]
async fn a_broken_rule_is_refused_before_the_old_password_is_looked_at() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for _ in 0..10 {
        assert_eq!(world.change(Authing, &user, &token, &pw(9), "weak").await, Outcome::Policy);
    }
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn the_operators_rules_hold_at_every_vendor_and_are_named() {
    let world =
        World::with(&[("MIN_LENGTH", "10"), ("MAX_REPEAT", "2"), ("MIN_CLASSES", "4")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for vendor in Vendor::ALL {
        for (new, words) in [
            ("Zq7!mv-xk", "at least 10"),
            ("Zq7!!!mv-xk", "more than 2 times"),
            ("zq7!mv-xkw", "special characters"),
        ] {
            assert_eq!(
                vendor.outcome(
                    world.try_change(vendor, &user, &token, &pw(0), new).await.says(words)
                ),
                Outcome::Policy
            );
        }
    }
}

#[tokio::test]
async fn common_passwords_are_refused_in_any_case_unless_allowed() {
    for (block, expected) in [("true", Outcome::Policy), ("false", Outcome::Ok)] {
        let world = World::with(&[("BLOCK_COMMON", block)]).await;
        for vendor in Vendor::ALL {
            let (user, token) = world.signed_in(Some(&pw(0))).await;
            assert_eq!(world.change(vendor, &user, &token, &pw(0), "p@sSw0Rd").await, expected);
        }
    }
}

#[tokio::test]
async fn the_minimum_age_holds_back_the_owner_but_not_a_reset() {
    let world = World::with(&[("MIN_AGE_MINUTES", "60")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    world.advance(HOUR - 1);
    world.try_change(Authing, &user, &token, &pw(1), &pw(2)).await.says("60 minutes");
    world.advance(1);
    assert_eq!(world.change(Authing, &user, &token, &pw(1), &pw(2)).await, Outcome::Ok);
    assert_eq!(
        world.reset(Authing, &user, &world.earn_otp(Authing, &user).await, &pw(3)).await,
        Outcome::Ok
    );
}

#[tokio::test]
async fn a_change_that_comes_too_soon_is_not_blamed_on_the_password() {
    let world = World::with(&[("MIN_AGE_MINUTES", "60")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
    for (vendor, pointer, expected) in [
        (Quectel, "/code", json!(5043)),
        (CloudBase, "/error", json!("failed_precondition")),
        (CloudBase, "/error_code", json!(9)),
        (Authing, "/statusCode", json!(400)),
        (AnQiCms, "/code", json!(-1)),
        (Keystone, "/error/code", json!(400)),
    ] {
        let res = world.try_change(vendor, &user, &token, &pw(1), &pw(2)).await;
        assert_eq!(res.says("60 minutes").body.pointer(pointer), Some(&expected), "{vendor:?}");
        assert_eq!(vendor.outcome(&res), Outcome::Failed, "{vendor:?}");
    }
}

#[tokio::test]
async fn a_cheaper_hash_is_replaced_at_sign_in_and_no_session_ends() {
    let world = World::new().await;
    let cheap = passmux_shared::crypto::hashing::Hasher::new(
        passmux_shared::crypto::hashing::Cost { m: 8, t: 1, p: 1 },
        1,
    );
    let hash = cheap.make(&passmux_shared::types::password::Password::new(&pw(0))).await.unwrap();
    let user = world.user_with(None, |account| account.password_hash = Some(hash)).await;
    let token = world.operator_token(&user).await;
    assert!(world.works(&user, &pw(0)).await);
    assert!(world.hash(&user).await.starts_with("$argon2id$v=19$m=64,"));
    assert!(world.is_live(Authing, &user, &token).await && world.works(&user, &pw(0)).await);
}
