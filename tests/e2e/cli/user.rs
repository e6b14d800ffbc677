//! `passmux user` and `passmux encrypt`.

use crate::prelude::*;

#[tokio::test]
async fn add_takes_any_password_with_a_warning_and_token_prints_only_a_token() {
    let world = World::new().await;
    let cli = world.cli();
    let (succeeded, shown, warning) =
        cli.run("user add Bob --id 7 --email bob@example.com --password-stdin", "123456\r\n").await;
    assert!(
        succeeded
            && warning.contains("too common")
            && shown.contains("argon2id")
            && !shown.contains('$')
    );
    let bob = User { id: "7".into(), email: "bob@example.com".into(), ..world.user().await };
    assert!(world.works(&bob, "123456").await);
    let token = cli.ok("user token BOB", "").await;
    for vendor in Vendor::ALL {
        assert!(world.is_live(vendor, &bob, token.strip_suffix('\n').unwrap()).await);
    }
    for (words, input, cause) in [
        ("user add bob --no-password", "", "this user name"),
        ("user add carol --id 7 --no-password", "", "this id"),
        ("user add carol --email BOB@example.com --no-password", "", "this e-mail address"),
        ("user add carol --phone +86-138-0013-8000 --no-password", "", "this phone number"),
        ("user add carol --email carol --no-password", "", "--email: not an e-mail address"),
        ("user add carol", "", "--password-stdin"),
        ("user add carol --password-stdin", "\n", "empty"),
        ("user add carol --password-stdin", "a\nb\n", "more than one line"),
        ("user show carol", "", "no account carol"),
    ] {
        assert!(cli.fails(words, input).await.contains(cause), "{words}");
    }
    assert_eq!(cli.json("user list").await.as_array().unwrap().len(), 2);
}

#[tokio::test]
async fn signing_out_disabling_deleting_and_setting_a_password_end_all_sessions() {
    let world = World::new().await;
    for (action, old_works) in [
        ("sign-out", true),
        ("disable", false),
        ("delete", false),
        ("set-password --password-stdin", false),
    ] {
        let (user, own) = world.signed_in(Some(&pw(1))).await;
        world.change(Authing, &user, &own, &pw(1), &pw(0)).await;
        let other = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
        world.cli().ok(&format!("user {action} {}", user.email), pw(2)).await;
        assert!(
            !world.is_live(Authing, &user, &own).await
                && !world.is_live(Authing, &user, &other.access).await
        );
        assert!(world.refresh(Quectel, &other.refresh.unwrap()).await.is_err());
        assert_eq!(world.works(&user, &pw(0)).await, old_works, "{action}");
    }
}

#[tokio::test]
async fn unlock_enable_and_must_change_do_what_they_say() {
    let world = World::new().await;
    let cli = world.cli();
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.lock(&user).await;
    assert_eq!(cli.json("user show alice0").await["locked"], true);
    cli.ok("user unlock alice0", "").await;
    assert!(world.works(&user, &pw(0)).await && world.is_live(Authing, &user, &token).await);
    assert_eq!(cli.json("user disable alice0").await["status"], "disabled");
    cli.refuses("user token alice0", "", "the account is disabled").await;
    cli.ok("user enable alice0", "").await;
    assert!(world.works(&user, &pw(0)).await && !world.is_live(Authing, &user, &token).await);
    cli.ok("user set-password alice0 --password-stdin --must-change", pw(1)).await;
    world.send(Authing.sign_in(&user.email, &pw(1))).await.says("1639");
    world.try_change(Keystone, &user, "", &pw(1), &pw(0)).await.says("reused");
}

#[tokio::test]
async fn a_deleted_accounts_tokens_do_not_fit_a_new_one_with_its_id() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let session = world.items().await.into_iter().find(|item| item.get("sid").is_some()).unwrap();
    world.cli().ok("user delete alice0", "").await;
    world.assert_only_a_tombstone_of(&user).await;
    world.cli().ok(&format!("user add alice0 --id {} --password-stdin", user.id), pw(0)).await;
    // Even with its session left behind, as by a sign-in that raced the deletion.
    world.dynamo("PutItem", json!({"Item": session})).await;
    assert!(!world.is_live(Authing, &user, &token).await);
}

#[tokio::test]
async fn set_contact_moves_the_address_and_frees_the_old_one() {
    let world = World::new().await;
    let cli = world.cli();
    let user = world.user().await;
    let other = world.user().await;
    assert!(
        cli.fails(&format!("user set-contact alice0 --email {}", other.email), "")
            .await
            .contains("another account")
    );
    let shown = cli.json("user set-contact alice0 --email New@example.com --no-phone").await;
    assert_eq!((&shown["email"], &shown["phone"]), (&json!("New@example.com"), &Value::Null));
    assert!(!world.works(&user, &pw(0)).await);
    assert!(world.works(&User { email: "new@example.com".into(), ..user.clone() }, &pw(0)).await);
    cli.ok(&format!("user set-contact alice1 --email {} --phone {}", user.email, user.phone), "")
        .await;
    assert_eq!(cli.json(&format!("user show {}", user.phone)).await["id"], other.id);
}

#[tokio::test]
async fn sessions_lists_the_live_ones_and_a_clients_text_cannot_steer_the_terminal() {
    let world = World::new().await;
    let cli = world.cli();
    let (user, first) = world.signed_in(Some(&pw(0))).await;
    world
        .send(CloudBase.sign_in(&user.email, &pw(0)).query(&[("client_id", "app\x1b[2J\n")]))
        .await;
    let sid = claims(&first)["sid"].as_str().unwrap().to_owned();
    cli.ok(&format!("user sign-out alice0 --session {sid}"), "").await;
    let table = cli.ok("user sessions alice0", "").await;
    assert!(
        table.lines().count() == 2 && table.contains(r"app\u{1b}[2J\n") && !table.contains(&sid),
        "{table}"
    );
}

#[tokio::test]
async fn a_name_that_is_also_anothers_id_is_not_guessed() {
    let world = World::new().await;
    let cli = world.cli();
    cli.ok("user add 42 --no-password", "").await;
    cli.ok("user add other --id 42 --no-password", "").await;
    assert!(cli.fails("user delete 42", "").await.contains("--by"));
    assert_eq!(cli.json("user show 42 --by id").await["username"], "other");
}

#[tokio::test]
async fn encrypt_makes_values_that_the_routes_take() {
    let world = World::new().await;
    let cli = world.cli();
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    assert_eq!(
        cli.ok("encrypt quectel --random abcdef", "abcd1234\n").await,
        "KbbO5AsWloh9gulLei6NhQ==\n"
    );
    for (n, kind) in ["rsa", "sm2"].into_iter().enumerate() {
        let new = cli.ok(&format!("encrypt {kind}"), pw(n + 1)).await;
        let body =
            json!({"oldPassword": pw(n), "newPassword": new.trim(), "passwordEncryptType": kind});
        world.send(Req::post("/api/v3/update-password", body).bearer(&token)).await;
        assert!(world.works(&user, &pw(n + 1)).await);
    }
}
