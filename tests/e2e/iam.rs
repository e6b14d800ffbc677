//! Each function's policy, held to the calls that it is seen to make.

use std::collections::BTreeSet;

use crate::contracts::{function, template};
use crate::prelude::*;

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap())
}

/// Asserts that the function's policy allows each of these calls, and nothing else on the table,
/// while just these `conditions` of the template hold.
fn assert_policy_fits(name: &str, conditions: &[&str], calls: &[DbCall]) {
    let mut needed = BTreeSet::new();
    let (of_index, calls): (Vec<_>, Vec<_>) =
        calls.iter().partition(|it| it.body["IndexName"].is_string());
    for DbCall { action, body } in calls {
        let key = |part: &Value| {
            let places = [
                &part["Key"]["pk"],
                &part["Item"]["pk"],
                &part["ExpressionAttributeValues"][":pk"],
            ];
            places.into_iter().find_map(|it| it["S"].as_str()).map(String::from)
        };
        // IAM has no action for a transaction: it asks for that of each item.
        for (kind, item) in body["TransactItems"]
            .as_array()
            .into_iter()
            .flatten()
            .flat_map(|it| it.as_object().unwrap())
        {
            needed.insert((format!("dynamodb:{kind}Item"), key(item), true));
        }
        needed.extend(
            (action != "TransactWriteItems")
                .then(|| (format!("dynamodb:{action}"), key(body), false)),
        );
    }
    let statements = function(name)["Policies"][0]["Statement"].take();
    let in_force = statements.as_array().unwrap().iter().map(|it| match it.get("!If") {
        Some(choice) => &choice[if conditions.iter().any(|it| choice[0] == *it) { 1 } else { 2 }],
        None => it,
    });
    let on_indexes = in_force.clone().filter_map(|it| {
        let index = it["Resource"]["!Sub"].as_str()?.strip_prefix("${Table.Arn}/index/")?;
        Some((it["Action"].to_string(), index))
    });
    let of_index = of_index.iter().map(|it| {
        (
            json!([format!("dynamodb:{}", it.action)]).to_string(),
            it.body["IndexName"].as_str().unwrap(),
        )
    });
    assert_eq!(on_indexes.collect::<BTreeSet<_>>(), of_index.collect(), "{name}");
    let on_table = in_force.filter(|it| it["Resource"]["!GetAtt"] == "Table.Arn");
    for (action, key, is_in_transaction) in &needed {
        let allows = |statement: &Value| {
            let prefixes =
                &statement["Condition"]["ForAllValues:StringLike"]["dynamodb:LeadingKeys"];
            let covers = |prefix: &str| {
                key.as_ref().is_some_and(|key| key.starts_with(prefix.trim_end_matches('*')))
            };
            let only_in = &statement["Condition"]["ForAnyValue:StringEquals"];
            let only_in = &only_in["dynamodb:EnclosingOperation"];
            texts(&statement["Action"]).any(|it| it == action)
                && (only_in.is_null() || (*is_in_transaction && only_in[0] == "TransactWriteItems"))
                && (prefixes.is_null() || texts(prefixes).any(covers))
        };
        assert!(on_table.clone().any(allows), "{name} may not {action} on {key:?}");
    }
    let granted: BTreeSet<&str> =
        on_table.flat_map(|statement| texts(&statement["Action"])).collect();
    assert_eq!(granted, needed.iter().map(|(action, ..)| action.as_str()).collect(), "{name}");
}

#[tokio::test]
async fn each_function_has_exactly_the_table_actions_that_it_is_seen_to_send() {
    let (world, old) = (World::new().await, OldService::start().await);
    let moving = World::moving_from(&old.url, &[]).await;
    for vendor in Vendor::ALL {
        let user = world.user().await;
        let (sudo_session, mut calls) = (world.token(&user).await, Vec::new());
        world.proxy.take_calls();
        world.send(vendor.sign_in("nobody@example.com", &pw(9))).await;
        world.sign_in(vendor, &user, &pw(9)).await.unwrap_err();
        let tokens = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        if let Some(refresh) = &tokens.refresh {
            world.refresh(vendor, refresh).await.unwrap();
        }
        assert_eq!(world.outcome(vendor, vendor.sign_out(&tokens.access)).await, Outcome::Ok);
        assert_eq!(world.change(vendor, &user, &sudo_session, &pw(0), &pw(1)).await, Outcome::Ok);
        if vendor != Keystone {
            let sent = world.send(vendor.send_code(&user.email)).await;
            calls = world.proxy.take_calls();
            let code = world.code().await;
            assert_policy_fits("notifier", &[], &world.proxy.take_calls());
            let proof = world.proof(vendor, &user, &sent, &code).await.unwrap();
            assert_eq!(world.reset(vendor, &user, &proof, &pw(2)).await, Outcome::Ok);
        }
        calls.extend(world.proxy.take_calls());
        assert_policy_fits(&vendor.name(), &[], &calls);

        // One account is new, and one is from a list.
        let (new, listed) = (old.user(vendor as u64 + 1).await, old.user(vendor as u64 + 11).await);
        let add = format!("user add {} --id {} --no-password", listed.email, listed.id);
        moving.cli().ok(&add, "").await;
        moving.proxy.take_calls();
        for user in [new, listed] {
            moving.sign_in(vendor, &user, &pw(0)).await.unwrap();
        }
        calls.extend(moving.proxy.take_calls());
        let name = vendor.name();
        let title = name[..1].to_uppercase() + &name[1..];
        let (adopts, setting) = (format!("{title}Adopts"), format!("{title}Upstream"));
        let is_set = json!({"!Not": [{"!Equals": [{"!Ref": setting}, ""]}]});
        assert_eq!(template(Build::Today)["Conditions"][&adopts], is_set);
        assert_policy_fits(&name, &[&adopts], &calls);
    }
    let (_, token) = world.signed_in(None).await;
    let authorizer = Function::start(&world, "authorizer").await;
    world.proxy.take_calls();
    authorizer
        .invoke(read("events/authorizer.json").replace("ACCESS_TOKEN", &token))
        .await
        .unwrap();
    assert_policy_fits("authorizer", &[], &world.proxy.take_calls());
}

/// Evaluates a condition of the template, with one parameter set and the others at their defaults.
fn evaluate(template: &Value, expression: &Value, set: (&str, &str)) -> Value {
    let Some((name, given)) = expression.as_object().and_then(|it| it.iter().next()) else {
        return expression.clone();
    };
    let all: Vec<Value> =
        given.as_array().into_iter().flatten().map(|it| evaluate(template, it, set)).collect();
    match name.as_str() {
        "!Ref" if given == set.0 => json!(set.1),
        "!Ref" => template["Parameters"][given.as_str().unwrap()]["Default"].clone(),
        "!Condition" => evaluate(template, &template["Conditions"][given.as_str().unwrap()], set),
        "!Equals" => json!(all[0] == all[1]),
        "!Not" => json!(all[0] == false),
        "!Or" => json!(all.contains(&json!(true))),
        "!Split" => all[1].as_str().unwrap().split(all[0].as_str().unwrap()).collect(),
        "!Join" => json!(texts(&all[1]).collect::<Vec<_>>().join(all[0].as_str().unwrap())),
        _ => panic!("{name}"),
    }
}

fn conditions_with(parameter: &str, value: &str) -> Vec<&'static str> {
    let all = template(Build::Today);
    let names = [
        "HasSelfService",
        "KeepsQuotas",
        "WritesNames",
        "Deletes",
        "LimitsFailures",
        "Administers",
    ];
    let holds = |name: &&str| evaluate(&all, &all["Conditions"][name], (parameter, value)) == true;
    names.into_iter().filter(holds).collect()
}

fn conditions_of(parts: &str) -> Vec<&'static str> {
    conditions_with("SelfService", parts)
}

#[tokio::test]
async fn a_limit_by_source_brings_the_right_to_count_and_without_one_there_is_none() {
    for (parameter, setting) in
        [("SourceFailures", "SOURCE_FAILURES"), ("SourceSends", "SOURCE_SENDS")]
    {
        assert!(["off", "0"].iter().all(|off| conditions_with(parameter, off).is_empty()));
        let world = World::with(&[(setting, "20")]).await;
        for vendor in Vendor::ALL {
            let user = world.user().await;
            world.proxy.take_calls();
            world.sign_in(vendor, &user, &pw(9)).await.unwrap_err();
            if vendor != Keystone {
                world.ok(vendor, vendor.send_code(&user.email)).await;
            }
            world.sign_in(vendor, &user, &pw(0)).await.unwrap();
            let conditions = conditions_with(parameter, "20");
            assert_policy_fits(&vendor.name(), &conditions, &world.proxy.take_calls());
        }
    }
}

#[test]
fn only_the_parts_that_need_it_let_a_function_write_names_or_delete() {
    for (parts, conditions) in [
        ("none", &[][..]),
        ("code_sign_in", &["HasSelfService", "KeepsQuotas"]),
        ("sign_up", &["HasSelfService", "KeepsQuotas", "WritesNames"]),
        ("code_sign_in, profile", &["HasSelfService", "KeepsQuotas", "WritesNames"]),
        ("contacts", &["HasSelfService", "KeepsQuotas", "WritesNames"]),
        ("code_sign_in,delete", &["HasSelfService", "KeepsQuotas", "Deletes"]),
        ("all", &["HasSelfService", "KeepsQuotas", "WritesNames", "Deletes"]),
    ] {
        assert_eq!(conditions_of(parts), conditions, "{parts}");
    }
}

#[tokio::test]
async fn with_self_service_each_function_has_exactly_the_actions_of_its_parts() {
    for (vendor, parts) in
        Vendor::WITH_SIGN_UP.into_iter().flat_map(|it| [(it, "all"), (it, "sign_up,contacts")])
    {
        let (world, conditions) =
            (World::open(&[("SELF_SERVICE", parts)]).await, conditions_of(parts));
        let (leaver, token) = world.signed_in(None).await;
        world.send(quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
        world.advance(7 * DAY);
        let mut calls = Vec::new();
        let mut watch = async |req: Req| {
            world.proxy.take_calls();
            world.send(req).await;
            calls.extend(world.proxy.take_calls());
        };
        // The first finds an account that is due in its way, and the second has another spelling.
        watch(world.ready_sign_up(vendor, "kite", &leaver.email, &pw(0)).await).await;
        watch(world.ready_sign_up(vendor, "heron", "kite@exämple.example", &pw(0)).await).await;
        let token = world.enter("kite@exämple.example", &pw(0)).await.unwrap();
        watch(vendor.rename(&token, "Kite").0).await;
        watch(world.ready_contact(vendor, &token, "13900139000").await.unwrap()).await;
        if vendor != AnQiCms && parts == "all" {
            watch(vendor.ask_for(Want::SignUp, "13900139001")).await;
            watch(world.ready_deletion(vendor, &token, "kite@exämple.example").await).await;
        }
        if vendor == Quectel {
            watch(quectel("DELETE", "userDelete", &[]).bearer(&world.signed_in(None).await.1))
                .await;
        }
        assert_policy_fits(&vendor.name(), &conditions, &calls);
    }

    let world = World::open(&[]).await;
    let token = world
        .ok(AnQiCms, AnQiCms.sign_up("kite", "13900139000", &pw(0), ""))
        .await
        .text("/data/token");
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    world.advance(7 * DAY);
    world.proxy.take_calls();
    assert!(world.sweep().await && world.told().await.len() == 2);
    assert_policy_fits("notifier", &conditions_of("all"), &world.proxy.take_calls());
}

#[tokio::test]
async fn admin_brings_the_actions_of_its_routes_and_without_it_there_are_none() {
    assert!(conditions_with("Admin", "false").is_empty());
    let (world, conditions) = (World::administered(&[]).await, conditions_with("Admin", "true"));
    let (admin, key) = (world.admin().await, world.back_end().await);
    let [(ann, _), (ben, _)] = [world.signed_in(None).await, world.signed_in(None).await];
    world.proxy.take_calls();
    admin.create(json!({"name": "kite", "email": "kite@exämple.example", "note": 1})).await;
    admin.patch(&ann.id, json!({"name": "heron", "password": pw(1)})).await;
    admin.get("/v3/users").await;
    assert_eq!(admin.delete(&ann.id).await.status, 204);
    assert_policy_fits("keystone", &conditions, &world.proxy.take_calls());

    for (route, body) in [
        ("create-user", json!({"phone": "13900139000", "nickname": "Kite"})),
        ("update-user", json!({"userId": ben.id, "phone": "13900139001", "password": pw(1)})),
        ("list-users", json!({"keywords": "kite"})),
        ("kick-users", json!({"userId": ben.id})),
        ("delete-users-batch", json!({"userIds": [ben.id]})),
    ] {
        world.ok(Authing, key.signed(key.req(route, body))).await;
    }
    assert_policy_fits("authing", &conditions, &world.proxy.take_calls());
    assert_eq!(world.told().await.len(), 10);
    assert_policy_fits("notifier", &conditions, &world.proxy.take_calls());
}

#[tokio::test]
async fn the_notifiers_function_sweeps_when_its_schedule_calls() {
    let world = World::open(&[]).await;
    world.set_time(world.now() - 8 * DAY);
    world
        .ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&world.signed_in(None).await.1))
        .await;
    Function::start(&world, "notifier")
        .await
        .invoke(read("events/notifier-schedule.json"))
        .await
        .unwrap();
    assert_eq!(world.items_of("ACCOUNT").await.len(), 0);
}
