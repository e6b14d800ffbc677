//! What strangers get: sign-ups and questions by source, and text messages.

use super::{EMAIL, PHONE, code_of};
use crate::prelude::*;

const ABROAD: &str = "+447400123456";

fn from(world: &World, address: &str) {
    *world.source.lock().unwrap() = Some(address.parse().unwrap());
}

fn sign_up(number: usize) -> Req {
    let req = Authing.sign_up(&format!("n{number}"), &format!("n{number}@example.com"), &pw(0), "");
    req.header("x-forwarded-for", &format!("198.51.100.{number}"))
}

#[tokio::test]
async fn a_source_gets_its_sign_ups_an_hour_and_a_64_counts_as_one() {
    let world = World::open(&[("SOURCE_SIGN_UPS", "2")]).await;
    for (number, (address, code)) in [
        ("192.0.2.1", 200),
        ("::ffff:192.0.2.1", 200),
        ("192.0.2.1", 2100),
        ("192.0.2.2", 200),
        ("2001:db8:0:1::1", 200),
        ("2001:db8:0:1:ffff::2", 200),
        ("2001:db8:0:1::3", 2100),
        ("2001:db8:0:2::1", 200),
    ]
    .into_iter()
    .enumerate()
    {
        from(&world, address);
        assert_eq!(code_of(&world.send(sign_up(number)).await), code, "{address}");
    }
    from(&world, "192.0.2.1");
    let code = world.otp_for(Quectel, Want::SignIn, PHONE).await;
    let res = world.send(Quectel.sign_in_by_code(PHONE, &code)).await;
    assert_eq!((Quectel.outcome(&res), &*res.headers["retry-after"]), (Outcome::Failed, "3600"));
    assert!(!Value::from(world.items().await).to_string().contains("192.0.2"));
    world.advance(HOUR);
    let sent = (10..18).map(|number| world.outcome(Authing, sign_up(number))).collect();
    assert_eq!(count(&at_once(&world, "take_use", sent).await, Outcome::Ok), 2);
}

#[tokio::test]
async fn only_a_load_balancers_own_entry_in_the_header_is_believed() {
    let world = World::open(&[("SOURCE_SIGN_UPS", "1")]).await;
    let [_, _, api, ..] = passmux::commands::dev::apis(&world.state).unwrap();
    let mut number = 0;
    for (format, has_source) in [(Format::HttpV2, true), (Format::Rest, false), (Format::Alb, true)]
    {
        for expected in [200, 2100] {
            number += 1;
            let forwarded = format!(
                "198.51.100.{number}{}",
                if format == Format::Alb { ", 203.0.113.9" } else { "" }
            );
            let mut event = sign_up(number)
                .header("x-forwarded-for", &forwarded)
                .event(format, "$default", false);
            if !has_source {
                event["requestContext"] = json!({});
            }
            let reply = passmux_shared::lambda::answer(
                &api,
                &event.to_string(),
                "",
                std::time::Duration::from_secs(8),
            )
            .await;
            assert_eq!(code_of(&Res::from_lambda(&reply)), expected, "{format:?}");
        }
    }
}

#[tokio::test]
async fn every_reply_that_shows_who_has_an_account_counts_as_a_question() {
    let world = World::open(&[("SOURCE_SIGN_UPS", "1")]).await;
    let user = world.user().await;
    let token =
        world.operator_token(&world.user_with(None, |account| account.email = None).await).await;
    let questions = [
        quectel("GET", "emailIsRegister", &[("email", &user.email)]),
        quectel("GET", "phoneIsRegister", &[("phone", &user.phone)]),
        Quectel.sign_up("", &user.email, &pw(0), "123456"),
        Authing.sign_up(&user.name, EMAIL, &pw(0), ""),
        Req::post("/api/v3/update-profile", json!({"username": user.name})).bearer(&token),
        AnQiCms.sign_up("kite", &user.phone, &pw(0), ""),
        AnQiCms.bind(&token, &user.email, ""),
        Req::get("/api/verify/email").query(&[("email", &user.email), ("state", "exist")]),
        Req::get("/auth/v1/checkIfUserExist").query(&[("username", &user.name)]),
        CloudBase.ask_for(Want::SignIn, &user.email),
    ];
    for req in questions.clone() {
        assert!(!world.send(req).await.body.to_string().contains("Too many"));
    }
    let more = [
        Req::post("/api/verify/email", json!({"email": EMAIL, "state": "verify"})),
        Quectel.ask_for(Want::SignIn, PHONE),
    ];
    for req in questions.into_iter().chain(more) {
        world.send(req).await.says("Too many requests");
    }
    world.ok(Authing, Authing.send_code(&user.email)).await;
}

#[tokio::test]
async fn unverified_numbers_get_texts_only_in_the_listed_countries() {
    for (countries, home, abroad) in [("", true, false), ("44, +1", false, true)] {
        let world = World::open(&[("SMS_COUNTRIES", countries)]).await;
        for (number, goes) in [(PHONE, home), (ABROAD, abroad)] {
            for api in Vendor::WITH_CODES {
                let passes =
                    world.outcome(api, api.ask_for(Want::SignUp, number)).await == Outcome::Ok;
                assert_eq!((passes, world.messages().await.len()), (goes, goes.into()), "{api:?}");
            }
            // A claim is no way round it, and a reset's reply shows nothing either way.
            world.ok(Authing, Authing.sign_up(&format!("n{number}"), number, &pw(0), "")).await;
            let token = world.enter(number, &pw(0)).await.unwrap();
            world.ok(Authing, Authing.ask_for(Want::Reset, number)).await;
            world
                .ok(
                    Authing,
                    Req::post(
                        "/api/v3/update-password",
                        json!({"oldPassword": pw(0), "newPassword": pw(1)}),
                    )
                    .bearer(&token),
                )
                .await;
            assert_eq!(world.messages().await.len(), 2 * usize::from(goes));
        }
    }
}

#[tokio::test]
async fn unverified_numbers_share_the_days_texts_and_verified_ones_need_none_of_them() {
    let world = World::open(&[("SMS_PER_DAY", "3"), ("CODE_INTERVAL_SECONDS", "60")]).await;
    let foreign = passmux_shared::types::identity::Phone::parse(ABROAD, &Default::default()).ok();
    world.user_with(None, |account| account.phone = foreign).await;
    let ask = |number: usize| {
        world.outcome(Authing, Authing.ask_for(Want::SignUp, &format!("1390013900{number}")))
    };
    // One that its destination's own limit refuses costs nothing.
    assert_eq!([ask(0).await, ask(0).await], [Outcome::Ok, Outcome::Failed]);
    assert_eq!(
        count(&at_once(&world, "take_use", (1..7).map(ask).collect()).await, Outcome::Ok),
        2
    );
    world.ok(Quectel, Quectel.ask_for(Want::Reset, "13900139009")).await;
    assert_eq!(world.messages().await.len(), 3);
    world.otp_for(Quectel, Want::SignIn, ABROAD).await;
    world.otp_for(Quectel, Want::SignUp, EMAIL).await;
    assert!(world.log().contains("text_message"));
    world.advance(DAY);
    assert_eq!(ask(8).await, Outcome::Ok);
}

#[tokio::test]
async fn an_unverified_contact_gets_no_more_notices_than_codes() {
    let world = World::open(&[("CODES_PER_DAY", "2")]).await;
    for to in [PHONE, EMAIL] {
        world.ok(Authing, Authing.sign_up(to, to, &pw(0), "")).await;
        let token = world.enter(to, &pw(0)).await.unwrap();
        for n in 0..4 {
            let change = json!({"oldPassword": pw(n), "newPassword": pw(n + 1)});
            world.ok(Authing, Req::post("/api/v3/update-password", change).bearer(&token)).await;
        }
        assert_eq!(world.messages().await.len(), 2);
    }
}

/// Authing's sign-up gives no token, and by code no password either.
#[tokio::test]
async fn a_code_to_sign_in_need_not_wait_for_that_of_the_sign_up() {
    let world = World::open(&[("CODE_INTERVAL_SECONDS", "60")]).await;
    let ask = |want| world.outcome(Authing, Authing.ask_for(want, EMAIL));
    assert_eq!([ask(Want::SignUp).await, ask(Want::SignIn).await], [Outcome::Ok; 2]);
    assert_eq!([ask(Want::SignIn).await, ask(Want::SignUp).await], [Outcome::Failed; 2]);
}
