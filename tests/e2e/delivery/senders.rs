//! SES, SNS and EventBridge, and which contact a sender is given.

use passmux_shared::types::identity::Email;

use super::*;

#[tokio::test]
async fn a_sender_that_takes_longer_than_a_usual_call_is_asked_once_and_the_log_says_accepted() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    change_password(&world, &world.user().await).await;
    let services = ["ses", "sns", "events"];
    services.iter().for_each(|service| cloud.twist(service, Duration::from_millis(2500), None));
    let notifier = cloud.notifier(&world).await;
    assert_eq!(notifier.invoke(world.stream().await).await, all_done());
    assert_eq!(services.map(|service| cloud.take(service).len()), [1; 3]);
    let outcomes = deliveries(&notifier.output()).into_iter().map(|line| line["outcome"].clone());
    assert_eq!(outcomes.collect::<Vec<_>>(), ["accepted"; 3]);
}

#[tokio::test]
async fn the_senders_name_reaches_ses_in_ascii() {
    for (setting, header) in [
        (" no-reply@acme.example ", "no-reply@acme.example"),
        ("Acme <no-reply@acme.example>", r#""Acme" <no-reply@acme.example>"#),
        (r#""Acme, Inc."<no-reply@acme.example>"#, r#""Acme, Inc." <no-reply@acme.example>"#),
        (r#"A "b" \ <no-reply@acme.example>"#, r#""A \"b\" \\" <no-reply@acme.example>"#),
        ("小米 <no-reply@acme.example>", "=?UTF-8?B?5bCP57Gz?= <no-reply@acme.example>"),
    ] {
        let cloud = Cloud::start().await;
        let world = World::with(&[("EMAIL_FROM", setting)]).await;
        world.ok(Authing, Authing.send_code(&world.user().await.email)).await;
        assert_eq!(cloud.notifier(&world).await.invoke(world.stream().await).await, all_done());
        assert_eq!(cloud.bodies("ses")[0]["FromEmailAddress"], header);
    }
}

#[tokio::test]
async fn events_go_to_a_bus_by_its_name_or_its_arn_and_unset_to_the_default() {
    let arn = "arn:aws:events:eu-west-1:210987654321:event-bus/central";
    for (setting, bus) in [("", "default"), ("accounts", "accounts"), (arn, arn)] {
        let cloud = Cloud::start().await;
        let world = World::with(&[("EVENT_BUS", setting)]).await;
        change_password(&world, &world.user().await).await;
        assert_eq!(cloud.notifier(&world).await.invoke(world.stream().await).await, all_done());
        assert_eq!(cloud.bodies("events")[0]["Entries"][0]["EventBusName"], bus);
    }
}

#[tokio::test]
async fn an_address_that_ses_cannot_take_is_logged_with_its_account_and_the_number_is_used() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    let address = Email::parse("用户@例子.example").ok();
    let user = world.user_with(Some(&pw(0)), |account| account.email = address).await;
    let own_code = Req::post("/auth/v1/verification", json!({"target": "CUR_USER"}));
    world.ok(CloudBase, own_code.bearer(&world.operator_token(&user).await)).await;
    world.ok(Authing, Authing.send_code("用户@例子.example")).await;
    change_password(&world, &user).await;

    let notifier = cloud.notifier(&world).await;
    assert_eq!(notifier.invoke(world.stream().await).await, all_done());
    assert_eq!(["ses", "sqs", "sns"].map(|service| cloud.take(service).len()), [0, 0, 2]);
    let lost = deliveries(&notifier.output());
    let lost: Vec<_> = lost.iter().filter(|line| line["outcome"] == "undeliverable").collect();
    assert!(lost.len() == 2 && lost.iter().all(|line| line["account_id"] == *user.id), "{lost:?}");
    assert!(lost.iter().all(|line| line["Undeliverable"] == 1.0), "{lost:?}");
}

#[tokio::test]
async fn a_check_of_delivery_names_the_step_that_fails_and_sends_one_message_that_opens_nothing() {
    let cloud = Cloud::start().await;
    let without = World::with(&[("SMS", "false")]).await.cli();
    let (is_ok, output, _) = without.run("check --send-to 13900139000", "").await;
    assert!(!is_ok && output.contains("FAILED: settings: set SMS or WEBHOOK_URL"), "{output}");
    assert!(without.fails("check", "").await.contains("give a URL"));
    assert!(without.fails("check --send-to a@b.INVALID", "").await.contains("no mail goes"));

    let world = World::new().await;
    let user = world.user().await;
    let notifier = cloud.notifier(&world).await;
    let (is_ok, output) = check_delivery(&world, &notifier, &user.email).await;
    let code =
        output.split(' ').find(|word| word.len() == 6 && word.parse::<u32>().is_ok()).unwrap();
    let [mail] = &cloud.bodies("ses")[..] else { panic!("{output}") };
    assert!(is_ok && mail["Content"].to_string().contains(code));
    assert_eq!(mail["Destination"]["ToAddresses"], json!([user.email]));
    assert_eq!(world.reset(Quectel, &user, code, &pw(1)).await, Outcome::BadCode);
}

#[tokio::test]
async fn a_check_of_delivery_reports_the_senders_refusal_and_is_not_sent_later() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    cloud.twist("ses", NOW, Some(400));
    let notifier = cloud.notifier(&world).await;
    let (is_ok, output) = check_delivery(&world, &notifier, "a@example.com").await;
    assert!(!is_ok && output.contains("FAILED: sender: SES: Twisted"), "{output}");
    assert_eq!(["ses", "sqs"].map(|service| cloud.take(service).len()), [1, 0]);
}

#[tokio::test]
async fn no_real_sender_is_given_a_made_up_address_and_a_local_courier_still_is() {
    let cloud = Cloud::start().await;
    for (from, is_local) in [("a@example.com", true), ("a@example.com", false), ("", false)] {
        let (world, _) = hooked(&cloud, &[("EMAIL_FROM", from)]).await;
        world.ok(Authing, Authing.ask_for(Want::SignUp, "kite@example.INVALID")).await;
        if is_local {
            assert_eq!(world.messages().await.len(), 1);
            continue;
        }
        let notifier = cloud.notifier(&world).await;
        assert_eq!(notifier.invoke(world.stream().await).await, all_done());
        assert_eq!(["ses", "hook"].map(|service| cloud.take(service).len()), [0; 2]);
        assert_eq!(deliveries(&notifier.output())[0]["outcome"], "skipped");
    }
}

/// Feeds the stream to the notifier for as long as the command runs.
async fn check_delivery(world: &World, notifier: &Function, to: &str) -> (bool, String) {
    let mut check = world.cli().spawn(&format!("check --send-to {to}"));
    while check.try_wait().unwrap().is_none() {
        assert_eq!(notifier.invoke(world.stream().await).await, all_done());
    }
    let output = check.wait_with_output().await.unwrap();
    (output.status.success(), String::from_utf8(output.stdout).unwrap())
}
