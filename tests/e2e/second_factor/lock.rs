//! Wrong passcodes count towards a lock that only a right passcode or an operator lifts.

use super::*;

/// Sends wrong passcodes after the right password until it meets a lock, and says how many got an answer.
async fn lock(server: &impl Server, world: &World, user: &User, app: &Authenticator) -> usize {
    let vendors = [Quectel, Authing, AuthingV2, AnQiCms, CloudBase].into_iter().cycle();
    for (answered, vendor) in vendors.take(20).enumerate() {
        match vendor.enter(server, user, &app.wrong(world)).await {
            Entry::PasscodeRefused => {}
            Entry::Locked => return answered,
            other => panic!("{other:?}"),
        }
    }
    panic!("no lock came");
}

#[tokio::test]
async fn five_wrong_passcodes_lock_and_each_further_one_locks_for_twice_as_long() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    assert_eq!(lock(&world, &world, &user, &app).await, 5);
    let shown = world.cli().json(&format!("user show {}", user.id)).await;
    assert_eq!([&shown["locked"], &shown["wrong_passcodes"]], [&json!(true), &json!(5)]);
    assert_eq!(Authing.enter(&world, &user, &app.recovery_code).await, Entry::Locked);

    for minutes in [15, 30, 60] {
        world.advance(minutes * MINUTE - 1);
        for vendor in Vendor::ALL {
            let entry = vendor.enter(&world, &user, &app.passcode_at(world.now())).await;
            assert_eq!(entry, vendor.shows_entry(Entry::Locked), "{minutes} at {vendor:?}");
        }
        world.advance(1);
        assert_eq!(lock(&world, &world, &user, &app).await, 1);
    }
    assert_eq!(logged(&world, "passcode_lockout").len(), 4);

    world.advance(2 * HOUR);
    world.session_with(Keystone, &user, &app).await;
    assert_eq!(lock(&world, &world, &user, &app).await, 5);
}

#[tokio::test]
async fn no_new_password_gives_fresh_tries_and_an_operator_does() {
    let world = World::open(&[("KEYSTONE_TOKEN", "optional")]).await;
    let (mut user, app) = world.enrolled().await;
    lock(&world, &world, &user, &app).await;
    let otp = world.earn_otp(Authing, &user).await;
    assert_eq!(world.reset(Authing, &user, &otp, &pw(1)).await, Outcome::Ok);
    assert_eq!(world.change(Keystone, &user, "", &pw(1), &pw(2)).await, Outcome::Ok);
    user.password = pw(2);
    assert_eq!(Authing.enter(&world, &user, &app.next(&world)).await, Entry::Locked);

    world.cli().ok(&format!("user unlock {}", user.id), "").await;
    world.session_with(Authing, &user, &app).await;
}

#[tokio::test]
async fn a_passcode_is_not_looked_at_without_the_password_and_a_repeat_or_a_slip_is_not_counted() {
    let world = World::open(&[("LOCKOUT_ATTEMPTS", "1000")]).await;
    let (user, app) = world.enrolled().await;
    let used = app.passcode_at(world.now());
    let wrong = app.wrong(&world);
    for vendor in Vendor::ALL {
        vendor.send_both(&world, &user, &pw(1), &wrong).await;
        vendor.enter(&world, &user, &used).await;
    }
    assert_eq!(world.send(Req::with_totp(&user, None, &wrong)).await.status, 401);
    assert_eq!(world.outcome(Authing, Req::verify_totp("", &wrong)).await, Outcome::BadToken);
    assert_eq!(Authing.enter(&world, &user, "12345").await, Entry::PasscodeRefused);
    assert_eq!(world.account(&user).await.wrong_passcodes.count(), 0);

    Keystone.enter(&world, &user, &wrong).await;
    Authing.enter(&world, &user, "0a1b-2c3d-4e5f-6a7b-8c9d-0e1f").await;
    assert_eq!(world.account(&user).await.wrong_passcodes.count(), 2);
}

#[tokio::test]
async fn the_thief_of_a_password_neither_becomes_familiar_nor_locks_the_owner_out() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let thief = world.at("198.51.100.7");
    thief.token(&user).await;
    let app = world.enrol(&world.token(&user).await).await;

    assert_eq!(lock(&thief, &world, &user, &app).await, 5);
    assert_eq!(lock(&world.unfamiliar(1), &world, &user, &app).await, 0);
    world.session_with(CloudBase, &user, &app).await;
    assert_eq!(Authing.enter(&thief, &user, &app.next(&world)).await, Entry::Locked);
}

#[tokio::test]
async fn of_a_burst_of_passcodes_five_are_answered_and_a_right_one_behind_them_is_not() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let right = app.next(&world);
    let wrong = app.wrong(&world);
    let burst = async {
        let guesses = (0..12).map(|_| CloudBase.enter(&world, &user, &wrong));
        let entries = join_all(guesses).await;
        assert_eq!([Entry::PasscodeRefused, Entry::Locked].map(|one| count(&entries, one)), [5, 7]);
    };
    let late = overtaken(&world, "use_factor", CloudBase.enter(&world, &user, &right), burst).await;
    assert_eq!(late, Entry::Locked);
}

#[tokio::test]
async fn a_user_who_is_written_back_unchanged_gets_no_fresh_tries() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let (user, app) = world.enrolled().await;
    for _ in 0..5 {
        CloudBase.enter(&world, &user, &app.wrong(&world)).await;
    }
    admin.patch(&user.id, json!({"enabled": true})).await;
    assert_eq!(CloudBase.enter(&world, &user, &app.next(&world)).await, Entry::Locked);
    for enabled in [false, true] {
        admin.patch(&user.id, json!({"enabled": enabled})).await;
    }
    world.session_with(CloudBase, &user, &app).await;
}
