//! Adoption is no way to take an account.

use super::*;

async fn assert_refused(world: &World, vendor: Vendor, login: &str) {
    let outcome = attempt(world, vendor, login, &pw(0)).await;
    assert_eq!(outcome, vendor.shows(Outcome::WrongPassword), "{vendor:?}");
}

#[tokio::test]
async fn after_a_change_or_a_reset_the_old_password_is_dead_and_is_not_passed_on() {
    let (old, world) = moving().await;
    let changed = old.user(1).await;
    let reset = old.user(2).await;
    let token = world.token(&changed).await;
    assert_eq!(world.change(Authing, &changed, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    list(&world, &reset, |_| {}).await;
    let otp = world.earn_otp(Authing, &reset).await;
    assert_eq!(world.reset(Authing, &reset, &otp, &pw(1)).await, Outcome::Ok);
    old.take_steps();
    for (vendor, user) in
        Vendor::ALL.into_iter().flat_map(|vendor| [(vendor, &changed), (vendor, &reset)])
    {
        assert_refused(&world, vendor, &user.email).await;
        assert!(world.works(user, &pw(1)).await);
    }
    assert_eq!(old.take_steps(), []);
    // Nor does it come back by a login that only the old service knows.
    assert_refused(&world, CloudBase, &reset.name).await;
    assert!(world.works(&reset, &pw(1)).await && !world.works(&reset, &pw(0)).await);
}

#[tokio::test]
async fn the_same_address_under_another_id_is_somebody_else() {
    let (old, world) = moving().await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let here = User { id: format!("here{id}"), ..user.clone() };
        list(&world, &here, |_| {}).await;
        assert_refused(&world, vendor, &user.email).await;
        assert_eq!(old.take_steps(), all_steps(vendor));
        assert!(stored(&world, &user).await.is_none());
        assert!(world.account(&here).await.password_hash.is_none());
        let line = json_lines(&world.log()).into_iter().rfind(|line| line["action"] == "adoption");
        let line = line.unwrap();
        assert_eq!([&line["account_id"], &line["upstream_id"]], [&here.id, &user.id]);
    }
    assert_eq!(logged(&world), ["other_id"; 6]);
}

#[tokio::test]
async fn a_new_account_takes_no_name_or_contact_from_another_however_it_is_spelled() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let country = &world.state.config.country;
    let holder =
        User { id: "holder".into(), email: "h@xn--bcher-kva.example".into(), ..user.clone() };
    list(&world, &holder, |account| {
        (account.username, account.phone) =
            (Name::parse("Bob").ok(), Phone::parse("13900139000", country).ok())
    })
    .await;
    let before = lasting(&world).await;
    let taken = [
        ("/data/username", "BOB"),
        ("/data/username", "h@bücher.example"),
        ("/data/username", "139 0013 9000"),
        ("/data/email", "H@Bücher.example"),
        ("/data/phone", "+8613900139000"),
    ];
    for (field, value) in taken {
        old.twist(Step::Profile, Twist::Edit(vec![(field, json!(value))]));
        let login = if field == "/data/email" { &user.name } else { &user.email };
        assert_refused(&world, Authing, login).await;
    }
    assert_eq!(
        logged(&world),
        ["name_taken", "name_taken", "name_taken", "email_taken", "phone_taken"]
    );
    let mut after = lasting(&world).await;
    after.retain(|item| item["sk"]["S"] != "FAILURES");
    assert_eq!(after, before);
}

#[tokio::test]
async fn a_listed_account_does_without_a_contact_that_another_holds() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let phone = old.world().account(&user).await.phone;
    let holder = User { id: "holder".into(), email: "h@example.com".into(), ..user.clone() };
    list(&world, &holder, |account| account.phone = phone.clone()).await;
    list(&world, &user, |_| {}).await;
    assert!(world.works(&user, &pw(0)).await);
    let account = world.account(&user).await;
    assert_eq!((account.label(), &account.phone), (&*user.name, &None));
    assert_eq!(world.account(&holder).await.phone, phone);
}

#[tokio::test]
async fn the_same_id_at_another_service_is_somebody_else() {
    let first = OldService::start().await;
    let second = OldService::start().await;
    let world = World::moving_from(&second.url, &[("ANQICMS_UPSTREAM", &first.url)]).await;
    let adopted = first.user(1).await;
    let listed = first.user(2).await;
    world.sign_in(AnQiCms, &adopted, &pw(0)).await.unwrap();
    list(&world, &listed, |_| {}).await;
    // These take up the names and contacts that the first service has given out.
    second.user(8).await;
    second.user(9).await;
    // They even have the same password.
    for unfamiliar in [second.user(1).await, second.user(2).await] {
        for vendor in [Quectel, Authing, Keystone, CloudBase] {
            assert_refused(&world, vendor, &unfamiliar.email).await;
        }
    }
    let by_id =
        json!({"methods": ["password"], "password": {"user": {"id": "2", "password": pw(0)}}});
    let by_id = Req::post("/v3/auth/tokens", json!({"auth": {"identity": by_id}}));
    assert_eq!(world.send(by_id).await.status, 401);
    assert_eq!(logged(&world)[1..], ["id_taken"; 9]);
    assert!(world.account(&listed).await.password_hash.is_none());
    world.sign_in(AnQiCms, &listed, &pw(0)).await.unwrap();
}

#[tokio::test]
async fn nobody_gets_in_by_a_login_that_would_end_with_the_old_service() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let moved = User { email: "here@example.com".into(), ..user.clone() };
    list_from(&world, Authing, &moved, |account| account.username = Name::parse(&user.name).ok())
        .await;
    assert_refused(&world, Authing, &user.email).await;
    assert_eq!(attempt(&world, Authing, &user.name, &pw(0)).await, Outcome::Ok);
    assert_refused(&world, Authing, &user.email).await;
    assert_eq!(logged(&world), ["other_login", "ok", "other_login"]);
    assert!(world.works(&moved, &pw(0)).await);
}

#[tokio::test]
async fn a_deleted_account_stays_deleted_however_it_came_and_whenever_it_went() {
    let (old, world) = moving().await;
    let adopted = old.user(1).await;
    let listed = old.user(2).await;
    let hashed = old.user(3).await;
    world.token(&adopted).await;
    list(&world, &listed, |_| {}).await;
    let hash = Some(old.world().hash(&hashed).await.into());
    list(&world, &hashed, |account| account.password_hash = hash).await;
    // The command does not know that there is an old service.
    let mut cli = world.cli();
    cli.variables.retain(|(name, _)| !name.ends_with("_UPSTREAM"));
    for user in [&adopted, &listed, &hashed] {
        cli.ok(&format!("user delete {}", user.email), "").await;
        assert!(!json!(lasting(&world).await).to_string().contains(&user.email));
        for vendor in Vendor::ALL {
            world.advance(400 * DAY);
            assert_refused(&world, vendor, &user.email).await;
        }
        assert!(stored(&world, user).await.is_none());
    }
    assert_eq!(logged(&world)[1..], ["deleted"; 18]);
    // An operator can bring an account back. If it had a password here, the old one may be dead.
    for (user, is_adopted) in [(&adopted, false), (&listed, true), (&hashed, false)] {
        list(&world, user, |_| {}).await;
        assert_eq!(world.works(user, &pw(0)).await, is_adopted);
    }
}

#[tokio::test]
async fn a_disabled_account_stays_disabled() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    list(&world, &user, |account| account.disabled = true).await;
    assert_refused(&world, Authing, &user.email).await;
    assert_eq!(old.take_steps(), []);
    assert_refused(&world, Authing, &user.name).await;
    let account = world.account(&user).await;
    assert!(account.disabled && account.password_hash.is_none() && account.username.is_none());
}

#[tokio::test]
async fn a_user_of_another_keystone_domain_is_not_ours() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let foreign = json!({"id": "default", "name": "another-customer"});
    old.twist(Step::SignIn, Twist::Edit(vec![("/token/user/domain", foreign)]));
    assert_refused(&world, Keystone, &user.name).await;
    assert_eq!(old.take_steps(), [Step::SignIn, Step::SignOut]);
    assert_eq!(logged(&world), ["stranger"]);
}

#[tokio::test]
async fn with_upstream_apps_no_other_app_is_passed_on() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("UPSTREAM_APPS", "ours, pool")]).await;
    // These are `ours:secret` and `theirs:secret`.
    let basic =
        |app| if app == "ours" { "Basic b3VyczpzZWNyZXQ=" } else { "Basic dGhlaXJzOnNlY3JldA==" };
    type From<'a> = &'a dyn Fn(Req, &'static str) -> Req;
    let ways: [(Vendor, From<'_>); 6] = [
        (Quectel, &|req, app| req.query(&[("userDomain", app)])),
        (Authing, &|req, app| req.header("x-authing-app-id", app)),
        (Authing, &|req, app| {
            req.header("x-authing-app-id", app).header("x-authing-userpool-id", "pool")
        }),
        (Authing, &|req, app| {
            req.header("x-authing-app-id", "ours").header("authorization", basic(app))
        }),
        (CloudBase, &|req, app| req.query(&[("client_id", app)])),
        (CloudBase, &|req, app| {
            req.query(&[("client_id", "ours")]).header("authorization", basic(app))
        }),
    ];
    for (id, (vendor, from)) in (1..).zip(ways) {
        let req = vendor.sign_in(&old.user(id).await.email, &pw(0));
        for foreign in [req.clone(), from(req.clone(), "theirs")] {
            assert_eq!(world.outcome(vendor, foreign).await, Outcome::WrongPassword);
        }
        assert_eq!(old.take_steps(), []);
        assert_eq!(logged(&world).last().unwrap(), "other_app");
        assert_eq!(world.outcome(vendor, from(req, "ours")).await, Outcome::Ok);
        old.take_steps();
    }
    for (id, vendor) in [(8, Keystone), (9, AnQiCms)] {
        world.sign_in(vendor, &old.user(id).await, &pw(0)).await.unwrap();
    }
}

#[tokio::test]
async fn a_spelling_that_only_the_old_service_takes_for_a_name_becomes_no_contact() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    // It answers to this address, and says that its name is another spelling of it.
    for name in ["mail0@éxample.com", "mail0＠example.com"] {
        old.twist(Step::Profile, Twist::Edit(vec![("/user/name", json!(name))]));
        assert_refused(&world, Keystone, &user.email).await;
    }
    assert_eq!(logged(&world), ["other_login"; 2]);
    // Beside a name that is unlike it, it is kept. But nobody has called it verified.
    old.take_steps();
    let token = world.sign_in(Keystone, &user, &pw(0)).await.unwrap().access;
    let profile = world.send(Authing.profile(&user, &token)).await.body["data"].take();
    assert_eq!((&profile["email"], &profile["emailVerified"]), (&json!(user.email), &json!(false)));
}

#[tokio::test]
async fn a_list_that_says_where_it_is_from_is_joined_from_there_alone() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    let other = old.user(2).await;
    let row = |user: &User| json!({"id": user.id, "email": user.email}).to_string();
    world.cli().ok("import - --from cloudbase", row(&user)).await;
    world.cli().ok("import - --from other", row(&other)).await;
    for vendor in [Quectel, Authing, Keystone, AnQiCms] {
        assert_refused(&world, vendor, &user.email).await;
    }
    assert_refused(&world, CloudBase, &other.email).await;
    assert_eq!(logged(&world), ["id_taken"; 5]);
    world.sign_in(CloudBase, &user, &pw(0)).await.unwrap();
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_contact_that_an_operator_has_taken_away_does_not_come_back() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    list_from(&world, Authing, &user, |account| account.username = Name::parse(&user.name).ok())
        .await;
    world.cli().ok("user set-contact 1 --no-email", "").await;
    assert_refused(&world, Authing, &user.email).await;
    assert_eq!(attempt(&world, Authing, &user.name, &pw(0)).await, Outcome::Ok);
    assert_eq!(world.account(&user).await.email, None);
}

#[tokio::test]
async fn an_adoption_at_any_api_leaves_every_spelling_of_its_contacts_to_one_account() {
    for vendor in Vendor::ALL {
        let country = [("COUNTRY_CODE", "225")];
        let old = OldService::start_with(&country).await;
        let world = World::moving_from(&old.url, &country).await;
        let email = "kite@exämple.example";
        let phone = "+2250701234567";
        let add = format!("user add kite --id 7 --email {email} --phone {phone} --password-stdin");
        old.world().cli().ok(&add, pw(0)).await;
        if vendor == Keystone {
            let huawei = [("/user/phone", json!("0701234567")), ("/user/areacode", json!("00225"))];
            old.twist(Step::Profile, Twist::Edit(huawei.into()));
        }
        vendor.tokens(&world.send(vendor.sign_in(email, &pw(0))).await).unwrap();
        let unverified = world.cli().json("user show 7").await["unproved_contacts"].to_string();
        for (kind, spelling) in [("email", "kite@xn--exmple-cua.example"), ("phone", "0701234567")]
        {
            let add = format!("user add by-{kind} --{kind} {spelling} --no-password");
            if unverified.contains(kind) {
                world.cli().ok(&add, "").await;
                assert!(world.cli().json("user show 7").await[kind].is_null(), "{vendor:?}");
            } else {
                let refusal = world.cli().fails(&add, "").await;
                assert!(refusal.contains("another account has"), "{vendor:?}: {refusal}");
            }
        }
    }
}

#[tokio::test]
async fn a_name_that_reads_as_a_number_is_adopted_only_while_no_account_has_that_number() {
    let (old, world) = moving().await;
    for (n, vendor) in [Authing, AuthingV2, Keystone, AnQiCms, CloudBase].into_iter().enumerate() {
        for is_held in [false, true] {
            let number = format!("137001370{n}{}", u8::from(is_held));
            let holder = match is_held {
                true => Some(world.holder_of(&format!("+86{number}")).await),
                false => None,
            };
            let mover = |account: &mut Account| {
                account.id = AccountId::parse(&number).unwrap();
                account.username = Name::parse(&number).ok();
                account.email = Email::parse(&format!("{number}@old.example")).ok();
                account.phone = None;
            };
            let user = old.world().user_with(Some(&pw(0)), mover).await;
            // Keystone knows its users by name.
            let login =
                if vendor == Keystone { number.clone() } else { format!("{number}@old.example") };
            attempt(&world, vendor, &login, &pw(0)).await;
            let name = stored(&world, &user).await.and_then(|account| account.username);
            assert_eq!(name.is_some(), !is_held, "{vendor:?}");
            assert_eq!(
                world.opened_by(&number).await,
                Some(holder.unwrap_or(user).id),
                "{vendor:?}"
            );
        }
    }
}
