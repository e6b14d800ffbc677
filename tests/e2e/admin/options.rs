//! Keystone's `options`: each has its effect at every API, or is refused.

use crate::prelude::*;

#[tokio::test]
async fn options_merge_by_key_and_one_that_cannot_be_honoured_is_refused() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let set = |options: Value| admin.patch(&user.id, json!({"options": options}));
    set(json!({"lock_password": true, "ignore_user_inactivity": true})).await;
    let merged =
        set(json!({"ignore_user_inactivity": null, "multi_factor_auth_enabled": false})).await;
    let options = json!({"lock_password": true, "multi_factor_auth_enabled": false});
    assert_eq!(merged.body["user"]["options"], options);
    for (name, value) in [
        ("ignore_lockout_failure_attempts", json!(true)),
        ("multi_factor_auth_rules", json!([["password", "x509"]])),
        ("ignore_password_expiry", json!("true")),
        ("unheard_of", json!(false)),
    ] {
        assert_eq!(set(json!({name: value, "lock_password": false})).await.says(name).status, 400);
    }
    assert_eq!(admin.get(&format!("/v3/users/{}", user.id)).await.body["user"]["options"], options);
}

#[tokio::test]
async fn a_locked_password_is_neither_changed_nor_reset_at_any_api() {
    let settings = [("CODE_INTERVAL_SECONDS", "0"), ("KEYSTONE_TOKEN", "optional")];
    let world = World::administered(&settings).await;
    let admin = world.admin().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    admin.patch(&user.id, json!({"options": {"lock_password": true}})).await;
    for vendor in Vendor::ALL {
        let res = world.try_change(vendor, &user, &token, &pw(0), &pw(1)).await;
        assert_eq!(vendor.outcome(res.says("only an administrator")), Outcome::Failed);
        assert!(vendor != Keystone || res.status == 400);
    }
    for vendor in Vendor::WITH_RESET {
        let otp = world.earn_otp(vendor, &user).await;
        assert_eq!(world.reset(vendor, &user, &otp, &pw(1)).await, Outcome::Failed);
    }
    // Without the password, nobody learns of it.
    assert_eq!(world.try_change(Keystone, &user, "", &pw(9), &pw(1)).await.status, 401);

    assert_eq!(admin.patch(&user.id, json!({"password": pw(2)})).await.status, 200);
    assert_eq!(world.change(Keystone, &user, "", &pw(2), &pw(3)).await, Outcome::Failed);
    admin.patch(&user.id, json!({"options": {"lock_password": null}})).await;
    assert_eq!(world.change(Keystone, &user, "", &pw(2), &pw(3)).await, Outcome::Ok);
}

#[tokio::test]
async fn a_password_that_ignores_expiry_signs_in_at_every_api_past_its_age() {
    let world = World::administered(&[("MAX_AGE_DAYS", "1")]).await;
    let admin = world.admin().await;
    let robot = world.user().await;
    let person = world.user().await;
    let res = admin.patch(&robot.id, json!({"options": {"ignore_password_expiry": true}})).await;
    assert_eq!(res.body["user"]["password_expires_at"], Value::Null);
    let expiry =
        admin.get(&format!("/v3/users/{}", person.id)).await.text("/user/password_expires_at");
    assert!(expiry.ends_with(".000000"), "{expiry}");
    world.advance(DAY);
    for vendor in Vendor::ALL {
        assert!(world.sign_in(vendor, &robot, &pw(0)).await.is_ok(), "{vendor:?}");
        assert!(world.sign_in(vendor, &person, &pw(0)).await.is_err(), "{vendor:?}");
    }
}

#[tokio::test]
async fn all_that_an_administrator_has_set_comes_through_an_export_and_an_import() {
    let world = World::administered(&[]).await;
    let second = World::administered(&[]).await;
    let admin = world.admin().await;
    let back_end = world.back_end().await;
    let options = json!({"lock_password": true, "ignore_password_expiry": true, "ignore_user_inactivity": false});
    let fields =
        json!({"name": "bob", "options": options, "default_project_id": "p", "team": [1, null]});
    let id = admin.create(fields).await.text("/user/id");
    back_end.ok("update-user", json!({"userId": id, "status": "Resigned"})).await;
    let export = world.cli().ok("export", "").await;
    let line = export.lines().find(|line| line.contains(&id)).unwrap();
    second.cli().ok("import -", line).await;
    assert_eq!(second.cli().ok("export", "").await.trim(), line);

    let path = format!("/v3/users/{id}");
    assert_eq!(second.admin().await.get(&path).await.body, admin.get(&path).await.body);
    let got = second.back_end().await.get("get-user", &[("userId", &id)]).await;
    assert_eq!(got.text("/data/status"), "Resigned");
}
