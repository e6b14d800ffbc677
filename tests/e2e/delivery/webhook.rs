//! What the operator's endpoint gets. `tests/clients` has its signature verified by the standard's own
//! library.

use aws_lc_rs::hmac;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use passmux_shared::types::identity::Email;

use super::*;

fn is_signed_by(req: &Req, secret: &str) -> bool {
    let key = BASE64_STANDARD.decode(secret.trim().strip_prefix("whsec_").unwrap()).unwrap();
    let head = format!("{}.{}.", req.headers["webhook-id"], req.headers["webhook-timestamp"]);
    let signed = [head.as_bytes(), &req.body].concat();
    let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &key), &signed);
    let wanted = format!("v1,{}", BASE64_STANDARD.encode(tag));
    req.headers["webhook-signature"].split(' ').any(|signature| signature == wanted)
}

#[tokio::test]
async fn it_gets_what_has_no_other_sender_with_the_code_and_its_purpose_as_fields() {
    let cloud = Cloud::start().await;
    let (world, _) = hooked(&cloud, &[("APP_NAME", "Kite")]).await;
    world.advance(1);
    let user = world.user().await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &user.email)).await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &user.phone)).await;
    world.ok(Authing, Authing.ask_for(Want::SignUp, "13900139000")).await;
    assert_eq!(world.messages().await.len(), 1);
    let [reset, sign_up] = &cloud.bodies("hook")[..] else { panic!() };
    let data = &reset["data"];
    assert_eq!(
        [&reset["type"], &data["channel"], &data["to"], &data["purpose"], &data["app_name"]],
        ["message.code", "sms", &user.contacts()[0], "reset", "Kite"]
    );
    assert_eq!([&data["account_id"], &sign_up["data"]["purpose"]], [&user.id, "sign_up"]);
    let code = sign_up["data"]["code"].as_str().unwrap();
    assert!(
        sign_up["data"]["text"].as_str().unwrap().contains(code) && !world.log().contains(code)
    );
    world.ok(Quectel, Quectel.sign_up("kite", "13900139000", &pw(0), code)).await;
}

#[tokio::test]
async fn it_gets_mail_too_where_ses_is_off_or_cannot_take_the_address() {
    for (from, address) in [("", "kite@example.com"), ("a@example.com", "用户@example.com")] {
        let cloud = Cloud::start().await;
        let (world, _) = hooked(&cloud, &[("EMAIL_FROM", from)]).await;
        world.advance(1);
        let user = world
            .user_with(Some(&pw(0)), |account| account.email = Email::parse(address).ok())
            .await;
        change_password(&world, &user).await;
        assert_eq!(world.messages().await.len(), 0);
        let all = cloud.bodies("hook");
        let mail = all.iter().find(|body| body["data"]["channel"] == "email").unwrap();
        assert_eq!([&mail["type"], &mail["data"]["to"]], ["message.password_changed", address]);
        assert!(all.len() == 2 && mail["data"]["subject"].is_string());
    }
}

#[tokio::test]
async fn its_secret_outlives_the_keys_and_the_last_one_signs_for_a_day_beside_a_new_one() {
    let cloud = Cloud::start().await;
    let (world, first) = hooked(&cloud, &[]).await;
    let user = world.user().await;
    let cli = world.cli();
    let signers = async |secrets: [&str; 2], later: u64| {
        world.advance(later);
        world.ok(Authing, Authing.ask_for(Want::Reset, &user.phone)).await;
        world.messages().await;
        let [req] = &cloud.take("hook")[..] else { panic!() };
        secrets.map(|secret| is_signed_by(req, secret))
    };
    cli.ok("keys rotate", "").await;
    let (_, _, note) = cli.run("keys rotate --revoke", "").await;
    assert!(note.contains("the webhook's secret stays"));
    assert_eq!(cli.ok("keys webhook", "").await.trim(), first);
    assert_eq!(signers([&first; 2], 1).await, [true; 2]);

    let second = cli.ok("keys webhook --rotate", "").await;
    assert_ne!(first, second.trim());
    assert_eq!(signers([&first, &second], 1).await, [true, true]);
    assert_eq!(signers([&first, &second], DAY + HOUR).await, [false, true]);
}

#[tokio::test]
async fn only_a_422_gives_a_message_up_and_nothing_goes_out_unsigned_or_by_a_redirect() {
    let cloud = Cloud::start().await;
    let (world, _) = hooked(&cloud, &[]).await;
    let notifier = cloud.notifier(&world).await;
    for (status, queued) in [(204, 0), (422, 0), (302, 1), (400, 1), (401, 1), (404, 1), (429, 1)] {
        cloud.twist("hook", NOW, Some(status));
        world.ok(Authing, Authing.ask_for(Want::Reset, &world.user().await.phone)).await;
        assert_eq!(notifier.invoke(world.stream().await).await, all_done());
        assert_eq!(
            ["hook", "sqs"].map(|service| cloud.take(service).len()),
            [1, queued],
            "{status}"
        );
    }

    let world = World::with(&[("SMS", "false"), ("WEBHOOK_URL", &cloud.url)]).await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &world.user().await.phone)).await;
    let notifier = cloud.notifier(&world).await;
    assert_eq!(notifier.invoke(world.stream().await).await, all_done());
    assert_eq!(["hook", "sqs"].map(|service| cloud.take(service).len()), [0, 1]);
    assert!(notifier.output().contains("passmux keys webhook"));
}

#[tokio::test]
async fn nothing_relies_on_its_delivering_mail() {
    for sms in ["true", "false"] {
        let cloud = Cloud::start().await;
        let world =
            World::open(&[("EMAIL_FROM", ""), ("SMS", sms), ("WEBHOOK_URL", &cloud.url)]).await;
        world.cli().ok("keys webhook", "").await;
        let (user, token) = world.signed_in(None).await;
        world.advance(1);
        world
            .ok(
                CloudBase,
                Req::post("/auth/v1/verification", json!({"target": "CUR_USER"})).bearer(&token),
            )
            .await;
        let by_sns = world.messages().await.into_iter().map(|message| json!(message.to.as_str()));
        let all: Vec<Value> = by_sns
            .chain(cloud.bodies("hook").iter().map(|body| body["data"]["to"].clone()))
            .collect();
        assert_eq!(all, [user.contacts()[0].clone()]);

        let user = world.user_with(Some(&pw(0)), |account| account.phone = None).await;
        let token = world.sign_in(Authing, &user, &pw(0)).await.unwrap().access;
        let otp = json!({"verifyMethod": "PASSWORD", "passwordPayload": {"password": pw(0)}});
        world
            .ok(Authing, Req::post("/api/v3/verify-delete-account-request", otp).bearer(&token))
            .await;
    }
}

#[tokio::test]
async fn a_success_counts_whatever_its_body_is() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let wordy = axum::Router::new().fallback(async || "x".repeat(1 << 20));
    tokio::spawn(axum::serve(listener, wordy).into_future());
    let world = World::with(&[("SMS", "false"), ("WEBHOOK_URL", &url)]).await;
    world.cli().ok("keys webhook", "").await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &world.user().await.phone)).await;
    world.messages().await;
    assert_eq!(deliveries(&world.log())[0]["outcome"], "accepted");
}
