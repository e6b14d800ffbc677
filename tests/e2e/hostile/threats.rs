//! The attackers of `docs/security.md`, where no test of a single promise plays their part.

use crate::prelude::*;

#[tokio::test]
async fn no_public_route_shows_a_stranger_who_has_an_account() {
    for token_mode in ["required", "optional"] {
        let settings = [("KEYSTONE_TOKEN", token_mode), ("CODE_INTERVAL_SECONDS", "0")];
        let world = World::with(&settings).await;
        let users = [
            User { id: "nobody".into(), email: "nobody@example.com".into(), ..world.user().await },
            world.user().await,
            world.user_with(None, |_| {}).await,
            world.user_with(Some(&pw(0)), |account| account.disabled = true).await,
            world.user_with(Some(&pw(0)), |account| account.must_change = true).await,
        ];
        let mut seen = Vec::new();
        for user in &users {
            let mut replies = Vec::new();
            for vendor in Vendor::WITH_RESET {
                let sent = world.send(vendor.send_code(&user.email)).await;
                let verify = vendor.verify(&user.email, &sent, "wrong").map(|(req, _)| req);
                replies.push(sent);
                replies.push(
                    world.send(verify.unwrap_or(vendor.reset(&user.email, "wrong", "weak"))).await,
                );
            }
            for vendor in [Vendor::ALL, Vendor::ALL].concat() {
                replies.push(world.send(vendor.sign_in(&user.email, &pw(9))).await);
            }
            world.advance(15 * MINUTE);
            for token in ["", "forged", &"x".repeat(9000)] {
                for new in ["weak", &user.email, &pw(1)] {
                    replies.push(world.send(Keystone.change(user, token, &pw(9), new)).await);
                }
            }
            seen.push(replies.into_iter().map(gist).collect::<Vec<_>>());
        }
        for (user, replies) in users.iter().zip(&seen) {
            for (reply, to_nobody) in replies.iter().zip(&seen[0]) {
                assert_eq!(reply, to_nobody, "{}", user.email);
            }
        }
    }
}

#[tokio::test]
async fn a_change_without_a_token_takes_the_same_work_whether_or_not_it_is_due() {
    let world = World::new().await;
    let due = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    let ordinary = world.user().await;
    let mut work = Vec::new();
    for user in [&due, &ordinary, &User { id: "nobody".into(), ..due.clone() }] {
        let caller = world.unfamiliar(work.len());
        world.proxy.take_calls();
        for _ in 0..7 {
            assert_eq!(caller.send(Keystone.change(user, "", &pw(9), &pw(1))).await.status, 401);
        }
        // Each guess that is hashed is counted, until the lock spares the work.
        let calls = world.proxy.take_calls();
        let counted = calls.iter().filter(|call| Calls::Named("count_failure").include(call));
        assert_eq!(counted.count(), 5, "{}", user.id);
        work.push(calls.into_iter().filter(|call| call.action == "UpdateItem").count());
    }
    assert_eq!(work, [work[0]; 3]);
    assert!(world.works(&ordinary, &pw(0)).await);
}

#[tokio::test]
async fn changes_without_a_token_leave_no_lock_that_tells_an_unknown_id_from_a_known_one() {
    let world = World::new().await;
    let known = world.user().await;
    for user in [&known, &User { id: "nobody".into(), ..known.clone() }] {
        for _ in 0..5 {
            world.send(Keystone.change(user, "", &pw(9), &pw(1))).await;
        }
        let password = json!({"user": {"id": user.id, "password": pw(9)}});
        let identity = json!({"methods": ["password"], "password": password});
        world.proxy.take_calls();
        world.send(Req::post("/v3/auth/tokens", json!({"auth": {"identity": identity}}))).await;
        // A lock would spare the hash and the count, and so answer sooner.
        let is_counted = world.proxy.take_calls().iter().any(|call| call.action == "UpdateItem");
        assert!(is_counted, "{}", user.id);
    }
}

#[tokio::test]
async fn a_stolen_mailbox_signs_in_unnoticed_and_resets_only_with_a_notice_to_the_phone() {
    let world = World::with(&[("CODE_INTERVAL_SECONDS", "0")]).await;
    let user = world.user().await;
    let body = json!({"verification_token": world.earn_otp(CloudBase, &user).await});
    assert_eq!(world.outcome(CloudBase, Req::post("/auth/v1/signin", body)).await, Outcome::Ok);
    assert_eq!(world.told().await.len(), 0);
    world.reset(CloudBase, &user, &world.earn_otp(CloudBase, &user).await, &pw(1)).await;
    assert_eq!(world.told().await, user.contacts());
}

#[tokio::test]
async fn a_stolen_token_changes_no_password_and_guesses_under_the_same_lock() {
    let world = World::new().await;
    for opened in Vendor::ALL {
        let user = world.user().await;
        let token = world.sign_in(opened, &user, &pw(0)).await.unwrap().access;
        let mut verdicts = Vec::new();
        for old in ["", "a guess", "another"] {
            for api in Vendor::ALL {
                verdicts.push(world.outcome(api, api.change(&user, &token, old, &pw(1))).await);
            }
            let edit = world.modify_password(&token, old, &pw(1)).await;
            verdicts.push(world.outcome(CloudBase, edit).await);
        }
        assert_eq!(count(&verdicts, Outcome::Ok), 0);
        assert_eq!(world.sign_in(Authing, &user, &pw(0)).await.unwrap_err(), Outcome::Locked);
    }
}

#[tokio::test]
async fn the_table_its_stream_and_the_log_hold_no_password_code_or_token() {
    let world = World::new().await;
    let user = world.user().await;
    let first = world.sign_in(CloudBase, &user, &pw(0)).await.unwrap();
    let second = world.refresh(CloudBase, first.refresh_token()).await.unwrap();
    world.change(CloudBase, &user, &second.access, &pw(0), &pw(1)).await;
    // People type a password where the name belongs.
    world.send(CloudBase.sign_in(&pw(2), &pw(1))).await;
    let earlier = world.stream().await;
    let (_, code) = world.ask_for_code(Authing, &user).await;

    let stored = json!([world.items().await, earlier]).to_string();
    let log = world.log();
    let tokens = [first.refresh_token(), &first.access, second.refresh_token(), &second.access];
    let signatures = tokens.map(|token| token.rsplit('.').next().unwrap().to_owned());
    for secret in [pw(0), pw(1), pw(2), format!("\"{code}\"")].into_iter().chain(signatures) {
        let shows = |text: &str| text.to_lowercase().contains(&secret.to_lowercase());
        assert!(!shows(&stored) && !shows(&log), "{secret}");
    }
    assert!(stored.contains(&user.email) && log.contains(&user.id));
    for personal in [&user.name, &user.email, &user.phone, "$argon2"] {
        assert!(!log.contains(personal), "{personal}");
    }
}
