//! Whose a message says it is, and what a text message costs.

use passmux_notifier::Message;

use super::*;

/// One of each kind of text message.
async fn texts(language: &str, name: &str) -> Vec<Message> {
    let world = World::open(&[("LANGUAGE", language), ("APP_NAME", name)]).await;
    let user = world.user_with(Some(&pw(0)), |account| account.email = None).await;
    world.ok(Authing, Authing.ask_for(Want::Reset, &user.phone)).await;
    let for_deletion = json!({"channel": "CHANNEL_DELETE_ACCOUNT", "phoneNumber": user.phone});
    world.ok(Authing, Req::post("/api/v3/send-sms", for_deletion)).await;
    change_password(&world, &user).await;
    world.cli().ok("user set-contact alice0 --email kite@example.com", "").await;
    let user = User { email: "kite@example.com".into(), ..user };
    let token = world.sign_in(Quectel, &user, &pw(1)).await.unwrap().access;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    world.cli().ok("user delete alice0 --yes", "").await;
    let messages = world.messages().await;
    assert!(name.is_empty() || messages.iter().all(|message| message.subject.contains(name)));
    let texts: Vec<_> =
        messages.into_iter().filter(|message| message.to.kind() == "phone").collect();
    assert_eq!(texts.len(), 6);
    texts
}

#[tokio::test]
async fn a_code_is_one_part_of_a_text_message_and_every_message_bears_the_apps_name() {
    let [long, wide, marks] = ["x", "风", "|"].map(|letter| letter.repeat(40));
    for language in ["both", "en", "zh"] {
        for name in ["", "Kite", "风筝", &long, &wide, &marks] {
            for (n, Message { text, code, .. }) in texts(language, name).await.iter().enumerate() {
                let text = text.expose();
                assert!(text.contains(name), "{text}");
                let Some(code) = code else { continue };
                // GSM 03.38: 160 septets, two for each of these marks, or else 70 units of UTF-16.
                let (length, most) = match text.is_ascii() {
                    true => (text.len() + text.matches(['[', ']', '|']).count(), 160),
                    false => (text.encode_utf16().count(), 70),
                };
                assert!(length <= most && text.contains(code.expose()), "{length}: {text}");
                assert_eq!(text.contains("DELETE"), n == 1 && language != "zh", "{text}");
                assert_eq!(text.contains("注销"), n == 1 && language != "en", "{text}");
            }
        }
    }
}

#[tokio::test]
async fn the_docs_have_the_exact_texts_to_register() {
    let page = read("docs/messages.md");
    let variable = |pattern: &str| regex_lite::Regex::new(pattern).unwrap();
    for language in ["zh", "both"] {
        for Message { text, .. } in texts(language, "NAME").await {
            let text = variable(r"[0-9-]{10} [0-9:]{8} UTC").replace_all(text.expose(), "TIME");
            let text = variable("[0-9]{6}").replace(&text, "CODE");
            let text = variable("，10 ").replace(&text, "，MINUTES ");
            assert!(page.contains(&format!("\n{text}\n")), "{text}");
        }
    }
}
