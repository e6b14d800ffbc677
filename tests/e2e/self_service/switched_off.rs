//! What is switched off stays off.

use super::{EMAIL, OTHER_EMAIL, PHONE, code_of, expect};
use crate::prelude::*;

const PARTS: [&str; 5] = ["sign_up", "code_sign_in", "profile", "contacts", "delete"];

#[tokio::test]
async fn each_new_route_refuses_in_its_vendors_words_and_touches_nothing_while_its_part_is_off() {
    let openapi: Value = serde_json::from_str(&read("docs/openapi.json")).unwrap();
    let mut seen = 0;
    for part in PARTS.into_iter().chain(["any"]) {
        let others =
            PARTS.into_iter().filter(|&other| other != part && part != "any").collect::<Vec<_>>();
        let world = World::open(&[("SELF_SERVICE", &others.join(","))]).await;
        let world = if others.is_empty() { World::new().await } else { world };
        let (_, token) = world.signed_in(None).await;
        world.proxy.take_calls();
        for (path, methods) in openapi["paths"].as_object().unwrap() {
            for (method, route) in methods
                .as_object()
                .unwrap()
                .iter()
                .filter(|method| method.1["x-self-service"] == part)
            {
                let is_it = |vendor: &Vendor| {
                    route["tags"][0].as_str().unwrap().to_lowercase() == vendor.name()
                };
                let vendor = Vendor::ALL.into_iter().find(is_it).unwrap();
                let req =
                    Req::new(&method.to_uppercase(), &path.replace(['{', '}'], "")).json(json!({}));
                let res = world.send(vendor.signed(req, &token)).await;
                assert_eq!(vendor.outcome(res.says("is not enabled")), Outcome::Failed);
                seen += 1;
            }
        }
        assert_eq!(world.proxy.take_calls().len(), 0);
    }
    assert_eq!(seen, 56);
}

#[tokio::test]
async fn the_released_routes_answer_as_they_did_and_send_strangers_nothing() {
    for parts in ["none", "profile,delete"] {
        let world = World::open(&[("SELF_SERVICE", parts)]).await;
        for want in [Want::SignUp, Want::SignIn, Want::Bind] {
            world
                .send(Authing.ask_for(want, EMAIL))
                .await
                .says("channel must be CHANNEL_RESET_PASSWORD");
        }
        world
            .send(Quectel.ask_for(Want::SignUp, EMAIL))
            .await
            .says("emailType must be 2, for a password reset");
        world
            .send(Quectel.ask_for(Want::SignIn, PHONE))
            .await
            .says("codeType must be 1, for a password reset");
        world
            .send(Authing.sign_in_by_code(EMAIL, "123456"))
            .await
            .says("connection must be PASSWORD\"");
        world.ok(Quectel, Quectel.ask_for(Want::Reset, PHONE)).await;
        for target in ["ANY", "USER", "NOT_USER"] {
            let req = Req::post("/auth/v1/verification", json!({"email": EMAIL, "target": target}));
            assert_eq!(world.ok(CloudBase, req).await.body["is_user"], true);
        }
        assert_eq!(world.messages().await.len(), 0);
    }
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    world.send(CloudBase.rename(&token, "x").0).await.says("only the password can be edited");
    world
        .send(Req::post("/api/verify/email", json!({"email": EMAIL, "state": "verify"})))
        .await
        .says("state must be reset");
    assert_eq!(
        world.ok(AnQiCms, AnQiCms.profile(&user, &token)).await.body["data"]
            .as_object()
            .unwrap()
            .len(),
        7
    );
    world.cli().ok("user set-contact alice0 --no-phone", "").await;
    world.cli().ok("user delete alice0 --yes", "").await;
    assert_eq!((world.told().await.len(), world.event_types().await.len()), (0, 0));
}

#[tokio::test]
async fn one_part_is_no_way_into_another() {
    let world = World::open(&[("SELF_SERVICE", "code_sign_in,contacts")]).await;
    let (_, token) = world.signed_in(None).await;
    // This code names no purpose, and goes to a stranger since it could link a phone.
    world
        .ok(
            Quectel,
            Req::new("POST", "/v2/sms/enduserapi/sendPhoneSmsCode").query(&[("phone", PHONE)]),
        )
        .await;
    let code = world.code().await;
    expect(
        &world,
        vec![(Quectel.sign_in_by_code(PHONE, &code), 5037), (AnQiCms.rename(&token, "x").0, -1)],
    )
    .await;
    assert_eq!(code_of(&world.send(CloudBase.rename(&token, "x").0).await), "permission_denied");
    assert_eq!(world.items_of("ACCOUNT").await.len(), 1);

    let world = World::open(&[("SELF_SERVICE", "profile")]).await;
    let user = world.user_with(None, |account| account.email = None).await;
    let token = world.operator_token(&user).await;
    for api in [AnQiCms, CloudBase] {
        world.send(api.bind(&token, OTHER_EMAIL, "")).await.says("is not enabled");
    }
}
