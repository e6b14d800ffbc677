//! What a sign-in asks of the table, and that it gives nothing away by asking side by side.

use std::time::{Duration, Instant};

use passmux_shared::types::password::Password;

use crate::prelude::*;

fn actions(world: &World) -> Vec<String> {
    let mut actions: Vec<String> =
        world.proxy.take_calls().into_iter().map(|call| call.action).collect();
    actions.sort();
    actions
}

/// An account that has just signed in from the tests' source, and has that one session.
async fn familiar(world: &World) -> User {
    let user = world.user().await;
    world.token(&user).await;
    user
}

fn on_device(user: &User, password: &str) -> Req {
    CloudBase.sign_in(&user.email, password).header("x-device-id", "a phone")
}

async fn device_token(world: &World, user: &User) -> String {
    CloudBase.tokens(&world.send(on_device(user, &pw(0))).await).unwrap().access
}

async fn live_sessions(world: &World, user: &User) -> usize {
    world.operator().sessions(&world.account(user).await).await.unwrap().len()
}

/// Waits until it is stored.
async fn second_session(world: &World, user: &User) {
    let poll = async { while live_sessions(world, user).await < 2 {} };
    tokio::time::timeout(PATIENCE, poll).await.expect("the session waits for the check");
}

#[tokio::test]
async fn a_sign_in_makes_four_calls_at_every_api() {
    let world = World::new().await;
    let user = familiar(&world).await;
    for vendor in Vendor::ALL {
        world.proxy.take_calls();
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        let expected = ["BatchGetItem", "GetItem", "PutItem", "UpdateItem"];
        assert_eq!(actions(&world), expected, "{vendor:?}");
    }
}

/// A read would pass their writes, and so test every guess of a burst that is hashed before those apply.
#[tokio::test]
async fn a_right_password_waits_in_line_with_the_wrong_ones_that_are_being_counted() {
    let world = World::new().await;
    let user = familiar(&world).await;
    let mut counting = world.proxy.hold("count_failure", 5);
    let guesses = (0..5).map(|_| world.sign_in(Authing, &user, "not the password"));
    let (counted, are_counted) = tokio::sync::oneshot::channel();
    let wrong = async { counted.send(futures_util::future::join_all(guesses).await) };
    let right = async {
        counting.arrived().await;
        let count = async {
            drop(counting);
            are_counted.await
        };
        overtaken(&world, "record_success", world.sign_in(Authing, &user, &user.password), count)
            .await
    };
    assert_eq!(tokio::join!(wrong, right).1.unwrap_err(), Outcome::Locked);
}

#[tokio::test]
async fn the_session_is_written_beside_the_last_check_and_no_token_leaves_before_both() {
    let world = World::new().await;
    let user = familiar(&world).await;
    let sign_in = || world.sign_in(Authing, &user, &user.password);
    overtaken(&world, "record_success", sign_in(), second_session(&world, &user)).await.unwrap();
    let tokens = overtaken(&world, "open_session", sign_in(), async {}).await.unwrap();
    assert!(world.is_live(Authing, &user, &tokens.access).await);
}

#[tokio::test]
async fn a_lock_during_the_hashing_of_a_familiar_sign_in_leaves_no_sign_that_it_was_right() {
    let world = World::new().await;
    for has_session in [false, true] {
        let user = familiar(&world).await;
        let device = device_token(&world, &user).await;
        if !has_session {
            world.send(CloudBase.sign_out(&device)).await;
        }
        let sign_in = world.outcome(CloudBase, on_device(&user, &pw(0)));
        let lock = world.lock(&user);
        assert_eq!(overtaken(&world, "record_success", sign_in, lock).await, Outcome::Locked);
        assert_eq!(world.is_live(CloudBase, &user, &device).await, has_session);
        assert_eq!(live_sessions(&world, &user).await, 1 + usize::from(has_session));
    }
}

#[tokio::test]
async fn whatever_shuts_an_account_during_the_hashing_of_a_familiar_sign_in_stops_it() {
    let world = World::with(&[("SELF_SERVICE", "all")]).await;
    for case in 0..4 {
        let user = familiar(&world).await;
        let operator = world.operator();
        let account = world.account(&user).await;
        let shut = async {
            match case {
                0 => operator.disable(&account).await,
                1 => operator.sign_out(&account).await,
                2 => operator.delete(&account).await,
                _ => operator.set_password(&account.id, Password::new(&pw(1)), false).await,
            }
            .unwrap();
        };
        let sign_in = world.sign_in(Authing, &user, &user.password);
        let late = overtaken(&world, "record_success", sign_in, shut).await;
        assert_eq!(late.unwrap_err(), Outcome::WrongPassword, "{case}");
    }
}

#[tokio::test]
async fn wrong_passwords_that_come_during_a_familiar_sign_in_are_forgiven_by_it() {
    let world = World::new().await;
    let user = familiar(&world).await;
    let slips = async {
        for _ in 0..4 {
            assert!(!world.works(&user, &pw(9)).await);
        }
    };
    let sign_in = world.sign_in(Authing, &user, &user.password);
    overtaken(&world, "record_success", sign_in, slips).await.unwrap();
    assert!(!world.works(&user, &pw(9)).await && world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn while_no_write_applies_a_right_password_is_answered_as_a_wrong_one() {
    let world = World::new().await;
    let user = familiar(&world).await;
    let expired = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    world.sign_in(Authing, &expired, &pw(0)).await.unwrap_err();
    for (user, password) in [(&user, pw(9)), (&user, pw(0)), (&expired, pw(0))] {
        world.proxy.inject(0..usize::MAX, Fault::ThrottleWrites);
        assert_eq!(world.sign_in(Authing, user, &password).await.unwrap_err(), Outcome::Failed);
    }
}

#[tokio::test]
async fn a_familiar_guess_that_a_lock_overtakes_is_held_back_whether_or_not_it_was_right() {
    let world = World::new().await;
    for password in [pw(0), pw(9)] {
        let user = familiar(&world).await;
        let mut released = Instant::now();
        // Old failures are forgotten just before the hash.
        world.works(&user, &pw(9)).await;
        world.advance(15 * MINUTE);
        let lock = async {
            world.lock(&user).await;
            released = Instant::now();
        };
        let guess = world.sign_in(Authing, &user, &password);
        let late = overtaken(&world, "forget_old_failures", guess, lock).await;
        assert_eq!(late.unwrap_err(), Outcome::Locked);
        assert!(released.elapsed() >= Duration::from_millis(250));
    }
}

#[tokio::test]
async fn a_password_that_must_be_changed_opens_no_session() {
    let world = World::with(&[("SOURCE_FAILURES", "off")]).await;
    let user = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    // A stranger's refusal also reads the costs of the stored hashes.
    for reads in [&["GetItem", "GetItem"][..], &["GetItem"]] {
        world.proxy.take_calls();
        world.sign_in(Authing, &user, &pw(0)).await.unwrap_err();
        assert_eq!(actions(&world), [&["BatchGetItem"], reads, &["UpdateItem"]].concat());
    }
}

#[tokio::test]
async fn a_device_has_one_session_also_when_a_reply_is_lost() {
    let world = World::new().await;
    let user = world.user().await;
    let mut earlier: Option<String> = None;
    for call in 0..6 {
        world.proxy.inject(call..call + 1, Fault::DropReply);
        let token = device_token(&world, &user).await;
        world.proxy.take_calls();
        assert!(world.is_live(CloudBase, &user, &token).await);
        if let Some(earlier) = earlier.replace(token) {
            assert!(!world.is_live(CloudBase, &user, &earlier).await);
        }
    }
}

#[tokio::test]
async fn a_right_password_that_lost_a_race_is_refused_with_no_further_call() {
    let world = World::new().await;
    let user = familiar(&world).await;
    let account = world.account(&user).await;
    let disable = async {
        second_session(&world, &user).await;
        world.operator().disable(&account).await.unwrap();
        world.proxy.take_calls();
    };
    let sign_in = world.sign_in(Authing, &user, &user.password);
    let late = overtaken(&world, "record_success", sign_in, disable).await;
    assert_eq!(late.unwrap_err(), Outcome::WrongPassword);
    assert!(actions(&world).is_empty());
    world.operator().enable(&account).await.unwrap();
    assert_eq!(live_sessions(&world, &user).await, 0);
}

#[tokio::test]
async fn a_late_copy_of_a_sessions_write_neither_revives_it_nor_ends_a_later_one() {
    let world = World::new().await;
    for (earlier, seconds, is_signed_out) in (0..3).flat_map(|earlier| {
        [(0, false), (0, true), (3, false), (3, true)].map(|(wait, out)| (earlier, wait, out))
    }) {
        let user = world.user().await;
        let sign_in = || device_token(&world, &user);
        // The caller is a stranger, is familiar, or is familiar and has a session on the device.
        match earlier {
            0 => {}
            1 => drop(world.token(&user).await),
            _ => drop(sign_in().await),
        }
        world.advance(seconds);
        world.proxy.take_calls();
        let first = sign_in().await;
        let calls = world.proxy.take_calls();
        world.send(CloudBase.sign_out(&first)).await;
        world.advance(seconds);
        let second = sign_in().await;
        if is_signed_out {
            world.send(CloudBase.sign_out(&second)).await;
        }
        for write in calls.iter().filter(|call| call.action == "PutItem") {
            let (status, reply) =
                world.proxy.direct("DynamoDB_20120810.PutItem", &write.body).await;
            assert!(status == 200 || reply.contains("ConditionalCheckFailed"), "{reply}");
            assert!(!world.is_live(CloudBase, &user, &first).await);
            assert_eq!(world.is_live(CloudBase, &user, &second).await, !is_signed_out);
        }
    }
}

#[tokio::test]
async fn the_sign_in_that_ends_last_has_the_device_whichever_began_first() {
    let world = World::new().await;
    for is_second_write in [false, true] {
        let user = world.user().await;
        device_token(&world, &user).await;
        let mut quick = String::new();
        let mut writes = Vec::new();
        let meanwhile = async {
            world.advance(3);
            world.proxy.take_calls();
            quick = device_token(&world, &user).await;
            writes = world.proxy.take_calls();
        };
        let slow = device_token(&world, &user);
        let slow = match is_second_write {
            false => overtaken(&world, "open_session", slow, meanwhile).await,
            true => overtaken_at_second(&world, "open_session", slow, meanwhile).await,
        };
        assert!(world.is_live(CloudBase, &user, &slow).await);
        world.send(CloudBase.sign_out(&slow)).await;
        for write in writes.iter().filter(|call| call.action == "PutItem") {
            world.proxy.direct("DynamoDB_20120810.PutItem", &write.body).await;
            assert!(!world.is_live(CloudBase, &user, &quick).await);
        }
    }
}

#[tokio::test]
async fn a_sign_in_that_is_overtaken_at_every_write_ends_and_leaves_the_device_to_the_last() {
    let world = World::new().await;
    let user = world.user().await;
    let mut last = device_token(&world, &user).await;
    let mut held = world.proxy.hold("open_session", 1);
    let overtake = async {
        for _ in 0..20 {
            held.arrived().await;
            last = device_token(&world, &user).await;
            held = world.proxy.hold("open_session", 1);
        }
    };
    let slow = tokio::select! {
        token = device_token(&world, &user) => token,
        () = overtake => panic!("it tries without end"),
    };
    assert!(!world.is_live(CloudBase, &user, &slow).await);
    assert!(world.is_live(CloudBase, &user, &last).await);
    assert_eq!(live_sessions(&world, &user).await, 1);
}

#[tokio::test]
async fn a_lock_is_the_reply_also_while_the_sessions_write_hangs() {
    let world = World::new().await;
    let user = familiar(&world).await;
    let mut hanging = None;
    let lock = async {
        world.lock(&user).await;
        // The session's first write has passed by now, and every later one for it is held.
        hanging = Some(world.proxy.hold(Calls::of_item("S#"), usize::MAX));
    };
    let late =
        overtaken(&world, "record_success", world.sign_in(Authing, &user, &user.password), lock);
    assert_eq!(late.await.unwrap_err(), Outcome::Locked);
}

#[tokio::test]
async fn the_session_of_a_sign_in_that_met_a_lock_is_ended_however_slow_the_table_is() {
    let world = World::with(&[("LOCKOUT_ATTEMPTS", "1")]).await;
    let user = familiar(&world).await;
    let mut revocation = None;
    let lock = async {
        second_session(&world, &user).await;
        assert!(!world.works(&user, &pw(9)).await);
        revocation = Some(world.proxy.hold("revoke_session", 1));
    };
    let sign_in = world.sign_in(Authing, &user, &user.password);
    let late = overtaken(&world, "record_success", sign_in, lock).await;
    assert_eq!(late.unwrap_err(), Outcome::Locked);
    assert_eq!(live_sessions(&world, &user).await, 2);

    revocation.unwrap().arrived().await;
    let ended = async { while live_sessions(&world, &user).await > 1 {} };
    tokio::time::timeout(PATIENCE, ended).await.expect("the session stayed");
}
