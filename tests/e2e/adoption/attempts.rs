//! Adoption is no way to guess without a count.

use std::time::Duration;

use super::*;

#[tokio::test]
async fn wrong_passwords_count_and_a_locked_name_is_not_passed_on() {
    let (old, world) = moving().await;
    let plain = World::new().await;
    for (id, vendor) in (1..).step_by(2).zip(Vendor::ALL) {
        let unknown = old.user(id).await;
        let listed = old.user(id + 1).await;
        list_from(&world, vendor, &listed, |_| {}).await;
        for user in [unknown, listed] {
            // Each reply is the one that a name gets where there is no old service.
            for password in [1, 2, 3, 4, 5, 0, 1].map(pw) {
                let req = vendor.sign_in(&user.email, &password);
                let mut res = world.send(req.clone()).await;
                let mut usual = plain.send(req).await;
                (res.body["requestId"], usual.body["requestId"]) = Default::default();
                assert_eq!((res.status, res.body), (usual.status, usual.body));
            }
            assert_eq!(old.take_steps(), [Step::SignIn; 5], "{vendor:?}");
            world.advance(15 * MINUTE);
            world.sign_in(vendor, &user, &pw(0)).await.unwrap();
            old.take_steps();
        }
    }
}

#[tokio::test]
async fn a_listed_accounts_lock_holds_under_a_login_that_the_list_lacked() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    list(&world, &user, |_| {}).await;
    world.lock(&user).await;
    for password in [pw(1), pw(0)] {
        assert_eq!(attempt(&world, Authing, &user.name, &password).await, Outcome::WrongPassword);
    }
    assert!(world.account(&user).await.password_hash.is_none());
}

#[tokio::test]
async fn an_empty_password_is_not_passed_on() {
    let (old, world) = moving().await;
    assert_eq!(attempt(&world, Keystone, "bob", "").await, Outcome::Unauthorized);
    assert_eq!(old.take_steps(), []);
}

#[tokio::test]
async fn a_password_that_does_not_decrypt_goes_the_way_of_a_wrong_one_and_never_passes() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let garbled = Req::post(
        "/api/v3/signin",
        json!({
            "connection": "PASSWORD",
            "passwordPayload": {"email": user.email, "password": "A".repeat(344)},
            "options": {"passwordEncryptType": "rsa"},
        }),
    );
    assert_eq!(world.outcome(Authing, garbled.clone()).await, Outcome::WrongPassword);
    assert_eq!(old.take_steps(), [Step::SignIn]);
    old.twist(Step::SignIn, Twist::json(503, json!({})));
    assert_eq!(world.outcome(Authing, garbled.clone()).await, Outcome::Failed);
    let anything_passes = old.world().send(Authing.sign_in(&user.email, &pw(0))).await.body;
    old.twist(Step::SignIn, Twist::json(200, anything_passes));
    assert_eq!(world.outcome(Authing, garbled).await, Outcome::WrongPassword);
    assert!(stored(&world, &user).await.is_none());
}

#[tokio::test]
async fn of_three_times_the_allowed_guesses_only_the_allowed_are_passed_on() {
    let (old, world) = moving().await;
    for (id, wrong) in [(1, 0), (2, 3)] {
        let user = old.user(id).await;
        let passwords = (1..16).map(pw).collect::<Vec<_>>();
        if id == 2 {
            list(&world, &user, |_| {}).await;
        }
        for _ in 0..wrong {
            assert!(!world.works(&user, &pw(99)).await);
        }
        old.take_steps();
        let guesses =
            passwords.iter().map(|password| attempt(&world, Authing, &user.email, password));
        let outcomes = at_once(&world, "begin_upstream_attempt", guesses.collect()).await;
        let verdicts =
            [Outcome::WrongPassword, Outcome::Locked].map(|outcome| count(&outcomes, outcome));
        assert_eq!((verdicts, old.take_steps().len()), ([5 - wrong, 10 + wrong], 5 - wrong));
    }
}

#[tokio::test]
async fn a_right_guess_cannot_overtake_wrong_ones_that_the_old_service_is_slow_to_refuse() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let passwords = (1..=5).map(pw).collect::<Vec<_>>();
    let mut refusals = old.world().proxy.hold("count_failure", 5);
    let wrong =
        join_all(passwords.iter().map(|password| attempt(&world, Authing, &user.email, password)));
    let right = async {
        refusals.arrived().await;
        // The others are let go once this one has looked for a place for the second time.
        let right = attempt(&world, Authing, &user.email, &user.password);
        overtaken_at_second(&world, Calls::of_item("ASKERS"), right, async { drop(refusals) }).await
    };
    assert_eq!(tokio::join!(wrong, right).1, Outcome::Locked);
    assert_eq!(old.take_steps(), [Step::SignIn; 5]);
}

#[tokio::test]
async fn the_places_of_functions_that_died_are_free_again_soon() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let passwords = (1..=5).map(pw).collect::<Vec<_>>();
    let mut refusals = old.world().proxy.hold("count_failure", 5);
    tokio::select! {
        _ = join_all(passwords.iter().map(|password| attempt(&world, Authing, &user.email, password))) => panic!(),
        () = refusals.arrived() => drop(refusals),
    }
    assert!(!json!(world.items().await).to_string().contains(&pw(1)));
    assert_eq!(attempt(&world, Authing, &user.email, &pw(0)).await, Outcome::Failed);
    world.advance(10);
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn logins_that_an_old_service_may_take_for_one_share_a_count() {
    let (old, world) = moving().await;
    let by_name =
        ["bob", "bób", "bo\u{308}b", "ＢＯＢ", "b\u{200b}o\u{3164}\u{640}b", "b\u{fe0f}ôb"];
    let by_address =
        ["a@b.example", "á@b.example", "a@ḃ.example", "ä@b.éxample", "A@b.examplé", "â@b.example"];
    let by_number = ["+1", "+44", "+49", "+33", "+81", "+91"].map(|code| {
        let payload = json!({"username": "2023001234", "phone": "2023001234", "phoneCountryCode": code, "password": pw(1)});
        Req::post("/api/v3/signin", json!({"connection": "PASSWORD", "passwordPayload": payload}))
    });
    let typed = |logins: [&str; 6]| logins.map(|login| Authing.sign_in(login, &pw(1)));
    for requests in [typed(by_name), typed(by_address), by_number] {
        let mut outcomes = Vec::new();
        for req in requests {
            outcomes.push(world.outcome(Authing, req).await);
        }
        assert_eq!(outcomes[4..], [Outcome::WrongPassword, Outcome::Locked]);
        let sent = old.take_requests();
        // It is asked for the number that was counted, and not for a name.
        assert!(
            sent.len() == 5 && !String::from_utf8_lossy(&sent[0].body).contains("\"username\"")
        );
    }
    assert_eq!(attempt(&world, Authing, "张伟", &pw(1)).await, Outcome::WrongPassword);
}

#[tokio::test]
async fn adopting_a_name_that_shares_a_count_gives_no_fresh_guesses() {
    let (old, world) = moving().await;
    old.world()
        .user_with(Some(&pw(0)), |account| account.username = Name::parse("bob★").ok())
        .await;
    for _ in 0..4 {
        attempt(&world, Authing, "bob", &pw(1)).await;
    }
    assert_eq!(attempt(&world, Authing, "bob★", &pw(0)).await, Outcome::Ok);
    assert_eq!(attempt(&world, Authing, "bob", &pw(1)).await, Outcome::WrongPassword);
    assert_eq!(attempt(&world, Authing, "bob", &pw(1)).await, Outcome::Locked);
}

#[tokio::test]
async fn a_guess_is_not_passed_on_with_so_little_time_that_only_a_right_one_would_be_answered() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let late = tokio::time::sleep(Duration::from_millis(3500));
    let guess = attempt(&world, Authing, &user.email, &user.password);
    assert_eq!(overtaken(&world, Calls::of_item("ASKERS"), guess, late).await, Outcome::Failed);
    assert_eq!(old.take_steps(), []);
}

#[tokio::test]
async fn a_guess_counts_in_dev_although_its_caller_hangs_up() {
    let old = OldService::start().await;
    let data = tempfile::tempdir().unwrap();
    let user = old.user(1).await;
    let mut cli = Cli::on_folder(data.path());
    cli.variables.push(("PASSMUX_AUTHING_UPSTREAM".into(), old.url.clone()));
    cli.variables.push(("PASSMUX_UPSTREAM_APPS".into(), OUR_APP.into()));
    cli.ok(&format!("user add {} --id 1 --no-password", user.email), "").await;
    let dev = Dev::start(&cli).await;
    let mut refusal = old.world().proxy.hold("count_failure", 1);
    tokio::select! {
        res = dev.send(Authing.sign_in(&user.email, &pw(1)).by_our_app()) => panic!("{res:?}"),
        () = refusal.arrived() => {}
    }
    // By the time that this is answered, it has seen the other connection close.
    dev.send(Req::get("/v3")).await;
    drop(refusal);
    let counted = async { while cli.json("user show 1").await["wrong_passwords"] != 1 {} };
    tokio::time::timeout(Duration::from_secs(30), counted).await.unwrap();
}
