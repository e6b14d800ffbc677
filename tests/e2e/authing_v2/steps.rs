//! The further steps of Guard's sign-in: a passcode, the recovery code and a forced change.

use passmux_shared::types::password::Password;

use super::*;

/// Signs in up to the step with this `api_code`, and gives the handle for that.
async fn up_to(world: &World, user: &User, password: &str, api_code: u16) -> String {
    handle_of(&world.send(by_account(&user.email, password)).await, api_code)
}

#[track_caller]
fn handle_of(res: &Res, api_code: u16) -> String {
    assert_eq!([&res.body["statusCode"], &res.body["apiCode"]], [300, api_code], "{res:?}");
    res.text("/flowHandle")
}

fn passcode(handle: &str, totp: &str) -> Req {
    Req::flow_step(handle, "verify-totp", json!({"totp": totp}))
}

fn recovery(handle: &str, code: &str) -> Req {
    Req::flow_step(handle, "recovery-totp", json!({"recoveryCode": code}))
}

fn confirmation(handle: &str) -> Req {
    Req::flow_step(handle, "confirm-totp-recovery-code", json!({}))
}

fn new_password(handle: &str, password: &str) -> Req {
    Req::flow_step(handle, "reset-password-forced", json!({"password": encrypted(password)}))
}

/// An operator sets a password that its user has to change.
async fn force_change(world: &World, user: &User, password: &str) {
    let id = world.account(user).await.id;
    world.operator().set_password(&id, Password::new(password), true).await.unwrap();
}

#[tokio::test]
async fn a_passcode_ends_the_flow_with_the_user() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let handle = up_to(&world, &user, &pw(0), 1635).await;
    assert_eq!(code(&world, passcode(&handle, &app.wrong(&world))).await, 6001);
    let res = world.send(passcode(&handle, &app.next(&world))).await;
    assert_eq!([&res.body["statusCode"], &res.body["apiCode"]], [300, 1600]);
    assert!(world.is_live(Keystone, &user, &res.text("/data/user/token")).await);
}

#[tokio::test]
async fn a_confirmation_opens_one_session_and_only_after_its_own_recovery() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let handle = up_to(&world, &user, &pw(0), 1635).await;
    let thiefs = up_to(&world, &user, &pw(0), 1635).await;
    assert_eq!(code(&world, confirmation(&handle)).await, 2020);
    assert_eq!(code(&world, recovery(&handle, &app.next(&world))).await, 6001);
    assert_eq!(code(&world, confirmation(&handle)).await, 2020);

    let next = data(&world, recovery(&handle, &app.recovery_code)).await["recoveryCode"].take();
    assert_eq!(code(&world, confirmation(&thiefs)).await, 2020);
    let replies = join_all([0; 4].map(|_| world.send(confirmation(&handle)))).await;
    let tokens: Vec<_> = replies.iter().filter_map(|res| res.v2_data()["token"].as_str()).collect();
    assert_eq!(tokens.len(), 1);
    assert!(world.is_live(AuthingV2, &user, tokens[0]).await);

    let handle = up_to(&world, &user, &pw(0), 1635).await;
    assert_eq!(code(&world, recovery(&handle, &app.recovery_code)).await, 6001);
    assert_eq!(code(&world, recovery(&handle, next.as_str().unwrap())).await, 200);
}

#[tokio::test]
async fn a_forced_change_takes_another_password_once_and_opens_no_session() {
    for depth in ["0", "5"] {
        make_forced_change(&World::with(&[("HISTORY", depth)]).await).await;
    }
}

async fn make_forced_change(world: &World) {
    let user = world.user().await;
    force_change(world, &user, &pw(1)).await;
    assert_eq!(world.send(by_account(&user.email, &pw(9))).await.body["flowHandle"], Value::Null);
    let handle = up_to(world, &user, &pw(1), 1639).await;
    assert!(!world.is_live(AuthingV2, &user, &handle).await);
    for refused in ["short", &pw(1)] {
        assert_eq!(code(world, new_password(&handle, refused)).await, 2029);
    }
    let res = world.send(new_password(&handle, &pw(2))).await;
    assert_eq!([&res.body["statusCode"], &res.body["apiCode"]], [300, 1699]);
    assert_eq!(world.operator().sessions(&world.account(&user).await).await.unwrap().len(), 0);
    assert_eq!(code(world, new_password(&handle, &pw(3))).await, 2020);
    assert!(world.works(&user, &pw(2)).await);
}

#[tokio::test]
async fn the_handle_of_a_forced_change_ends_in_time_and_with_the_operators_next_step() {
    let world = World::new().await;
    let user = world.user().await;
    force_change(&world, &user, &pw(1)).await;
    let late = up_to(&world, &user, &pw(1), 1639).await;
    world.advance(10 * MINUTE);
    assert_eq!(code(&world, new_password(&late, &pw(3))).await, 2020);

    let overtaken = up_to(&world, &user, &pw(1), 1639).await;
    force_change(&world, &user, &pw(2)).await;
    assert_eq!(code(&world, new_password(&overtaken, &pw(3))).await, 2020);

    let disabled = up_to(&world, &user, &pw(2), 1639).await;
    world.cli().ok("user disable alice0", "").await;
    assert_eq!(code(&world, new_password(&disabled, &pw(3))).await, 2020);
}

#[tokio::test]
async fn the_second_factor_comes_before_a_forced_change() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    force_change(&world, &user, &pw(1)).await;
    let challenge = up_to(&world, &user, &pw(1), 1635).await;
    assert_eq!(code(&world, new_password(&challenge, &pw(2))).await, 2020);

    let handle = handle_of(&world.send(passcode(&challenge, &app.next(&world))).await, 1639);
    assert_eq!(code(&world, passcode(&handle, &app.next(&world))).await, 2020);
    world.ok(AuthingV2, new_password(&handle, &pw(2))).await;
    up_to(&world, &user, &pw(2), 1635).await;
}

#[tokio::test]
async fn a_recovery_code_leads_to_a_forced_change_and_the_next_code_is_not_lost() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    force_change(&world, &user, &pw(1)).await;
    let challenge = up_to(&world, &user, &pw(1), 1635).await;
    let next = data(&world, recovery(&challenge, &app.recovery_code)).await["recoveryCode"].take();
    let handle = handle_of(&world.send(confirmation(&challenge)).await, 1639);
    world.ok(AuthingV2, new_password(&handle, &pw(2))).await;
    let challenge = up_to(&world, &user, &pw(2), 1635).await;
    assert_eq!(code(&world, recovery(&challenge, next.as_str().unwrap())).await, 200);
}

#[tokio::test]
async fn a_handle_that_a_code_has_earned_ends_when_the_account_loses_that_contact() {
    let world = World::open(&[]).await;
    let (user, app) = world.enrolled().await;
    let otp = world.otp_for(AuthingV2, Want::SignIn, &user.email).await;
    let handle = handle_of(&world.send(AuthingV2.sign_in_by_code(&user.email, &otp)).await, 1635);
    world.cli().ok(&format!("user set-contact alice0 --email {NEW_EMAIL}"), "").await;
    assert_eq!(code(&world, passcode(&handle, &app.next(&world))).await, 2020);
}
