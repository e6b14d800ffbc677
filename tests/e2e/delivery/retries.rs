//! A sender's outage loses nothing, and holds up nothing else.

use std::collections::BTreeSet;

use super::*;

/// What Lambda would make of these calls to `SendMessage`.
fn from_queue(queued: &[Value]) -> Value {
    let record = |(n, queued): (usize, &Value)| json!({"messageId": n.to_string(), "body": queued["MessageBody"]});
    json!({"Records": queued.iter().enumerate().map(record).collect::<Value>()})
}

#[tokio::test]
async fn what_one_sender_fails_waits_in_the_queue_without_its_hashes_and_the_others_go_on() {
    let cloud = Cloud::start().await;
    let (world, _) = hooked(&cloud, &[]).await;
    let user = world.user().await;
    let notifier = cloud.notifier(&world).await;
    change_password(&world, &user).await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &user.phone)).await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &user.email)).await;

    cloud.twist("hook", NOW, Some(503));
    assert_eq!(notifier.invoke(world.stream().await).await, all_done());
    let queued = cloud.bodies("sqs");
    let first = cloud.take("hook");
    assert_eq!([cloud.take("ses").len(), cloud.take("events").len(), queued.len()], [2, 1, 2]);
    let text = json!(queued).to_string();
    let account = world.account(&user).await;
    let history = json!(account.history);
    assert!(!text.contains(account.password_hash.unwrap().expose()));
    assert!(!text.contains("argon2") && !text.contains(history["salt"].as_str().unwrap()));

    cloud.twist("hook", NOW, None);
    assert_eq!(notifier.invoke(from_queue(&queued)).await, all_done());
    let again = cloud.take("hook");
    assert_eq!(["ses", "events", "sqs"].map(|service| cloud.take(service).len()), [0; 3]);
    let ids =
        |all: &[Req]| BTreeSet::from_iter(all.iter().map(|req| req.headers["webhook-id"].clone()));
    assert!(again.len() == 2 && ids(&again).len() == 2 && ids(&again) == ids(&first));
}

#[tokio::test]
async fn a_notice_is_tried_for_hours_and_its_dead_letter_can_be_handed_back() {
    let cloud = Cloud::start().await;
    let world = World::open(&[("CODES_PER_DAY", "2")]).await;
    // Its address is unverified, so each notice to it is counted. A retry must not be.
    let token = world.ok(AnQiCms, AnQiCms.sign_up("kite", "kite@example.com", &pw(0), "")).await;
    let user = User { email: "kite@example.com".into(), ..world.user().await };
    let change = world.change(AnQiCms, &user, &token.text("/data/token"), &pw(0), &pw(1)).await;
    assert_eq!(change, Outcome::Ok);

    cloud.twist("ses", NOW, Some(400));
    let notifier = cloud.notifier(&world).await;
    let mut event = world.stream().await;
    let mut waited = 0;
    let letter = loop {
        assert_eq!(notifier.invoke(&event).await, all_done());
        let [queued] = &cloud.bodies("sqs")[..] else { panic!("it was lost after {waited} s") };
        if queued["QueueUrl"].as_str().unwrap().ends_with("DeadLetters") {
            break queued["MessageBody"].as_str().unwrap().to_owned();
        }
        let delay = queued["DelaySeconds"].as_u64().unwrap();
        assert!((1..=900).contains(&delay) && waited < DAY);
        (event, waited) = (from_queue(std::slice::from_ref(queued)), waited + delay);
    };
    assert!(waited > 5 * HOUR, "{waited}");

    cloud.take("ses");
    cloud.twist("ses", NOW, None);
    assert_eq!(notifier.invoke(letter).await, all_done());
    assert!(cloud.bodies("ses")[0]["Content"].to_string().contains("was changed"));
}

#[tokio::test]
async fn a_record_that_cannot_be_queued_stays_where_it_came_from() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    world.ok(Authing, Authing.send_code(&world.user().await.email)).await;
    let notifier = cloud.notifier(&world).await;
    let event = world.stream().await;
    cloud.twist("ses", NOW, Some(400));
    cloud.twist("sqs", NOW, Some(400));
    let failed = |id: &Value| Ok(json!({"batchItemFailures": [{"itemIdentifier": id}]}));
    let code = event["Records"].as_array().unwrap().last().unwrap();
    assert_eq!(notifier.invoke(&event).await, failed(&code["dynamodb"]["SequenceNumber"]));
    assert_eq!(notifier.invoke(from_queue(&cloud.bodies("sqs"))).await, failed(&json!("0")));
}

#[tokio::test]
async fn a_sender_that_hangs_takes_no_time_from_the_others_or_from_the_queueing() {
    let cloud = Cloud::start().await;
    let (world, _) = hooked(&cloud, &[]).await;
    let mut notifier = cloud.notifier(&world).await;
    for _ in 0..3 {
        world.ok(Authing, Authing.ask_for(Want::Reset, &world.user().await.phone)).await;
    }
    world.ok(Authing, Authing.send_code(&world.user().await.email)).await;
    cloud.twist("hook", Duration::from_secs(DAY), None);
    notifier.time_limit = Duration::from_secs(10);
    assert_eq!(notifier.invoke(world.stream().await).await, all_done());
    assert_eq!(["ses", "sqs"].map(|service| cloud.take(service).len()), [1, 3]);
}

#[tokio::test]
async fn a_code_that_expires_while_it_waits_is_logged_with_its_account() {
    let world = World::new().await;
    let user = world.user().await;
    world.ok(Authing, Authing.send_code(&user.email)).await;
    world.advance(10 * MINUTE);
    assert_eq!(world.messages().await.len(), 0);
    let [line] = &deliveries(&world.log())[..] else { panic!("{}", world.log()) };
    assert_eq!([&line["outcome"], &line["account_id"]], ["expired", &user.id]);
}

#[tokio::test]
async fn a_contact_is_still_told_when_the_others_sender_has_been_switched_off_meanwhile() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    change_password(&world, &world.user().await).await;
    cloud.twist("sns", NOW, Some(400));
    let event = world.stream().await;
    assert_eq!(cloud.notifier(&world).await.invoke(&event).await, all_done());
    cloud.take("sns");
    cloud.twist("sns", NOW, None);
    let variables = [("AWS_ENDPOINT_URL", &*cloud.url), ("PASSMUX_EMAIL_FROM", "")];
    let notifier = Function::start_with(&world, "notifier", &variables).await;
    assert_eq!(notifier.invoke(&event).await, all_done());
    assert_eq!(cloud.take("sns").len(), 1);
}

/// Lambda ends a chain of some 16 calls by way of a queue, and drops what is in it.
#[test]
fn lambda_lets_the_notifier_feed_its_own_queue_and_what_it_cannot_take_becomes_a_dead_letter() {
    let resources = crate::project::contracts::template()["Resources"].take();
    assert_eq!(resources["NotifierFunction"]["Properties"]["RecursiveLoop"]["!If"][1], "Allow");
    let redrive = &resources["Retries"]["Properties"]["RedrivePolicy"];
    assert_eq!(redrive["deadLetterTargetArn"]["!GetAtt"], "DeadLetters.Arn");
}
