//! Access keys, their tokens, and the requests that they sign.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;

use super::OK;
use crate::prelude::*;

const REFUSED: (u64, u64) = (401, 2020);

fn list() -> Req {
    Req::post("/api/v3/list-users", json!({"keywords": "a"}))
}

#[test]
fn the_tests_sign_as_the_contracts_example_does() {
    let req = Req::post("/api/v3/kick-users", json!({"userId": "u", "appIds": ["a"]}));
    let signed =
        sign(req.dated(1_767_225_600).header("x-authing-signature-nonce", "n"), "k", "secret");
    assert_eq!(signed.headers["authorization"], "authing k:XiP5KqE1/ldK0M4M8S61uC6+/cw=");
}

#[tokio::test]
async fn the_command_shows_a_secret_once_and_nothing_keeps_it() {
    let world = World::administered(&[]).await;
    let (_, made, record) = world.cli().run("keys access add --json", "").await;
    let made: Value = serde_json::from_str(&made).unwrap();
    assert_eq!(made.as_object().unwrap().keys().collect::<Vec<_>>(), ["id", "secret"]);
    let id = made["id"].as_str().unwrap();
    let secret = made["secret"].as_str().unwrap();
    let token =
        world.ok(Authing, Req::management_token(id, secret)).await.text("/data/access_token");
    assert_eq!(world.send(sign(list().dated(world.now()), id, secret)).await.codes(), OK);

    let listed = world.cli().json("keys access list").await;
    assert!(listed[0]["id"] == id && listed[1].is_null() && record.contains(id));
    let kept = format!("{listed}{record}{}{}", json!(world.items().await), world.log());
    assert!(!kept.contains(secret) && !kept.contains(&token));

    let second = world.back_end().await;
    assert!(
        world
            .cli()
            .run(&format!("keys access remove {id}"), "")
            .await
            .2
            .contains("remove_access_key")
    );
    assert!(world.cli().fails(&format!("keys access remove {id}"), "").await.contains("no such"));
    assert_eq!(world.send(list().bearer(&token)).await.codes(), REFUSED);
    assert_eq!(world.send(list().bearer(&second.token)).await.codes(), OK);
}

#[tokio::test]
async fn a_token_is_what_the_sdks_can_read_and_lasts_two_hours() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let res = world.ok(Authing, Req::management_token(&key.id, &key.secret)).await;
    let token = res.text("/data/access_token");
    assert_eq!(res.body["data"]["expires_in"], 7200);
    let payload = BASE64_STANDARD_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap();
    assert!(serde_json::from_slice::<Value>(&payload).unwrap()["scoped_userpool_id"].is_string());
    world.advance(7199);
    assert_eq!(world.send(list().header("authorization", &token)).await.codes(), OK);
    world.advance(1);
    assert_eq!(world.send(list().bearer(&token)).await.codes(), REFUSED);
}

#[tokio::test]
async fn a_wrong_secret_and_an_unknown_key_get_one_reply() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let other = world.back_end().await;
    let wrong = gist(world.send(Req::management_token(&key.id, &other.secret)).await);
    assert_eq!(wrong.2["statusCode"], 401);
    for id in ["0".repeat(24), "x".repeat(5000), "#".into()] {
        assert_eq!(gist(world.send(Req::management_token(&id, &key.secret)).await), wrong);
        assert_eq!(gist(world.send(sign(list().dated(0), &id, &key.secret)).await), wrong);
    }
    assert_eq!(gist(world.send(sign(list().dated(0), &key.id, &other.secret)).await), wrong);
    assert_eq!(world.log().matches(r#""outcome":"key_refused""#).count(), 8);
}

#[tokio::test]
async fn a_key_outlives_a_rotation_and_its_tokens_do_not_outlive_a_revocation() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let now = world.now();
    for (revokes, codes) in [(false, OK), (true, REFUSED)] {
        world.change_keys(|keys| if revokes { keys.revoke(now) } else { keys.rotate(now) }).await;
        world.advance(MINUTE);
        assert_eq!(world.send(list().bearer(&key.token)).await.codes(), codes);
        assert_eq!(world.send(key.signed(list())).await.codes(), OK);
    }
}

#[tokio::test]
async fn a_signature_counts_within_five_minutes_either_way() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let now = world.now();
    for (time, codes) in
        [(now - 301, REFUSED), (now - 300, OK), (now + 300, OK), (now + 301, REFUSED)]
    {
        assert_eq!(world.send(sign(list().dated(time), &key.id, &key.secret)).await.codes(), codes);
    }
    for header in ["date", "x-authing-signature-nonce"] {
        let mut req = list().dated(now);
        req.headers.remove(header);
        assert_eq!(world.send(sign(req, &key.id, &key.secret)).await.says(header).codes(), REFUSED);
    }
}

#[tokio::test]
async fn a_signed_request_serves_once_also_at_once_and_for_as_long_as_its_date_passes() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let req = sign(list().dated(world.now() + 300), &key.id, &key.secret);
    let copies = (0..6).map(|_| async { world.send(req.clone()).await.codes() }).collect();
    assert_eq!(count(&at_once(&world, "use_nonce", copies).await, OK), 1);
    world.advance(600);
    assert_eq!(world.send(req).await.says("nonce").codes(), REFUSED);
    let [nonce] = &world.items_of("NONCE").await[..] else { panic!("not one") };
    assert!(nonce["expires_at"]["N"].as_str().unwrap().parse::<u64>().unwrap() > world.now());

    // The signature does not tell a tab from a space.
    let spaced = list().dated(world.now()).header("x-authing-signature-nonce", "a b");
    let spaced = sign(spaced, &key.id, &key.secret);
    assert_eq!(world.send(spaced.clone()).await.codes(), OK);
    assert_eq!(
        world.send(spaced.header("x-authing-signature-nonce", "a\tb")).await.codes(),
        REFUSED
    );

    // Our own write, whose reply was lost, is no replay.
    world.proxy.inject(1..2, Fault::DropReply);
    assert_eq!(world.send(key.signed(list())).await.codes(), OK);
    assert_eq!(world.proxy.take_calls().iter().filter(|call| call.action == "PutItem").count(), 2);
}

#[tokio::test]
async fn nothing_that_a_route_reads_can_be_altered_under_a_signature() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let ann = world.user().await;
    let ben = world.user().await;
    let body =
        json!({"userId": ann.id, "nickname": "密 &=\"", "options": {"userIdType": "user_id"}});
    let update = key.signed(Req::post("/api/v3/update-user", body.clone()));
    let get = key.signed(Req::get("/api/v3/get-user").query(&[("userId", &ann.id)]));
    let text = body.to_string();
    let before = world.items().await;
    for altered in [
        update.clone().body(text.replace(&ann.id, &ben.id)),
        update.clone().body(text.replace("user_id", "email")),
        update.clone().body(text.replace("}", r#","password":"Zq7!mv-1"}"#)),
        update.clone().body(format!(r#"{},"userId":"{}"}}"#, &text[..text.len() - 1], ben.id)),
        update.clone().header("x-authing-signature-nonce", "another"),
        update.clone().header("x-authing-app-id", "added"),
        update.clone().dated(world.now() + 1),
        Req { target: "/api/v3/kick-users".into(), ..update.clone() },
        Req { target: get.target.replace(&ann.id, &ben.id), ..get.clone() },
        Req { target: format!("{}&userIdType=email", get.target), ..get.clone() },
    ] {
        assert_eq!(world.send(altered.clone()).await.codes(), REFUSED, "{altered:?}");
    }
    assert_eq!(world.items().await, before);
    // What is not signed is not read, and a forgery has used up no nonce.
    let updated = world.ok(Authing, update.query(&[("userId", &ben.id)])).await;
    let got = world.ok(Authing, get.json(json!({"userId": ben.id}))).await;
    assert_eq!([updated.text("/data/userId"), got.text("/data/userId")], [&*ann.id; 2]);
}
