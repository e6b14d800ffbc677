//! Guard's configuration, its question whether an account exists, and its reset.

use super::*;

async fn config(world: &World) -> Value {
    data(world, Req::get("/api/v2/applications/app/public-config")).await
}

fn find(login: &str) -> Req {
    Req::get("/api/v2/users/find").query(&[("key", login), ("type", "email"), ("userPoolId", "p")])
}

#[tokio::test]
async fn the_configuration_offers_what_is_switched_on_and_names_no_other_host() {
    let settings = [("PUBLIC_URL", "https://id.example"), ("APP_NAME", "Kite")];
    for (world, is_open) in
        [(World::with(&settings).await, false), (World::open(&settings).await, true)]
    {
        let config = config(&world).await;
        assert_eq!([&config["name"], &config["requestHostname"]], ["Kite", "id.example"]);
        assert_eq!(config["ssoPageComponentDisplay"]["registerBtn"], is_open);
        assert_eq!(
            config["loginTabs"]["list"].as_array().unwrap().contains(&json!("phone-code")),
            is_open
        );
        assert_eq!(
            config["publicKey"],
            data(&world, Req::get("/api/v2/.well-known")).await["publicKey"]
        );

        let text = config.to_string();
        assert_eq!(text.matches("://").count(), text.matches("https://id.example/").count());
        let icons = format!("{}/svg-string/guard?v=1", config["cdnBase"].as_str().unwrap());
        for image in [config["logo"].as_str().unwrap(), &icons] {
            world
                .send(Req::get(image.strip_prefix("https://id.example").unwrap()))
                .await
                .says("<svg");
        }
    }
}

#[tokio::test]
async fn everybody_seems_to_have_an_account_while_sign_up_is_off() {
    let world = World::new().await;
    let user = world.user().await;
    world.proxy.take_calls();
    for login in [&user.email, NEW_EMAIL] {
        assert_eq!(data(&world, find(login)).await, true);
    }
    assert_eq!(world.proxy.take_calls().len(), 0);
}

#[tokio::test]
async fn with_sign_up_on_the_question_is_answered_within_the_sources_limit() {
    let world = World::with(&[("SELF_SERVICE", "sign_up")]).await;
    let user = world.user().await;
    assert_eq!(data(&world, find(&user.email)).await, true);
    assert_eq!(data(&world, find(NEW_EMAIL)).await, false);
    for _ in 0..200 {
        if code(&world, find(NEW_EMAIL)).await == 2100 {
            return;
        }
    }
    panic!("a source may ask without end");
}

#[tokio::test]
async fn a_reset_survives_a_mistyped_repetition_and_works_once() {
    let world = World::new().await;
    let (user, earlier) = world.signed_in(Some(&pw(0))).await;
    let otp = world.otp_for(AuthingV2, Want::Reset, &user.email).await;
    let check = Req::post(
        "/api/v2/users/password/forget/check-code",
        json!({"email": user.email, "code": otp}),
    );
    let token = data(&world, check).await["resetPasswordToken"].take();
    let reset = |new: &str, repeated: &str| {
        let body = json!({"resetPasswordToken": token, "newPassword": encrypted(new), "repeatPassword": encrypted(repeated)});
        Req::post("/api/v2/users/password/password-reset", body)
    };
    world.send(reset(&pw(1), &pw(2))).await.says("differ");
    assert_eq!(code(&world, reset(&pw(1), &pw(1))).await, 200);
    assert_eq!(code(&world, reset(&pw(2), &pw(2))).await, 2001);
    assert!(world.works(&user, &pw(1)).await && !world.is_live(AuthingV2, &user, &earlier).await);
}
