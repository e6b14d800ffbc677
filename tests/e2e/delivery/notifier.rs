//! What the notifier sends, and what it does when a delivery fails.

use std::sync::Mutex;
use std::time::Duration;

use passmux_notifier::{DeliveryError, Message, Notifier, Transport};
use passmux_shared::types::identity::Name;

use crate::prelude::*;

/// Records what goes out, and fails once for one address.
struct Flaky<'a> {
    sent: &'a Mutex<Vec<String>>,
    failing: Mutex<Option<String>>,
}

impl Transport for Flaky<'_> {
    const REACHES_PEOPLE: bool = false;

    async fn send(&self, _: &str, message: &Message) -> Result<(), DeliveryError> {
        if self.failing.lock().unwrap().take_if(|to| to == message.to.as_str()).is_some() {
            return Err(DeliveryError::Sender("down".into()));
        }
        self.sent.lock().unwrap().push(message.to.as_str().into());
        Ok(())
    }

    async fn publish(&self, _: &str, detail: &Value) -> Result<(), DeliveryError> {
        self.sent.lock().unwrap().push(detail["accountId"].as_str().unwrap().into());
        Ok(())
    }
}

#[tokio::test]
async fn a_failed_delivery_is_retried_and_nothing_else_is_sent_again() {
    let world = World::new().await;
    let mut users = Vec::new();
    for _ in 0..3 {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
        users.push(user);
    }
    let sent = Mutex::default();
    let event = world.stream().await;
    let transport = Flaky { sent: &sent, failing: Mutex::new(Some(users[1].email.clone())) };
    let notifier = Notifier::new(world.state.clone(), transport).unwrap();
    let failures =
        notifier.handle(&event, Duration::from_secs(60)).await["batchItemFailures"].take();
    assert_eq!((failures.as_array().unwrap().len(), sent.lock().unwrap().len()), (1, 8));

    // Lambda sends the failed record again, with all that came after it.
    let records = event["Records"].as_array().unwrap().iter();
    let again = records
        .skip_while(|record| record["dynamodb"]["SequenceNumber"] != failures[0]["itemIdentifier"]);
    let again = json!({"Records": again.collect::<Vec<_>>()});
    assert_eq!(
        notifier.handle(&again, Duration::from_secs(60)).await,
        json!({"batchItemFailures": []})
    );
    for user in users {
        let [phone, email] = user.contacts();
        assert_eq!([phone, email, user.id].map(|key| count(&sent.lock().unwrap(), key)), [1; 3]);
    }
}

#[tokio::test]
async fn a_destination_that_its_sender_refuses_holds_up_nothing() {
    for (service, error, retries) in [
        ("ses", "BadRequestException", 0),
        ("sns", "InvalidParameter", 0),
        ("ses", "MessageRejected", 1),
    ] {
        let world = World::new().await;
        let user = world.user().await;
        let to = if service == "ses" { &user.email } else { &user.phone };
        world.ok(Authing, Authing.ask_for(Want::Reset, to)).await;
        let cloud = Cloud::start().await;
        cloud.refuse(service, error);
        let reply = cloud.notifier(&world).await.invoke(world.stream().await).await;
        assert_eq!(reply, super::all_done());
        assert_eq!([service, "sqs"].map(|name| cloud.take(name).len()), [1, retries], "{error}");
        let has_receipt = json!(world.items().await).to_string().contains(error);
        assert_eq!(has_receipt, retries == 0, "{error}");
    }
}

#[tokio::test]
async fn every_contact_that_has_a_sender_is_told_whoever_changes_the_password() {
    for (settings, reached) in
        [(vec![], 0..2), (vec![("EMAIL_FROM", "")], 0..1), (vec![("SMS", "false")], 1..2)]
    {
        let world = World::with(&settings).await;
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        world.change(Quectel, &user, &token, &pw(0), &pw(1)).await;
        assert_eq!(world.told().await, user.contacts()[reached.clone()]);
        world.cli().ok("user set-password alice0 --password-stdin", pw(2)).await;
        assert_eq!(world.told().await, user.contacts()[reached]);
    }
}

#[tokio::test]
async fn only_a_change_of_password_is_announced() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.change(Authing, &user, &token, &pw(9), &pw(1)).await;
    world.works(&user, &pw(0)).await;
    world.operator().sign_out(&world.account(&user).await).await.unwrap();
    assert_eq!(world.messages().await.len(), 0);
}

#[tokio::test]
async fn messages_come_in_the_operators_language_and_a_name_stays_in_the_body() {
    let name = "<b>{0}</b> \"x\"";
    for (language, english, chinese) in
        [("both", true, true), ("en", true, false), ("zh", false, true)]
    {
        let world = World::with(&[("LANGUAGE", language)]).await;
        let user = world
            .user_with(Some(&pw(0)), |account| account.username = Name::parse(name).ok())
            .await;
        world.change(Authing, &user, &world.operator_token(&user).await, &pw(0), &pw(1)).await;
        world.send(Authing.send_code(&user.email)).await;
        let messages = world.messages().await;
        let mail = messages.iter().find(|message| message.to.as_str() == user.email).unwrap();
        assert!(mail.text.expose().contains(name) && !mail.subject.contains("<b>"));
        assert!(messages[2].text.expose().contains(messages[2].code.as_ref().unwrap().expose()));
        for message in messages {
            let text = message.text.expose();
            assert_eq!((text.contains("our "), text.contains("您的")), (english, chinese));
        }
    }
}

#[tokio::test]
async fn an_owner_without_an_address_is_told_by_text_message_and_a_late_code_is_dropped() {
    let world = World::new().await;
    let user = world.user_with(Some(&pw(0)), |account| account.email = None).await;
    world.change(Authing, &user, &world.operator_token(&user).await, &pw(0), &pw(1)).await;
    world.send(Req::post("/auth/v1/verification", json!({"phone_number": user.phone}))).await;
    world.advance(10 * MINUTE);
    let messages = world.messages().await;
    assert!(
        matches!(&*messages, [only] if only.to.as_str() == "+8613800138000" && only.code.is_none())
    );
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
