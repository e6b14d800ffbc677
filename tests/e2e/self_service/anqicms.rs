//! AnQiCMS's wire, row by row.

use super::{EMAIL, OTHER_EMAIL, PHONE};
use crate::prelude::*;

const PUBLIC: (&str, &str) = ("PUBLIC_URL", "https://id.example");

/// The link in the last new mail, as a request for JSON.
async fn mailed_link(world: &World) -> Req {
    let mail = world.messages().await.pop().unwrap();
    let link = mail.text.expose().lines().last().unwrap();
    Req::get(&format!("{}&return=json", link.strip_prefix(PUBLIC.1).unwrap()))
}

/// A new link for `EMAIL`.
pub async fn link(world: &World) -> Req {
    world
        .ok(AnQiCms, Req::post("/api/verify/email", json!({"email": EMAIL, "state": "verify"})))
        .await;
    mailed_link(world).await
}

#[tokio::test]
async fn register_refuses_in_the_vendors_order_and_signs_in() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    for (name, password, phone, email, words) in [
        ("", "x", "1", "x", "请正确填写用户名和密码"),
        ("kite", "", "1", "x", "请正确填写用户名和密码"),
        (&*user.name, "abc12", "1", "x", "请输入6位以上的密码"),
        (&user.name, &*pw(0), "1", "x", "该用户名已被注册"),
        ("kite", &pw(0), "12900139000", "x", "手机号不正确"),
        ("kite", &pw(0), &*user.phone, "x", "该手机号已被注册"),
        ("kite", &pw(0), &user.phone, &*user.email, "该手机号已被注册"),
        ("kite", &pw(0), PHONE, "x", "邮箱不正确"),
        ("kite", &pw(0), PHONE, &user.email, "该邮箱已被注册"),
        ("kite", &pw(0), "", "", "邮箱和手机号至少填写一个"),
        ("kite", "123456", PHONE, "", "The password is too common"),
    ] {
        let body = json!({"user_name": name, "password": password, "phone": phone, "email": email});
        let res = world.send(Req::post("/api/register", body)).await;
        assert_eq!((&res.body["code"], res.text("/msg")), (&json!(-1), words.into()));
    }
    let body = json!({"user_name": " kite ", "password": pw(0), "email": EMAIL, "real_name": "K", "invite_id": 7});
    let res = world.ok(AnQiCms, Req::post("/api/register", body)).await;
    let made = &res.body["data"];
    let token = res.text("/data/token");
    assert!(
        res.headers["set-cookie"].starts_with(&format!("token={token};")) && made["id"].is_u64()
    );
    assert_eq!(
        json!([
            res.body["msg"],
            made["user_name"],
            made["real_name"],
            made["email_verified"],
            made["balance"]
        ]),
        json!(["", "kite", "K", false, 0])
    );
    assert_eq!(
        world.ok(AnQiCms, Req::get("/api/captcha")).await.body["data"],
        json!({"captcha_off": true})
    );
}

#[tokio::test]
async fn detail_keeps_what_is_omitted_and_stores_a_contact_only_while_there_is_none() {
    let world = World::open(&[]).await;
    let other = world.user().await;
    let token =
        world.ok(AnQiCms, AnQiCms.sign_up("kite", EMAIL, &pw(0), "")).await.text("/data/token");
    let post = async |body: Value| {
        world.send(AnQiCms.signed(Req::post("/api/user/detail", body), &token)).await.text("/msg")
    };
    let read =
        async || world.ok(AnQiCms, AnQiCms.profile(&other, &token)).await.body["data"].take();
    assert_eq!(
        post(json!({"user_name": other.name, "introduce": "lost"})).await,
        "该用户名已被注册"
    );
    assert_eq!(post(json!({"phone": other.phone})).await, "该手机号已被注册");
    assert_eq!(
        post(json!({"first_name": "Li", "last_name": "Wei", "email": OTHER_EMAIL, "phone": PHONE}))
            .await,
        "保存成功"
    );
    let mut whole = read().await;
    // No field could mark the number as unverified.
    assert_eq!(world.who(&token).await["phone"], PHONE);
    assert_eq!(
        json!([
            whole["real_name"],
            whole["email"],
            whole["phone"],
            whole["user_name"],
            whole["introduce"]
        ]),
        json!(["Li Wei", EMAIL, "", "kite", ""])
    );

    // Posted back whole, long after the sign-in, with what is not the user's to set.
    world.advance(DAY);
    let id = whole["id"].clone();
    whole.as_object_mut().unwrap().extend(
        json!({"id": 1, "status": -1, "password": pw(1), "avatar_url": "x", "introduce": "Hi"})
            .as_object()
            .unwrap()
            .clone(),
    );
    assert_eq!(post(whole).await, "保存成功");
    let after = read().await;
    assert_eq!(
        json!([after["id"], after["status"], after["avatar_url"], after["introduce"]]),
        json!([id, 1, "", "Hi"])
    );
    assert!(world.enter(PHONE, &pw(0)).await.is_some());
}

#[tokio::test]
async fn a_link_works_once_for_half_an_hour_and_is_no_code() {
    let world = World::open(&[PUBLIC]).await;
    let token =
        world.ok(AnQiCms, AnQiCms.sign_up("kite", EMAIL, &pw(0), "")).await.text("/data/token");
    let late = link(&world).await;
    world.advance(30 * MINUTE);
    world.send(late).await.says("无效的令牌");

    let req = link(&world).await.header("token", &token);
    let digits = &req.target.split("&code=").nth(1).unwrap()[..6];
    assert_eq!(
        world.outcome(AnQiCms, AnQiCms.reset(EMAIL, digits, &pw(1))).await,
        Outcome::BadCode
    );
    assert_eq!(
        world.outcome(Authing, Authing.sign_in_by_code(EMAIL, digits)).await,
        Outcome::BadCode
    );
    world.advance(29 * MINUTE);
    let page = Req { target: req.target.replace("&return=json", ""), ..req.clone() };
    let res = world.send(page).await;
    assert!(
        res.says("验证成功").headers["content-type"].starts_with("text/html")
            && res.headers["set-cookie"].starts_with("token=ey")
    );
    assert_eq!(world.who(&token).await["emailVerified"], true);
    world.send(req).await.says("无效的令牌");

    // Nobody's link replaces the session that a browser has.
    let (_, others_token) = world.signed_in(None).await;
    let res = world
        .ok(AnQiCms, link(&world).await.header("cookie", &format!("token={others_token}")))
        .await;
    assert!(!res.headers.contains_key("set-cookie"));

    let get = async |fields: &[(&str, &str)]| {
        world.send(Req::get("/api/verify/email").query(fields)).await
    };
    assert_eq!(get(&[("email", EMAIL), ("state", "exist")]).await.text("/data/email"), EMAIL);
    get(&[("email", OTHER_EMAIL), ("state", "exist")]).await.says("用户不存在");
    get(&[("email", EMAIL), ("return", "json")]).await.says("参数错误");
    let res = get(&[
        ("email", "a b@example.com"),
        ("state", "reset"),
        ("token", "t\r\nx: y"),
        ("code", "1"),
    ])
    .await;
    assert_eq!(
        (res.status, &*res.headers["location"]),
        (302, "/account/password/reset?token=t%0D%0Ax%3A+y&code=1&email=a%2Bb%40example.com")
    );
}

#[tokio::test]
async fn a_link_never_points_at_a_host_that_the_caller_chose() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let ask = Req::post("/api/verify/email", json!({"email": user.email, "state": "verify"}));
    assert_eq!(world.outcome(AnQiCms, ask.header("host", "thief.example")).await, Outcome::Failed);
    assert_eq!(world.messages().await.len(), 0);
}

#[tokio::test]
async fn with_verification_on_a_sign_up_gets_a_link_and_no_token() {
    let world = World::open(&[PUBLIC, ("ANQICMS_VERIFY", "true")]).await;
    let res = world.ok(AnQiCms, AnQiCms.sign_up("kite", EMAIL, &pw(0), "")).await;
    assert_eq!([res.text("/msg"), res.text("/data/token")], ["请验证您的邮箱", ""]);
    let mark = res.headers["set-cookie"].split(';').next().unwrap();
    assert!(!mark.starts_with("token=") && world.messages().await.len() == 1);
    for (name, email) in [("kite", OTHER_EMAIL), ("heron", EMAIL)] {
        let again = world.ok(AnQiCms, AnQiCms.sign_up(name, email, &pw(1), "")).await;
        assert!(again.says("请验证您的邮箱").body["data"].is_null());
        assert_eq!(world.messages().await[0].to.as_str(), EMAIL);
    }
    world.ok(AnQiCms, AnQiCms.sign_in(EMAIL, &pw(0))).await;
    world.ok(AnQiCms, mailed_link(&world).await.header("cookie", mark)).await;
    let signed_in = world.ok(AnQiCms, AnQiCms.sign_in(EMAIL, &pw(0))).await;
    assert_eq!(
        (&signed_in.body["data"]["email_verified"], world.messages().await.len()),
        (&json!(true), 0)
    );
    world.send(AnQiCms.sign_up("heron", EMAIL, &pw(1), "")).await.says("该邮箱已被注册");
}
