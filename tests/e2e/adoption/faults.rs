//! An old service that gives no verdict, or asks for more than a password.

use std::time::Duration;

use super::*;

/// Asserts that the vendor's own words call it a fault.
#[track_caller]
pub fn assert_fault(vendor: Vendor, res: &Res) {
    assert_eq!(vendor.outcome(res), Outcome::Failed, "{vendor:?}: {res:?}");
    res.says("temporarily unavailable");
}

async fn assert_no_verdict(world: &World, vendor: Vendor, user: &User) {
    let before = lasting(world).await;
    assert_fault(vendor, &world.send(vendor.sign_in(&user.email, &pw(0))).await);
    assert_eq!(lasting(world).await, before, "{vendor:?} counted or stored something");
    assert!(!is_a_source_charged(world).await, "{vendor:?}");
}

#[tokio::test]
async fn an_outage_a_throttle_or_an_unreadable_reply_is_a_fault_and_no_guess() {
    let (old, world) = moving().await;
    let elsewhere = OldService::start().await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let wrong = old.world().send(vendor.sign_in(&user.email, &pw(1))).await.body;
        let text = |status, body: &str| Twist::Reply(status, None, body.into());
        let redirect = |to| Twist::Reply(to, Some(("location", elsewhere.url.clone())), "".into());
        let twists = [
            Twist::json(500, wrong.clone()),
            Twist::json(429, wrong),
            Twist::json(429, json!({"message": "Too Many Requests"})),
            Twist::json(403, json!({"message": "Forbidden"})),
            text(502, "<html>Bad Gateway</html>"),
            text(401, "<html>Authorization Required</html>"),
            text(404, ""),
            text(200, "<html>Maintenance</html>"),
            text(200, ""),
            text(200, "{}"),
            text(200, "[]"),
            text(200, &"[".repeat(100_000)),
            Twist::json(200, json!({"code": 200, "statusCode": 200, "data": {}})),
            Twist::json(200, json!({"code": 0, "data": {"id": 0, "token": "", "status": 1}})),
            Twist::Edit(vec![("/padding", json!("x".repeat(256 * 1024)))]),
            redirect(302),
            redirect(307),
            Twist::Cut,
        ];
        for (step, twist) in
            twists.iter().flat_map(|twist| [(Step::SignIn, twist), (Step::Profile, twist)])
        {
            old.twist(step, twist.clone());
            assert_no_verdict(&world, vendor, &user).await;
            let expected = if step == Step::SignIn { &ALL_STEPS[..1] } else { &ALL_STEPS };
            assert_eq!(old.take_steps(), expected, "{vendor:?}");
        }
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
    }
    assert_eq!(elsewhere.take_steps(), []);
}

#[tokio::test]
async fn a_fault_in_the_vendors_own_envelope_is_a_fault() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    old.world().proxy.inject(0..usize::MAX, Fault::ServerError);
    for vendor in Vendor::ALL {
        assert_no_verdict(&world, vendor, &user).await;
    }
    old.world().proxy.take_calls();
    for (vendor, status, body) in [
        (Quectel, 200, json!({"code": 5420, "msg": "Signature verification failed"})),
        (Authing, 200, json!({"statusCode": 429, "message": "too frequent"})),
        (Authing, 200, json!({"statusCode": 499, "apiCode": "2011"})),
        (Authing, 200, json!({"statusCode": 403, "apiCode": 2000})),
        (AnQiCms, 200, json!({"code": -1, "msg": "图形码不正确"})),
        (AnQiCms, 200, json!({"code": -1, "msg": "Error 1064"})),
        (CloudBase, 400, json!({"error": "captcha_required", "error_code": 4001})),
        (CloudBase, 200, json!({"error": "resource_exhausted", "error_code": 8})),
        (CloudBase, 400, json!({"error": "login_type_disabled", "error_code": 4045})),
    ] {
        old.twist(Step::SignIn, Twist::json(status, body));
        assert_no_verdict(&world, vendor, &user).await;
    }
    for (vendor, field) in [(Keystone, "/user/id"), (AnQiCms, "/data/id"), (CloudBase, "/sub")] {
        for id in [json!("2"), json!("a/b"), json!(1.5), json!(null)] {
            old.twist(Step::Profile, Twist::Edit(vec![(field, id)]));
            assert_no_verdict(&world, vendor, &user).await;
        }
    }
}

#[tokio::test]
async fn a_silent_old_service_is_given_up_within_the_deadline() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    *world.time_left.lock().unwrap() = Some(Duration::from_secs(4));
    let cases = [(Step::SignIn, Twist::Hang), (Step::Profile, Twist::Drip)];
    for (step, twist) in cases {
        old.twist(step, twist);
        let sign_ins =
            Vendor::ALL.map(|vendor| world.send(vendor.sign_in(&user.email, &user.password)));
        Vendor::ALL
            .iter()
            .zip(join_all(sign_ins).await)
            .for_each(|(vendor, res)| assert_fault(*vendor, &res));
    }
    assert_eq!(logged(&world), ["unavailable"; 12]);
    assert_eq!(lasting(&world).await, [] as [Value; 0]);
}

#[tokio::test]
async fn a_sign_out_that_fails_there_is_logged_and_does_not_cost_the_sign_in() {
    let (old, world) = moving().await;
    for (id, twist) in
        (1..).zip([Twist::Hang, Twist::json(500, json!({})), Twist::json(403, json!({}))])
    {
        old.twist(Step::SignOut, twist);
        assert!(world.works(&old.user(id).await, &pw(0)).await);
    }
    assert_eq!(world.log().matches("upstream_sign_out").count(), 3);
}

#[tokio::test]
async fn a_demand_for_more_than_the_password_is_no_success_and_no_guess() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let due = old.user(2).await;
    let there = old.world().account(&due).await;
    old.world().operator().set_password(&there.id, Password::new(&pw(0)), true).await.unwrap();
    for vendor in Vendor::ALL {
        let outcome = attempt(&world, vendor, &due.email, &pw(0)).await;
        assert_eq!(outcome, vendor.shows(Outcome::WrongPassword));
    }
    assert_eq!(logged(&world), ["must_change"; 6]);

    let edit = |field, value| Twist::Edit(vec![(field, value)]);
    let receipt = json!({"receipt": {"methods": ["password"]}, "required_auth_methods": []});
    let receipt =
        Twist::Reply(401, Some(("openstack-auth-receipt", "r".into())), receipt.to_string());
    // Most of these come with a token that works.
    for (vendor, step, twist, outcome) in [
        (Keystone, Step::SignIn, receipt, "second_factor"),
        (Keystone, Step::Profile, edit("/user/pwd_status", json!(true)), "must_change"),
        (Authing, Step::SignIn, edit("/apiCode", json!(1635)), "second_factor"),
        (Authing, Step::SignIn, edit("/apiCode", json!(1636)), "second_factor"),
        (Authing, Step::SignIn, edit("/apiCode", json!(2058)), "must_change"),
        (
            Authing,
            Step::Profile,
            edit("/data/resetPasswordOnNextLogin", json!(true)),
            "must_change",
        ),
        (CloudBase, Step::SignIn, edit("/error", json!("two_factor_required")), "second_factor"),
    ] {
        old.twist(step, twist);
        let seen = attempt(&world, vendor, &user.email, &pw(0)).await;
        assert_eq!(seen, vendor.shows(Outcome::WrongPassword));
        assert_eq!(logged(&world).last().unwrap(), outcome);
    }
    assert!(!is_a_source_charged(&world).await);
    assert_eq!(lasting(&world).await, [] as [Value; 0]);
}

#[tokio::test]
async fn what_the_vendors_say_of_an_unknown_or_barred_user_is_a_wrong_password() {
    let (old, world) = moving().await;
    let edit = |field, value| (Step::Profile, Twist::Edit(vec![(field, value)]));
    let says = |status, body| (Step::SignIn, Twist::json(status, body));
    let cases = [
        (Quectel, says(200, json!({"code": 5031}))),
        (Quectel, says(200, json!({"code": 5147}))),
        (Authing, says(200, json!({"statusCode": 404, "apiCode": 2004}))),
        (Authing, says(200, json!({"statusCode": 403, "apiCode": "2005"}))),
        (Authing, edit("/data/status", json!("Suspended"))),
        (Keystone, edit("/user/enabled", json!(false))),
        (AnQiCms, says(200, json!({"code": -1, "msg": "请输入6位及以上长度的密码"}))),
        (AnQiCms, says(200, json!({"code": -1, "msg": "登入失敗"}))),
        (AnQiCms, edit("/data/status", json!(-1))),
        (AnQiCms, edit("/data/status", json!(0))),
        (CloudBase, says(404, json!({"error": "user_not_found", "error_code": 4004}))),
        (CloudBase, edit("/status", json!("BLOCKED"))),
    ];
    for (id, (vendor, (step, twist))) in (1..).zip(cases) {
        let password =
            if vendor == AnQiCms && step == Step::SignIn { "short".into() } else { pw(0) };
        old.twist(step, twist);
        let outcome = attempt(&world, vendor, &old.user(id).await.email, &password).await;
        assert_eq!(outcome, vendor.shows(Outcome::WrongPassword), "case {id}");
        let items = lasting(&world).await;
        assert!(items.len() as u64 == id && items.iter().all(|item| item["failures"]["N"] == "1"));
    }
}

#[tokio::test]
async fn a_password_that_the_old_service_refuses_is_charged_to_its_source() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    assert_eq!(attempt(&world, Authing, &user.email, &pw(9)).await, Outcome::WrongPassword);
    assert!(is_a_source_charged(&world).await);
}
