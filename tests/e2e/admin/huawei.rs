//! Huawei's `/v3.0/OS-USER/users`.

use crate::prelude::*;

const USERS: &str = "/v3.0/OS-USER/users";

#[tokio::test]
async fn a_user_has_a_number_and_by_default_must_change_its_password() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let fields =
        json!({"name": "bob", "password": pw(0), "areacode": "0044", "phone": "7400123456"});
    let made = world.send(admin.req("POST", USERS, fields)).await;
    let id = made.text("/user/id");
    let user = &made.body["user"];
    let said = ["areacode", "phone", "email", "pwd_status"].map(|field| user[field].clone());
    assert_eq!(
        (made.status, said),
        (201, [json!("0044"), json!("7400123456"), json!(""), json!(true)])
    );
    assert_eq!(admin.get(&format!("{USERS}/{id}")).await.body, made.body);
    world.send(Keystone.sign_in("+447400123456", &pw(0))).await.says("needs to be changed");

    let put = |user| world.send(admin.req("PUT", &format!("{USERS}/{id}"), user));
    assert_eq!(put(json!({"pwd_status": false})).await.status, 200);
    assert!(world.enter("+447400123456", &pw(0)).await.is_some());
    let changed = put(json!({"areacode": "", "phone": "", "password": pw(1)})).await;
    assert_eq!(
        [&changed.body["user"]["phone"], &changed.body["user"]["pwd_status"]],
        [&json!(""), &json!(true)]
    );
    world.assert_whole().await;
}

#[tokio::test]
async fn each_refusal_has_its_code() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let user = world.user().await;
    let before = world.items().await;
    let taken = &admin.user;
    for (fields, code) in [
        (json!({}), "1100"),
        (json!({"enabled": 1}), "1100"),
        (json!({"access_mode": "console"}), "1100"),
        (json!({"name": " "}), "1101"),
        (json!({"email": "x"}), "1102"),
        (json!({"password": "abc"}), "1103"),
        (json!({"areacode": "0086", "phone": "x"}), "1104"),
        (json!({"phone": "13900139000"}), "1106"),
        (json!({"areacode": "0086"}), "1106"),
        (json!({"password": pw(0)}), "1108"),
        (json!({"name": taken.name}), "1109"),
        (json!({"email": taken.email}), "1110"),
        (json!({"areacode": "0086", "phone": taken.phone}), "1111"),
        // A request that fails anyway is no way to try a password.
        (json!({"name": taken.name, "password": pw(0)}), "1109"),
    ] {
        let res =
            world.send(admin.req("PUT", &format!("{USERS}/{}", user.id), fields.clone())).await;
        assert_eq!((res.status, &*res.text("/error_code")), (400, code), "{fields}");
        assert!(!res.text("/error_msg").is_empty());
    }
    assert_eq!(
        world.send(admin.req("POST", USERS, json!({"email": "a@b.c"}))).await.text("/error_code"),
        "1100"
    );
    assert_eq!(
        world.send(admin.req("POST", USERS, Value::Null).body("{")).await.text("/error_code"),
        "1100"
    );
    assert_eq!(world.items().await, before);
}
