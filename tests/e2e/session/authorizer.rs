//! A REST API's `REQUEST` authorizer, whose event does not say what its verdict is cached under.

use crate::prelude::*;

#[tokio::test]
async fn no_verdict_can_be_cached_under_a_token_that_has_not_earned_it() {
    let world = World::new().await;
    let authorizer = Function::start(&world, "authorizer").await;
    let [(user, live), (_, other), (_, dead)] = [
        world.signed_in(Some(&pw(0))).await,
        world.signed_in(None).await,
        world.signed_in(None).await,
    ];
    world.ok(Quectel, Quectel.sign_out(&dead)).await;
    let tokens = world.sign_in(CloudBase, &user, &pw(0)).await.unwrap();
    let renewed = world.refresh(CloudBase, tokens.refresh_token()).await.unwrap();
    let verdict = async |place: &str, usual: &str, custom: &str| {
        let mut event = json!({
            "type": "REQUEST",
            "methodArn": "arn:aws:execute-api:us-east-1:123456789012:abcdef1234/prod/GET/orders",
            "headers": {"Authorization": usual, "Accept": "*/*"},
        });
        event[place]["X-Mine"] =
            if place.starts_with("multi") { json!([custom, "-"]) } else { json!(custom) };
        match authorizer.invoke(event).await {
            Ok(policy) => policy["policyDocument"]["Statement"][0]["Effect"].clone(),
            Err(error) => error["errorMessage"].clone(),
        }
    };
    for place in ["headers", "multiValueHeaders", "queryStringParameters"] {
        for (usual, custom, wanted) in [
            (&*live, "", "Allow"),
            (&live, &live, "Allow"),
            (&tokens.access, &renewed.access, "Allow"),
            (&live, tokens.refresh_token(), "Allow"),
            (&dead, "", "Deny"),
            ("", &dead, "Deny"),
            (&live, &dead, "Unauthorized"),
            (&live, &format!("a=b; session={dead}; c=d"), "Unauthorized"),
            (&live, &format!("Bearer {other}"), "Unauthorized"),
            (&dead, &live, "Unauthorized"),
            ("", &live, "Unauthorized"),
        ] {
            assert_eq!(verdict(place, usual, custom).await, wanted, "{place}: {usual}, {custom}");
        }
    }
}

#[tokio::test]
async fn each_of_the_three_usual_headers_has_to_earn_the_verdict() {
    let world = World::new().await;
    let authorizer = Function::start(&world, "authorizer").await;
    let (_, live) = world.signed_in(None).await;
    for name in ["Token", "x-auth-token"] {
        for (value, is_allowed) in [("null", false), ("Bearer", false), ("", true), (&live, true)] {
            let headers = json!({"Authorization": format!("Bearer {live}"), name: value});
            let reply = authorizer
                .invoke(json!({"type": "REQUEST", "methodArn": "a/b", "headers": headers}))
                .await;
            assert_eq!(reply.is_ok(), is_allowed, "{name}: {value}");
        }
    }
}
