//! Rule 13 at AnQiCMS's link, which mail scanners and other people's browsers follow too.

use regex_lite::Regex;

use super::anqicms::link;
use super::unverified::{PUBLIC, also_verified, contacts, only_unverified};
use super::{EMAIL, PHONE};
use crate::prelude::*;

/// A new link for `EMAIL`, as a browser follows it.
pub async fn browser_link(world: &World) -> Req {
    let req = link(world).await;
    Req { target: req.target.replace("&return=json", ""), ..req }
}

/// Submits the form of the `page` that has a field for a password, or else its other form.
pub fn submit(page: &Res, password: Option<&str>) -> Req {
    let html = page.body.as_str().unwrap();
    let mut forms = html.split("<form ").skip(1);
    let form = forms.find(|form| form.contains(r#"type="password""#) == password.is_some());
    let form = form.expect("the page has no such form");
    let find = |pattern| Regex::new(pattern).unwrap();
    let action = &find(r#"method="post" action="([^"]*)""#).captures(form).unwrap()[1];
    let hidden = find(r#"type="hidden" name="([^"]*)" value="([^"]*)""#);
    let fields = hidden.captures_iter(form).map(|found| found.extract::<2>().1);
    let mut fields: Vec<_> = fields.map(|[name, value]| (name, value)).collect();
    fields.extend(password.map(|password| ("password", password)));
    let req = Req::new("POST", action.strip_prefix(PUBLIC.1).unwrap()).form(&fields);
    req.header("origin", PUBLIC.1).header("sec-fetch-site", "same-origin")
}

fn cookie(res: &Res) -> Option<&str> {
    res.headers.get("set-cookie")?.split(';').next()?.strip_prefix("token=")
}

#[tokio::test]
async fn a_mail_scanner_changes_nothing_and_the_link_still_works() {
    let world = World::open(&[PUBLIC]).await;
    let token = also_verified(&world).await;
    let req = browser_link(&world).await;
    let as_json = Req { target: format!("{}&return=json", req.target), ..req.clone() };

    let before = world.items().await;
    let scans = [&req, &as_json].repeat(6).into_iter().map(|scan| world.send(scan.clone()));
    for res in join_all(scans).await {
        assert!(cookie(&res).is_none() && !res.body.to_string().contains("验证成功"), "{res:?}");
    }
    assert_eq!(world.items().await, before);

    world.send(req.header("cookie", &format!("token={token}"))).await.says("验证成功");
    assert_eq!(contacts(&world, &token).await, json!([EMAIL, true, PHONE, true]));
    assert!(world.enter(EMAIL, &pw(9)).await.is_some());
}

#[tokio::test]
async fn the_reader_of_a_link_cannot_have_the_owners_browser_verify_his_address() {
    let world = World::open(&[PUBLIC]).await;
    let token = also_verified(&world).await;
    let req = browser_link(&world).await.header("cookie", &format!("token={token}"));
    world.send(req.clone().header("sec-fetch-site", "cross-site")).await.says("<form");
    assert_eq!(contacts(&world, &token).await, json!([EMAIL, false, PHONE, true]));
    world.send(req.header("sec-fetch-site", "none")).await.says("验证成功");

    // Here the link's reader could reset the password anyway, so a click in a web mailbox is enough.
    let world = World::open(&[PUBLIC]).await;
    let token = only_unverified(&world).await;
    let req = browser_link(&world).await.header("cookie", &format!("token={token}"));
    world.send(req.header("sec-fetch-site", "cross-site")).await.says("验证成功");
}

#[tokio::test]
async fn a_link_to_a_verified_address_signs_no_other_browser_in() {
    let world = World::open(&[PUBLIC]).await;
    world.ok(Quectel, world.ready_sign_up(Quectel, "", EMAIL, &pw(9)).await).await;
    let res = world.send(browser_link(&world).await).await;
    assert!(cookie(&res).is_none() && !res.body.to_string().contains("<form"), "{res:?}");
}

#[tokio::test]
async fn in_a_second_browser_the_password_verifies_the_address_and_wrong_ones_count() {
    let world = World::open(&[PUBLIC]).await;
    let token = also_verified(&world).await;
    let page = world.send(browser_link(&world).await).await;

    let again = world.send(submit(&page, Some("wrong password"))).await;
    assert!(cookie(&again).is_none());
    assert_eq!(contacts(&world, &token).await, json!([EMAIL, false, PHONE, true]));
    let res = world.send(submit(&again, Some(&pw(9)))).await;
    assert_eq!(contacts(&world, cookie(&res).unwrap()).await, json!([EMAIL, true, PHONE, true]));
    world.send(submit(&page, None)).await.says("无效的令牌");

    let world = World::open(&[PUBLIC]).await;
    only_unverified(&world).await;
    let page = world.send(browser_link(&world).await).await;
    for _ in 0..5 {
        world.send(submit(&page, Some("wrong password"))).await;
    }
    assert!(cookie(world.send(submit(&page, Some(&pw(9)))).await.says("locked")).is_none());
}

#[tokio::test]
async fn not_my_account_frees_the_address_and_takes_nothing_else() {
    for parts in ["all", "code_sign_in"] {
        let world = World::open(&[PUBLIC, ("SELF_SERVICE", parts)]).await;
        let row = json!({"username": "first", "email": EMAIL, "password": pw(9), "unproved_contacts": "email"});
        world.cli().ok("import - --plaintext", row.to_string()).await;
        let token = world.enter("first", &pw(9)).await.unwrap();
        let page = world.send(browser_link(&world).await).await;
        assert!(cookie(&world.send(submit(&page, None)).await).is_none());
        assert_eq!(contacts(&world, &token).await, json!([null, false, null, false]));
        assert!(world.enter("first", &pw(9)).await.is_some());
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn not_my_account_leaves_no_account_without_a_login() {
    let world = World::open(&[PUBLIC]).await;
    world.ok(AnQiCms, AnQiCms.sign_up(EMAIL, EMAIL, &pw(9), "")).await;
    let page = world.send(browser_link(&world).await).await;
    world.send(submit(&page, None)).await.says("reset");
    assert!(world.enter(EMAIL, &pw(9)).await.is_some());
}

#[tokio::test]
async fn another_sites_form_plants_no_session_in_a_browser() {
    for headers in
        [&[("sec-fetch-site", "cross-site")][..], &[("sec-fetch-site", "same-site")], &[]]
    {
        let world = World::open(&[PUBLIC]).await;
        only_unverified(&world).await;
        let page = world.send(browser_link(&world).await).await;
        let sign_in = AnQiCms.sign_in(EMAIL, &pw(9)).header("content-type", "text/plain");
        for mut req in [sign_in, submit(&page, Some(&pw(9)))] {
            req.headers.remove("sec-fetch-site");
            let req = headers.iter().fold(req, |req, (name, value)| req.header(name, value));
            let res = world.send(req.header("origin", "https://other.id.example")).await;
            assert!(cookie(&res).is_none(), "{headers:?}");
        }
    }
}

#[tokio::test]
async fn an_address_stays_text_in_the_form() {
    let world = World::open(&[PUBLIC]).await;
    let email = "o'neil&lt@example.com";
    world.ok(AnQiCms, AnQiCms.sign_up("first", email, &pw(9), "")).await;
    let ask = Req::post("/api/verify/email", json!({"email": email, "state": "verify"}));
    world.ok(AnQiCms, ask).await;
    let mail = world.messages().await.pop().unwrap();
    let url = mail.text.expose().lines().last().unwrap();
    world.send(Req::get(url.strip_prefix(PUBLIC.1).unwrap())).await.says("neil&amp;lt@example.com");
}
