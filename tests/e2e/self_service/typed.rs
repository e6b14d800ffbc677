//! What people really type, and what the mails tell them.

use super::EMAIL;
use super::anqicms::link;
use super::unverified::{PUBLIC, only_unverified};
use crate::prelude::*;

/// The digits of `code` in the script whose zero is `zero`.
fn in_script(code: &str, zero: char) -> String {
    code.bytes()
        .map(|digit| char::from_u32(zero as u32 + u32::from(digit - b'0')).unwrap())
        .collect()
}

/// Resets the password by the `code` that was `sent`.
async fn resets(world: &World, vendor: Vendor, user: &User, sent: &Res, code: &str) -> bool {
    let Ok(otp) = world.verify_otp(vendor, user, sent, code).await else { return false };
    world.reset(vendor, user, &otp, &pw(1)).await == Outcome::Ok
}

#[tokio::test]
async fn a_code_passes_in_any_script_and_however_it_is_spaced() {
    let world = World::open(&[]).await;
    let typings: [fn(&str) -> String; 7] = [
        |code| in_script(code, '０'),
        |code| in_script(code, '٠'),
        |code| in_script(code, '۰'),
        |code| in_script(code, '०'),
        |code| format!("{} {}", &code[..3], &code[3..]),
        |code| format!("{}-{}", &code[..3], &code[3..]),
        |code| format!("\u{200e}{code}\u{3000}"),
    ];
    for (typing, vendor) in typings.into_iter().zip(Vendor::WITH_RESET.into_iter().cycle()) {
        let user = world.user().await;
        let (sent, code) = world.ask_for_code(vendor, &user).await;
        assert!(resets(&world, vendor, &user, &sent, &typing(&code)).await, "{}", typing(&code));
    }
}

#[tokio::test]
async fn the_first_code_still_works_after_another_was_asked_for() {
    let world = World::new().await;
    for vendor in Vendor::WITH_RESET {
        for (age, wrong_tries, works) in [(599, 2, true), (600, 0, false), (60, 3, false)] {
            let user = world.user().await;
            let (sent, code) = world.ask_for_code(vendor, &user).await;
            for _ in 0..2 {
                assert!(!resets(&world, vendor, &user, &sent, "wrong").await);
            }
            world.advance(60);
            let (second, _) = world.ask_for_code(vendor, &user).await;
            for _ in 0..wrong_tries {
                assert!(!resets(&world, vendor, &user, &second, "wrong").await);
            }
            world.advance(age - 60);
            let passed = resets(&world, vendor, &user, &sent, &code).await;
            assert_eq!(passed, works, "{vendor:?} after {age} s and 2 + {wrong_tries} wrong tries");
        }
    }
}

#[tokio::test]
async fn so_do_the_first_link_and_the_first_code_for_sudo() {
    let world = World::open(&[PUBLIC]).await;
    let token = only_unverified(&world).await;
    let first = link(&world).await;
    link(&world).await;
    world.ok(AnQiCms, first.header("token", &token)).await;

    let ask = Req::post("/auth/v1/user/reauthenticate", json!({"verify_opt": "email_code"}));
    world.ok(CloudBase, ask.clone().bearer(&token)).await;
    let first = world.code().await;
    world.advance(1);
    world.ok(CloudBase, ask.bearer(&token)).await;
    let delete = Req::new("DELETE", "/auth/v1/user/me").query(&[("verify_code", &first)]);
    world.ok(CloudBase, delete.bearer(&token)).await;
}

#[tokio::test]
async fn a_new_address_at_which_no_mail_can_arrive_is_refused() {
    let world = World::open(&[]).await;
    for address in [
        "lin@mailhost",
        "lu@example.com。",
        "lu@example.com，",
        "lu@example.c",
        "lu@example.123",
        "lu@-example.com",
        "lu@exam_ple.com",
        "ｌｕ@example.com",
        "l\u{200b}u@example.com",
    ] {
        for vendor in [Authing, AnQiCms] {
            let sign_up = vendor.sign_up("lin", address, &pw(0), "");
            assert_eq!(world.outcome(vendor, sign_up).await, Outcome::Failed, "{address}");
        }
        for vendor in Vendor::WITH_CODES {
            let ask = vendor.ask_for(Want::SignUp, address);
            assert_eq!(world.outcome(vendor, ask).await, Outcome::Failed, "{vendor:?} {address}");
        }
    }
    for (number, address) in
        ["lu@example。com", "卢@例子.中国", "ren..sato@docomo.example"].iter().enumerate()
    {
        world.ok(Authing, Authing.sign_up(&format!("lu{number}"), address, &pw(0), "")).await;
    }
}

#[tokio::test]
async fn an_administrator_finds_a_user_by_a_contact_as_it_was_pasted() {
    let world = World::administered(&[]).await;
    let back_end = world.back_end().await;
    let fay = json!({"email": "fay@example.com", "phone": "13800001077"});
    let id = back_end.ok("create-user", fay).await["userId"].take();
    world.user().await;
    for (field, text) in [
        ("email", " fay@example.com"),
        ("email", "FAY@example.com\u{200e}\n"),
        ("phone", "138 0000 1077"),
        ("phone", "0086 138-0000-1077"),
        ("phone", "１３８００００１０７７"),
    ] {
        for search in [
            json!({"keywords": text}),
            json!({"advancedFilter": [{"field": field, "operator": "CONTAINS", "value": text}]}),
            json!({"advancedFilter": [{"field": field, "operator": "IN", "value": [text]}]}),
        ] {
            let found = back_end.ok("list-users", search.clone()).await;
            assert_eq!(
                [&found["totalCount"], &found["list"][0]["userId"]],
                [&json!(1), &id],
                "{search}"
            );
        }
    }
    assert_eq!(back_end.ok("list-users", json!({"keywords": "0000 1077"})).await["totalCount"], 1);
}

#[tokio::test]
async fn a_mail_says_what_its_code_is_for() {
    let world = World::open(&[("LANGUAGE", "both")]).await;
    let user = world.user().await;
    for (want, to, english, chinese) in [
        (Want::Reset, &*user.email, "reset your password", "重置密码"),
        (Want::SignIn, &user.email, "sign in", "登录"),
        (Want::SignUp, EMAIL, "create an account", "注册"),
        (Want::Bind, EMAIL, "add this address", "绑定"),
        (Want::Unbind, &user.email, "remove this address", "解绑"),
        (Want::Replace, EMAIL, "change the address", "更换"),
        (Want::Delete, &user.email, "DELETE", "注销"),
    ] {
        world.ok(Authing, Authing.ask_for(want, to)).await;
        let text = world.messages().await.pop().unwrap().text;
        assert!(text.expose().contains(english) && text.expose().contains(chinese), "{want:?}");
    }
    // CloudBase's request names no purpose, and its code signs in too.
    let world = World::new().await;
    world.ok(CloudBase, CloudBase.send_code(&world.user().await.email)).await;
    let text = world.messages().await.pop().unwrap().text;
    assert!(text.expose().contains("sign in") && text.expose().contains("reset"));
}
