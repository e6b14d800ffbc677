//! The role `service`, by which a cloud's services validate their callers' tokens.

use super::*;

async fn with_nova(settings: &[(&str, &str)]) -> World {
    let world = World::with(settings).await;
    let projects = [held("service", &["service"]), held("web", &["member"])];
    import(&world, "nova", json!({"email": "nova@example.com", "projects": projects})).await;
    import(&world, "ann", json!({"projects": [held("web", &["reader"])]})).await;
    world
}

#[tokio::test]
async fn it_validates_the_tokens_of_others_and_does_nothing_else_with_them() {
    for has_admin in ["false", "true"] {
        let world = with_nova(&[("ADMIN", has_admin)]).await;
        let nova = token(&world, "nova", by_name("service")).await;
        let ann = token(&world, "ann", by_name("web")).await;
        for method in ["HEAD", "DELETE"] {
            let req = Req { method: method.into(), ..validation(&nova, &ann) };
            assert_eq!(world.send(req).await.status, 403, "{method}");
        }
        for path in ["/v3/users/ann", "/v3/users/ann/projects"] {
            assert_eq!(world.send(get(path, &nova)).await.status, 403, "{path}");
        }
        let res = world.send(validation(&nova, &ann)).await;
        assert_eq!((verdict(&res), res.text("/token/user/name")), ("reader".into(), "ann".into()));
        assert_eq!(world.send(validation(&nova, "junk")).await.status, 404);
    }
}

#[tokio::test]
async fn it_counts_only_in_a_token_that_shows_it_from_a_sign_in_at_keystone() {
    let world = with_nova(&[("ADMIN", "true")]).await;
    let ann = token(&world, "ann", by_name("web")).await;
    let of_an_app = world.enter("nova@example.com", &pw(0)).await.unwrap();
    let exchange = scoped(Keystone.exchange(&of_an_app), by_name("service"));
    let demoted = token(&world, "nova", by_name("service")).await;
    for caller in [
        token(&world, "nova", by_name("web")).await,
        token(&world, "nova", Value::Null).await,
        world.ok(Keystone, exchange).await.headers["x-subject-token"].clone(),
    ] {
        assert_eq!(world.send(validation(&caller, &ann)).await.status, 403);
    }

    let admin = world.admin().await;
    world.ok(Keystone, grant(&admin, "PUT", "service-id", "nova", "reader")).await;
    assert_eq!(world.send(validation(&demoted, &ann)).await.status, 200);
    world.ok(Keystone, grant(&admin, "DELETE", "service-id", "nova", "service")).await;
    assert_eq!(world.send(validation(&demoted, &ann)).await.status, 403);
}

/// Rule 4: a token's expiry has no leeway.
#[tokio::test]
async fn it_gets_no_expired_token_validated() {
    let world = with_nova(&[]).await;
    let ann = token(&world, "ann", by_name("web")).await;
    for (seconds, status) in [(DAY - 1, 200), (1, 404)] {
        world.advance(seconds);
        let nova = token(&world, "nova", by_name("service")).await;
        let req = validation(&nova, &ann).query(&[("allow_expired", "1")]);
        assert_eq!(world.send(req).await.status, status);
    }
}

#[tokio::test]
async fn an_administrator_gives_a_service_a_long_password_and_a_user_cannot_choose_one() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let long = |start: &str| format!("{start}{}", "k3Vq9xLm2Zt7".repeat(10));
    let id = admin.create(json!({"name": "nova", "password": long("a")})).await.text("/user/id");
    assert_eq!(admin.patch(&id, json!({"password": long("b")})).await.status, 200);
    assert_eq!(admin.patch(&id, json!({"password": long("c").repeat(2)})).await.status, 400);
    let token =
        &world.ok(Keystone, Keystone.sign_in("nova", &long("b"))).await.headers["x-subject-token"];
    let change = json!({"user": {"original_password": long("b"), "password": long("c")}});
    let change = Req::post(&format!("/v3/users/{id}/password"), change);
    assert_eq!(world.send(change.header("x-auth-token", token)).await.status, 400);
}
