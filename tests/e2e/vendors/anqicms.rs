//! The requests and replies that are particular to AnQiCMS.

use passmux_shared::types::identity::AccountId;

use crate::prelude::*;

#[track_caller]
fn reply(res: &Res) -> (i64, String) {
    AnQiCms.outcome(res);
    (res.body["code"].as_i64().unwrap(), res.text("/msg"))
}

#[tokio::test]
async fn every_row_of_the_table_has_its_code_and_the_example_works() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some("123456")).await;
    for (token, old, new, code, words) in [
        ("", "123456", "newPassword123!", 1001, "该操作需要登录，请登录后重试"),
        (&token, "654321", "newPassword123!", -1, "原密码错误"),
        (&token, "", "newPassword123!", -1, "old_password"),
        (&token, "123456", "Ab1!z", 2002, "at least 6"),
        (&token, "123456", &"密".repeat(129), 2002, "at most 128"),
        (&token, "123456", "newPassword123!", 0, "密码修改成功"),
        (&token, "newPassword123!", &pw(1), 0, "密码修改成功"),
        (&token, &pw(1), "newPassword123!", 2002, "reused"),
    ] {
        assert_eq!(
            reply(world.try_change(AnQiCms, &user, token, old, new).await.says(words)).0,
            code
        );
    }
    world.lock(&user).await;
    assert_eq!(
        reply(world.try_change(AnQiCms, &user, &token, &pw(1), &pw(2)).await.says("locked")).0,
        1002
    );
    assert_eq!(reply(super::lost_race(AnQiCms).await.says("another request")).0, -1);
    assert_eq!(reply(super::store_fault(AnQiCms).await.says("unavailable")).0, -1);
}

#[tokio::test]
async fn detailed_codes_give_2001_for_a_wrong_old_password() {
    let world = World::with(&[("ANQICMS_CODES", "detailed")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    assert_eq!(
        reply(&world.try_change(AnQiCms, &user, &token, &pw(9), &pw(1)).await),
        (2001, "原密码错误".into())
    );
    assert_eq!(
        reply(&world.send(AnQiCms.sign_in(&user.email, &pw(9))).await),
        (-1, "登录失败".into())
    );
}

#[tokio::test]
async fn a_first_password_needs_no_old_one() {
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    assert_eq!(
        reply(
            &world
                .send(Req::post("/api/user/password", json!({"password": pw(1)})).bearer(&token))
                .await
        )
        .0,
        0
    );
    assert!(world.works(&user, &pw(1)).await);
}

#[tokio::test]
async fn the_cookie_works_but_another_site_cannot_ride_on_it() {
    let world = World::new().await;
    let user = world.user().await;
    let login = AnQiCms.sign_in(&user.email, &pw(0));
    let from_a_form =
        login.clone().header("content-type", "text/plain").header("sec-fetch-site", "cross-site");
    assert!(!world.send(from_a_form).await.headers.contains_key("set-cookie"));
    assert!(!world.send(login.clone()).await.headers["set-cookie"].contains("Secure"));
    let res = world.send(login.header("x-forwarded-proto", "https")).await;
    let token = res.text("/data/token");
    let expected =
        format!("token={token}; Path=/; Max-Age=2592000; HttpOnly; SameSite=Lax; Secure");
    assert_eq!(res.headers["set-cookie"], expected);

    let with_cookie =
        |req: Req| world.send(req.header("cookie", &format!("theme=dark; token={token}")));
    let change = AnQiCms.change(&user, "", &pw(0), &pw(1));
    for media_type in
        ["text/plain", "application/x-www-form-urlencoded", "text/plain; application/json", ""]
    {
        let res = with_cookie(change.clone().header("content-type", media_type)).await;
        assert_eq!(reply(res.says("application/json")).0, -1);
    }
    assert_eq!(
        reply(&with_cookie(Req::get("/logout").header("sec-fetch-site", "cross-site")).await).0,
        -1
    );
    assert_eq!(reply(&with_cookie(change).await).0, 0);
    assert_eq!(reply(&with_cookie(Req::get("/api/user/detail")).await).0, 0);

    let res = with_cookie(Req::get("/logout?return=json")).await;
    assert_eq!(reply(&res), (1001, "已退出登录".into()));
    assert!(res.headers["set-cookie"].starts_with("token=; Path=/; Max-Age=0;"));
    assert!(!world.is_live(AnQiCms, &user, &token).await);
}

#[tokio::test]
async fn the_id_is_a_stable_number_and_an_imported_one_is_kept() {
    let world = World::new().await;
    let id_of = async |user: &User| {
        let login = json!({"user_name": user.name, "password": pw(0), "remember": true});
        world.send(Req::post("/api/login", login)).await.body["data"]["id"].as_u64().unwrap()
    };
    let imported =
        world.user_with(Some(&pw(0)), |account| account.id = AccountId::parse("42").unwrap()).await;
    let padded = world
        .user_with(Some(&pw(0)), |account| account.id = AccountId::parse("042").unwrap())
        .await;
    assert_eq!(id_of(&imported).await, 42);
    assert_eq!(id_of(&padded).await, id_of(&padded).await);
    assert!(((1 << 52)..(1 << 53)).contains(&id_of(&padded).await));
}

#[tokio::test]
async fn a_token_with_under_an_hour_left_is_renewed_but_no_other_vendors() {
    let world = World::new().await;
    let user = world.user().await;
    let token = world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap().access;
    let renewal = async |token| {
        world.send(AnQiCms.profile(&user, token)).await.headers.remove("update-token")
    };
    world.advance(30 * DAY - 2 * HOUR);
    let short = world.token(&user).await;
    world.advance(HOUR);
    assert_eq!(renewal(&token).await, None);
    world.advance(MINUTE);
    assert_eq!(renewal(&short).await, None);
    world.proxy.take_calls();
    let changed = world.try_change(AnQiCms, &user, &token, &pw(0), &pw(1)).await;
    assert_eq!((reply(&changed).0, world.proxy.take_calls().len()), (0, 3));
    world.advance(29 * DAY);
    assert!(!world.is_live(AnQiCms, &user, &token).await);
    assert!(world.is_live(AnQiCms, &user, &changed.headers["update-token"]).await);
}
