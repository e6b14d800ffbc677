//! Rule 13: somebody claims another's address first, and waits.

use super::{EMAIL, OTHER_EMAIL, OTHER_PHONE, PHONE};
use crate::prelude::*;

/// Signs up with the victim's address, and gets everything else that could lead back in.
async fn squat(world: &World) -> (String, Req, Req) {
    world.ok(Authing, Authing.sign_up("squatter", EMAIL, &pw(9), "")).await;
    let token = world.enter("squatter", &pw(9)).await.unwrap();
    world
        .ok(
            Authing,
            Authing.bind(&token, PHONE, &world.proof_for(Authing, Want::Bind, PHONE).await),
        )
        .await;
    let pending = world.ready_contact(CloudBase, &token, OTHER_EMAIL).await.unwrap();
    let sign_in =
        CloudBase.sign_in_by_code(PHONE, &world.proof_for(CloudBase, Want::SignIn, PHONE).await);
    (token, pending, sign_in)
}

/// The victim proves the address in one of all the ways, and gets a token.
async fn prove(world: &World, way: usize) -> String {
    match way {
        0..4 => {
            let door = Vendor::WITH_RESET[way];
            let user = User {
                id: String::new(),
                name: String::new(),
                email: EMAIL.into(),
                phone: String::new(),
                password: pw(0),
            };
            assert_eq!(
                world.reset(door, &user, &world.earn_proof(door, &user).await, &pw(0)).await,
                Outcome::Ok
            );
        }
        4 | 5 => {
            let door = [Quectel, CloudBase][way - 4];
            world.ok(door, world.ready_sign_up(door, "victim", EMAIL, &pw(0)).await).await;
        }
        6 | 7 => {
            let door = [Authing, CloudBase][way - 6];
            let req =
                door.sign_in_by_code(EMAIL, &world.proof_for(door, Want::SignIn, EMAIL).await);
            return door.tokens(&world.send(req).await).unwrap().access;
        }
        8 => {
            let cookie =
                world.ok(AnQiCms, super::anqicms::link(world).await).await.headers["set-cookie"]
                    .clone();
            return cookie.split(['=', ';']).nth(1).unwrap().into();
        }
        _ => {
            let (_, token) = world.signed_in(Some(&pw(0))).await;
            assert_eq!(
                Authing.outcome(&world.set_contact(Authing, &token, EMAIL).await),
                Outcome::Ok
            );
        }
    }
    world.enter(EMAIL, &pw(0)).await.unwrap()
}

#[tokio::test]
async fn no_password_session_or_contact_of_whoever_claimed_an_address_reaches_its_provers_account()
{
    for way in 0..10 {
        let world = World::open(&[("PUBLIC_URL", "https://id.example")]).await;
        let (token, pending, sign_in) = squat(&world).await;
        let own = prove(&world, way).await;
        assert!(world.told().await.contains(&format!("+86{PHONE}")), "way {way}");

        world.send(pending).await;
        let mut tokens = vec![token];
        tokens.extend(CloudBase.tokens(&world.send(sign_in).await).map(|it| it.access));
        for login in ["squatter", EMAIL, PHONE] {
            tokens.extend(world.enter(login, &pw(9)).await);
        }
        let by_code =
            Quectel.sign_in_by_code(PHONE, &world.proof_for(Quectel, Want::SignIn, PHONE).await);
        tokens.push(Quectel.tokens(&world.send(by_code).await).unwrap().access);

        let victim = world.who(&own).await;
        assert_eq!(
            [&victim["email"], &victim["emailVerified"]],
            [&json!(EMAIL), &json!(true)],
            "way {way}"
        );
        assert_ne!(victim["phone"], PHONE);
        for token in tokens {
            let reached = world.who(&token).await;
            assert!(
                reached["userId"] != victim["userId"] && reached["email"] != EMAIL,
                "way {way}"
            );
        }
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_claim_that_is_also_the_user_name_or_awaits_deletion_holds_no_better() {
    let world = World::open(&[]).await;
    for to in [EMAIL, PHONE] {
        world.ok(AnQiCms, AnQiCms.sign_up(to, to, &pw(9), "")).await;
        world.ok(Quectel, world.ready_sign_up(Quectel, "", to, &pw(0)).await).await;
        assert!(world.enter(to, &pw(0)).await.is_some() && world.enter(to, &pw(9)).await.is_none());
    }
    let token = world
        .ok(AnQiCms, AnQiCms.sign_up("first", OTHER_PHONE, &pw(9), ""))
        .await
        .text("/data/token");
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    let code = world.proof_for(Quectel, Want::SignIn, OTHER_PHONE).await;
    let own =
        Quectel.tokens(&world.send(Quectel.sign_in_by_code(OTHER_PHONE, &code)).await).unwrap();
    world.advance(8 * DAY);
    assert!(world.sweep().await);
    world.refresh(Quectel, own.refresh_token()).await.unwrap();
    world.assert_whole().await;
}

#[tokio::test]
async fn proved_from_its_own_session_a_contact_is_only_marked() {
    for way in 0..5 {
        let world = World::open(&[("PUBLIC_URL", "https://id.example")]).await;
        let (token, ..) = squat(&world).await;
        assert_eq!(world.who(&token).await["emailVerified"], false);
        world.advance(HOUR);
        match way {
            0 => drop(
                world
                    .ok(
                        Authing,
                        Authing.bind(
                            &token,
                            EMAIL,
                            &world.proof_for(Authing, Want::Bind, EMAIL).await,
                        ),
                    )
                    .await,
            ),
            1 => drop(world.proof_asked_by(&token, CloudBase, Want::Bind, EMAIL).await),
            2 => drop(world.ready_deletion(CloudBase, &token, EMAIL).await),
            3 => drop(
                world
                    .ok(
                        AnQiCms,
                        super::anqicms::link(&world)
                            .await
                            .header("cookie", &format!("token={token}")),
                    )
                    .await,
            ),
            _ => {
                let code = world.proof_for(Authing, Want::SignIn, EMAIL).await;
                world.ok(Authing, Authing.sign_in_by_code(EMAIL, &code).bearer(&token)).await;
            }
        }
        let own = world.who(&token).await;
        assert_eq!(
            [&own["emailVerified"], &own["phone"]],
            [&json!(true), &json!(PHONE)],
            "way {way}"
        );
        assert!(world.enter(EMAIL, &pw(9)).await.is_some());
        assert_eq!(
            world
                .outcome(CloudBase, world.ready_sign_up(CloudBase, "late", EMAIL, &pw(0)).await)
                .await,
            Outcome::Failed
        );
        assert_eq!(world.told().await.len(), 0);
    }
}

#[tokio::test]
async fn what_an_operator_sets_is_proved_and_a_mere_claim_takes_nothing() {
    let world = World::open(&[]).await;
    let (token, ..) = squat(&world).await;
    assert_eq!(
        world.outcome(AnQiCms, AnQiCms.sign_up("second", EMAIL, &pw(0), "")).await,
        Outcome::Failed
    );
    assert_eq!(world.cli().json("user show squatter").await["unproved_contacts"], "email");
    world.cli().ok(&format!("user set-contact squatter --email {EMAIL}"), "").await;
    assert_eq!(world.who(&token).await["emailVerified"], true);
}

/// The functions then have no right to free a name, and the reset has to work all the same.
#[tokio::test]
async fn an_address_that_an_old_service_had_not_verified_is_its_provers_even_without_self_service()
{
    let old = OldService::start_with(&[("SELF_SERVICE", "all")]).await;
    old.world().ok(Authing, Authing.sign_up("squatter", EMAIL, &pw(9), "")).await;
    let there = old.world().enter("squatter", &pw(9)).await.unwrap();
    old.world().set_contact(Authing, &there, PHONE).await;
    let world = World::moving_from(&old.url, &[("CODE_INTERVAL_SECONDS", "0")]).await;
    let token = Authing.tokens(&world.send(Authing.sign_in(EMAIL, &pw(9))).await).unwrap().access;

    world.proxy.take_calls();
    let own = prove(&world, 7).await;
    assert!(
        world.proxy.take_calls().iter().all(|call| !call.body.to_string().contains("\"Delete\""))
    );
    assert_eq!(
        [world.who(&token).await, world.who(&own).await["phone"].take()],
        [Value::Null, Value::Null]
    );
    assert!(
        world.enter(EMAIL, &pw(9)).await.is_none() && world.enter(PHONE, &pw(9)).await.is_none()
    );
    world.messages().await;
    world.ok(Quectel, Quectel.ask_for(Want::Reset, PHONE)).await;
    assert_eq!(world.messages().await.len(), 0);
    world.cli().ok(&format!("user add other --phone {PHONE} --no-password"), "").await;
    world.assert_whole().await;
}

#[tokio::test]
async fn a_session_that_a_link_has_planted_in_the_provers_browser_is_not_the_accounts_own() {
    let world = World::open(&[("PUBLIC_URL", "https://id.example")]).await;
    let (token, ..) = squat(&world).await;
    let code = world.proof_for(Authing, Want::Bind, EMAIL).await;
    world.ok(Authing, Authing.bind(&token, EMAIL, &code)).await;
    let planted = world.ok(AnQiCms, super::anqicms::link(&world).await).await;
    let cookie = planted.headers["set-cookie"].split(';').next().unwrap();
    let code = world.proof_for(Authing, Want::Unbind, EMAIL).await;
    world.ok(Authing, Authing.unbind(&token, EMAIL, &code)).await;
    let token = world.ok(AnQiCms, AnQiCms.sign_in("squatter", &pw(9))).await.text("/data/token");
    let claim = Req::post("/api/user/detail", json!({"email": EMAIL})).header("token", &token);
    world.ok(AnQiCms, claim).await;

    world.ok(AnQiCms, super::anqicms::link(&world).await.header("cookie", cookie)).await;
    assert_eq!(world.who(&token).await, Value::Null);
    assert!(world.enter(PHONE, &pw(9)).await.is_none());
}

#[tokio::test]
async fn whoever_claimed_an_address_cannot_end_its_owners_proof_for_a_sign_up() {
    for door in Vendor::WITH_CODES {
        let world = World::open(&[]).await;
        world.ok(Authing, Authing.sign_up("squatter", EMAIL, &pw(9), "")).await;
        let proof = world.proof_for(door, Want::SignUp, EMAIL).await;
        world.cli().ok("user sign-out squatter", "").await;
        world.ok(door, door.sign_up("", EMAIL, &pw(0), &proof)).await;
    }
}
