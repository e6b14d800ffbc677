//! Adoption gives nobody more than they had at the old service, and loses nothing.

use passmux_shared::config::Env;

use super::faults::assert_fault;
use super::*;

#[tokio::test]
async fn a_hosted_vendors_old_service_needs_the_list_of_apps() {
    let data = tempfile::tempdir().unwrap();
    for vendor in Vendor::ALL {
        let name = format!("PASSMUX_{}_UPSTREAM", vendor.name().to_uppercase());
        let mut env = Env::default();
        env.extend([(&name, "https://old.example")]);
        let is_hosted = [Quectel, Authing, CloudBase].contains(&vendor);
        let problem = passmux_preflight::check(&env).err().map(|error| error.to_string());
        assert_eq!(
            problem.is_some_and(|problem| problem.contains("UPSTREAM_APPS")),
            is_hosted,
            "{vendor:?}"
        );
        env.extend([("PASSMUX_UPSTREAM_APPS", "ours")]);
        passmux_preflight::check(&env).unwrap();

        if is_hosted {
            let mut cli = Cli::on_folder(data.path());
            cli.variables.push((name, "http://127.0.0.1:9".into()));
            let start = cli.fails("dev --port 0 --db-port 0", "");
            assert!(tokio::time::timeout(PATIENCE, start).await.unwrap().contains("UPSTREAM_APPS"));
        }
    }
}

#[tokio::test]
async fn without_from_an_account_is_joined_only_on_a_contact_that_both_sides_have_verified() {
    let (old, world) = moving().await;
    let users = join_all((1..=4).map(|id| old.user(id))).await;
    let rows = [
        json!({"id": 1, "username": users[0].name}),
        json!({"id": 2, "email": users[1].email, "email_verified": false}),
        json!({"id": 3, "email": users[2].email}),
        json!({"id": 4, "email": users[3].email}),
    ];
    for row in &rows {
        world.cli().ok("import -", row.to_string()).await;
    }
    assert!(world.enter(&users[0].name, &pw(0)).await.is_none());
    assert!(!world.works(&users[1], &pw(0)).await);
    old.twist(Step::Profile, Twist::Edit(vec![("/data/emailVerified", json!(false))]));
    assert!(!world.works(&users[2], &pw(0)).await);
    old.take_steps();
    assert!(world.works(&users[3], &pw(0)).await);

    // Importing the list again says whose ids they are.
    world.cli().ok("import - --from cloudbase", rows[0].to_string()).await;
    assert!(world.enter(&users[0].name, &pw(0)).await.is_some());
}

#[tokio::test]
async fn an_account_remembers_a_second_factor_and_no_code_opens_it() {
    let old = OldService::start().await;
    let settings = [("SELF_SERVICE", "all"), ("CODE_INTERVAL_SECONDS", "0")];
    let world = World::moving_from(&old.url, &settings).await;
    for (id, by_listed_login) in [(1, true), (2, false)] {
        let user = old.user(id).await;
        let row = json!({"id": id, "email": user.email});
        world.cli().ok("import - --from authing", row.to_string()).await;
        let reset = world.earn_otp(Authing, &user).await;
        let code = world.otp_for(Authing, Want::SignIn, &user.email).await;

        let data = json!({"mfaToken": "m", "email": user.email});
        let challenge = json!({"statusCode": 302, "apiCode": 1635, "data": data});
        old.twist(Step::SignIn, Twist::json(200, challenge));
        let login = if by_listed_login { &user.email } else { &user.name };
        assert_eq!(attempt(&world, Authing, login, &pw(0)).await, Outcome::WrongPassword);

        let by_code = world.outcome(Authing, Authing.sign_in_by_code(&user.email, &code)).await;
        assert_eq!(by_code, Outcome::BadCode);
        assert_eq!(world.reset(Authing, &user, &reset, &pw(1)).await, Outcome::BadCode);
        assert_eq!(world.factor_state(&user.id).await, "secret_missing");

        // A code that is sent afterwards leads only to the question for the passcode.
        let code = world.otp_for(Authing, Want::SignIn, &user.email).await;
        let res = world.send(Authing.sign_in_by_code(&user.email, &code)).await;
        assert_eq!(Authing.entry(&res), Entry::PasscodeNeeded);
    }
}

#[tokio::test]
async fn a_number_whose_country_is_a_guess_is_unverified() {
    let (old, world) = moving().await;
    let number = json!("13125550100");
    let cases = [
        (Quectel, vec![("/data/phone", number.clone()), ("/data/internationalCode", Value::Null)]),
        (Authing, vec![("/data/phone", number.clone()), ("/data/phoneCountryCode", Value::Null)]),
        (CloudBase, vec![("/phone_number", number.clone())]),
        (Keystone, vec![("/user/phone", number)]),
    ];
    for (id, (vendor, edits)) in (1..).zip(cases) {
        let user = old.user(id).await;
        old.twist(Step::Profile, Twist::Edit(edits));
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        assert_eq!(world.account(&user).await.verified_phone(), None, "{vendor:?}");
        world.cli().ok(&format!("user delete {id} --yes"), "").await;
    }
}

#[tokio::test]
async fn keystones_password_options_are_adopted_too() {
    let (old, world) = moving().await;
    let options = json!({"ignore_password_expiry": true, "lock_password": true});
    for id in [1, 2] {
        let user = old.user(id).await;
        if id == 2 {
            let row = json!({"id": id, "email": user.email});
            world.cli().ok("import - --from keystone", row.to_string()).await;
        }
        old.twist(Step::Profile, Twist::Edit(vec![("/user/options", options.clone())]));
        world.sign_in(Keystone, &user, &pw(0)).await.unwrap();
        let shown = world.cli().json(&format!("user show {id}")).await;
        assert_eq!(shown["password_terms"], "locked never_expires");
    }
}

#[tokio::test]
async fn the_password_that_anqicms_trims_is_stored_trimmed() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    world.sign_in(AnQiCms, &user, &format!(" {}\u{3000}", pw(0))).await.unwrap();
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn guesses_that_get_no_verdict_are_bounded_and_lock_nobody_out() {
    let (old, world) = moving().await;
    let reworded = Twist::json(200, json!({"code": -1, "msg": "账号或密码不对"}));
    for (id, twist) in (1..).zip([reworded, Twist::json(503, json!({})), Twist::Cut]) {
        let user = old.user(id).await;
        old.twist(Step::SignIn, twist);
        for guess in 1..=12 {
            assert_fault(AnQiCms, &world.send(AnQiCms.sign_in(&user.email, &pw(guess))).await);
            world.advance(MINUTE);
        }
        assert_eq!(old.take_steps().len(), 5);
        assert_fault(AnQiCms, &world.send(AnQiCms.sign_in(&user.email, &pw(0))).await);
        world.advance(15 * MINUTE);
        world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap();
    }

    // Whoever keeps trying her own password through an outage gets in as soon as that ends.
    let user = old.user(9).await;
    old.twist(Step::SignIn, Twist::json(503, json!({})));
    for _ in 0..12 {
        assert_fault(AnQiCms, &world.send(AnQiCms.sign_in(&user.email, &pw(0))).await);
    }
    old.take_steps();
    world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap();
}

#[tokio::test]
async fn guesses_that_time_out_are_bounded_too() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("LOCKOUT_ATTEMPTS", "1")]).await;
    let user = old.user(1).await;
    old.twist(Step::SignIn, Twist::Hang);
    assert_fault(AnQiCms, &world.send(AnQiCms.sign_in(&user.email, &pw(1))).await);
    assert_eq!(old.take_steps(), [Step::SignIn]);
    world.advance(MINUTE);
    assert_fault(AnQiCms, &world.send(AnQiCms.sign_in(&user.email, &pw(0))).await);
    assert_eq!(old.take_steps(), []);
}

#[tokio::test]
async fn one_source_cannot_spray_an_old_service_that_gives_no_verdict() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("SOURCE_FAILURES", "3")]).await;
    let user = old.user(1).await;
    old.twist(Step::SignIn, Twist::json(200, json!({"code": -1, "msg": "账号或密码不对"})));
    for number in 0..6 {
        let req = AnQiCms.sign_in(&format!("{number}@example.com"), &pw(1));
        assert_fault(AnQiCms, &world.at("198.51.100.7").send(req).await);
    }
    assert_eq!(old.take_steps().len(), 3);
    world.at("198.51.100.8").sign_in(AnQiCms, &user, &pw(0)).await.unwrap();
}
