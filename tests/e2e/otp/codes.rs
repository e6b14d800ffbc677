//! Verification codes and resets.

use crate::prelude::*;

const NO_WAIT: [(&str, &str); 1] = [("CODE_INTERVAL_SECONDS", "0")];

/// Takes a code all the way to a reset.
async fn redeem(
    world: &World,
    vendor: Vendor,
    user: &User,
    (sent, code): &(Res, String),
    new: &str,
) -> Outcome {
    match world.verify_otp(vendor, user, sent, code).await {
        Ok(otp) => world.reset(vendor, user, &otp, new).await,
        Err(refusal) => refusal,
    }
}

fn other_code(code: &str, offset: u32) -> String {
    format!("{:06}", (code.parse::<u32>().unwrap() + 1 + offset) % 1_000_000)
}

#[tokio::test]
async fn a_reset_ends_every_session_lifts_a_lock_and_tells_every_contact() {
    let world = World::new().await;
    for vendor in Vendor::WITH_RESET {
        let user = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
        let token = world.operator_token(&user).await;
        world.lock(&user).await;
        let code = world.ask_for_code(vendor, &user).await;
        assert!(code.1.len() == 6 && code.1.bytes().all(|byte| byte.is_ascii_digit()));
        assert_eq!(redeem(&world, vendor, &user, &code, &pw(1)).await, Outcome::Ok);
        assert!(!world.is_live(vendor, &user, &token).await);
        assert!(world.works(&user, &pw(1)).await && !world.works(&user, &pw(0)).await);
        assert_eq!(world.told().await, user.contacts());
    }
}

#[tokio::test]
async fn a_refused_password_does_not_spend_the_proof_and_a_reset_does() {
    let world = World::new().await;
    for vendor in Vendor::WITH_RESET {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
        let otp = world.earn_otp(vendor, &user).await;
        for refused in ["weak", "p@sSw0Rd", &pw(0), &pw(1), "weak", "weak"] {
            assert_eq!(world.reset(vendor, &user, &otp, refused).await, Outcome::Policy);
        }
        assert_eq!(world.reset(vendor, &user, &otp, &pw(2)).await, Outcome::Ok);
        assert_eq!(world.reset(vendor, &user, &otp, &pw(3)).await, Outcome::BadCode);
    }
}

#[tokio::test]
async fn a_code_earns_one_token_and_a_token_serves_once() {
    let world = World::with(&NO_WAIT).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for path in ["/auth/v1/signin", "/auth/v1/user/sudo"] {
        let (sent, code) = world.ask_for_code(CloudBase, &user).await;
        let otp = world.verify_otp(CloudBase, &user, &sent, &code).await.unwrap();
        for vendor in Vendor::WITH_RESET {
            assert_eq!(
                redeem(&world, vendor, &user, &(sent.clone(), code.clone()), &pw(1)).await,
                Outcome::BadCode
            );
        }
        let spend = || {
            world.outcome(
                CloudBase,
                Req::post(path, json!({"verification_token": otp})).bearer(&token),
            )
        };
        let outcomes = join_all((0..6).map(|_| spend())).await;
        assert_eq!((count(&outcomes, Outcome::Ok), count(&outcomes, Outcome::BadCode)), (1, 5));
        // Not even the verdict on history is given for it.
        assert_eq!(world.reset(CloudBase, &user, &otp, &pw(0)).await, Outcome::BadCode);
    }
}

#[tokio::test]
async fn another_accounts_proof_is_refused() {
    let world = World::new().await;
    for vendor in [Quectel, AnQiCms, CloudBase] {
        let attacker = world.user().await;
        let (victim, token) = world.signed_in(Some(&pw(0))).await;
        let otp = world.earn_otp(vendor, &attacker).await;
        assert_eq!(world.reset(vendor, &victim, &otp, &pw(1)).await, Outcome::BadCode);
        let sudo =
            Req::post("/auth/v1/user/sudo", json!({"verification_token": otp})).bearer(&token);
        assert_eq!(world.outcome(CloudBase, sudo).await, Outcome::BadCode);
        assert!(world.works(&victim, &pw(0)).await && world.works(&attacker, &pw(0)).await);
    }
}

#[tokio::test]
async fn a_code_and_its_token_last_ten_minutes_each() {
    let world = World::new().await;
    for vendor in Vendor::WITH_RESET {
        for (wait, expected) in [(599, Outcome::Ok), (600, Outcome::BadCode)] {
            let by_code = world.user().await;
            let by_token = world.user().await;
            let code = world.ask_for_code(vendor, &by_code).await;
            let otp = world.earn_otp(vendor, &by_token).await;
            world.advance(wait);
            assert_eq!(redeem(&world, vendor, &by_code, &code, &pw(1)).await, expected);
            assert_eq!(world.reset(vendor, &by_token, &otp, &pw(1)).await, expected);
        }
    }
}

#[tokio::test]
async fn a_proof_dies_when_the_password_or_the_address_changes() {
    let world = World::new().await;
    for vendor in Vendor::WITH_RESET {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let otp = world.earn_otp(vendor, &user).await;
        world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
        assert_eq!(world.reset(vendor, &user, &otp, &pw(2)).await, Outcome::BadCode);

        let user = world.user().await;
        let otp = world.earn_otp(vendor, &user).await;
        let old = world.account(&user).await;
        world.set_contacts(&old, Edit::Remove, Edit::Keep).await;
        assert_eq!(world.reset(vendor, &user, &otp, &pw(2)).await, Outcome::BadCode);
    }
}

#[tokio::test]
async fn a_code_survives_four_wrong_tries_and_not_five_even_at_once() {
    let world = World::new().await;
    for vendor in Vendor::WITH_RESET {
        for (guesses, expected) in [(4, Outcome::Ok), (5, Outcome::BadCode), (30, Outcome::BadCode)]
        {
            let user = world.user().await;
            let right = world.ask_for_code(vendor, &user).await;
            let (wrong, new): (Vec<_>, _) =
                ((0..guesses).map(|n| (right.0.clone(), other_code(&right.1, n))).collect(), pw(1));
            let outcomes =
                join_all(wrong.iter().map(|code| redeem(&world, vendor, &user, code, &new))).await;
            assert_eq!(count(&outcomes, Outcome::BadCode), outcomes.len());
            assert_eq!(
                redeem(&world, vendor, &user, &right, &new).await,
                expected,
                "{vendor:?} {guesses}"
            );
        }
    }
}

#[tokio::test]
async fn a_right_code_that_five_wrong_ones_overtake_is_refused() {
    let world = World::new().await;
    let user = world.user().await;
    let (sent, code) = world.ask_for_code(Authing, &user).await;
    let wrong = async {
        for n in 0..5 {
            world.verify_otp(Authing, &user, &sent, &other_code(&code, n)).await.unwrap_err();
        }
    };
    let right = world.verify_otp(Authing, &user, &sent, &code);
    assert_eq!(overtaken(&world, "take_otp_try", right, wrong).await, Err(Outcome::BadCode));
}

#[tokio::test]
async fn the_last_five_codes_are_live_and_a_reset_ends_them_all() {
    let world = World::with(&NO_WAIT).await;
    let user = world.user().await;
    let mut codes = Vec::new();
    for _ in 0..6 {
        codes.push(world.ask_for_code(CloudBase, &user).await);
    }
    assert_eq!(redeem(&world, CloudBase, &user, &codes[0], &pw(1)).await, Outcome::BadCode);
    assert_eq!(redeem(&world, CloudBase, &user, &codes[1], &pw(1)).await, Outcome::Ok);
    assert_eq!(redeem(&world, CloudBase, &user, &codes[5], &pw(2)).await, Outcome::BadCode);
}

#[tokio::test]
async fn sends_are_limited_alike_for_known_and_unknown_destinations() {
    let world = World::new().await;
    for (email, delivered) in [(world.user().await.email, 11), ("nobody@example.com".into(), 0)] {
        let mut sent = 0;
        let mut accepted = async |wait| {
            world.advance(wait);
            let sends = Vendor::WITH_RESET
                .map(|vendor| world.outcome(vendor, vendor.send_code(&email.to_uppercase())));
            let accepted = count(&join_all(sends).await, Outcome::Ok);
            // Mail goes to the address as the account has it.
            sent += world
                .messages()
                .await
                .iter()
                .filter(|message| message.to.as_str() == email)
                .count();
            accepted
        };
        for _ in 0..10 {
            assert_eq!((accepted(1).await, accepted(59).await), (1, 0));
        }
        assert_eq!((accepted(DAY - 600).await, accepted(1).await), (0, 1));
        assert_eq!(sent, delivered);
    }
}

#[tokio::test]
async fn the_table_and_its_stream_show_no_code_and_not_who_has_an_account() {
    let world = World::new().await;
    let user = world.user().await;
    world.stream().await;
    let mut replies = Vec::new();
    for email in [&user.email, "nobody@example.com"] {
        let mut res = world.send(CloudBase.send_code(email)).await;
        replies.push((res.body["verification_id"].take().to_string().len(), res.body));
    }
    assert_eq!(replies[0], replies[1]);
    let stream = world.stream().await;
    let images =
        stream["Records"].as_array().unwrap().iter().map(|record| &record["dynamodb"]["NewImage"]);
    let images: Vec<String> =
        images.filter(|image| image["sk"]["S"] == "CODE").map(Value::to_string).collect();
    assert_eq!(images[0].len(), images[1].len());
    assert!(!images[0].contains(&user.email) && !images[0].contains(&user.id));

    world.advance(MINUTE);
    let (_, code) = world.ask_for_code(CloudBase, &user).await;
    assert!(!json!(world.items().await).to_string().contains(&format!("\"{code}\"")));
}

#[tokio::test]
async fn without_a_sender_the_routes_say_so() {
    let world = World::with(&[("EMAIL_FROM", ""), ("SMS", "false")]).await;
    let user = world.user().await;
    for vendor in Vendor::WITH_RESET {
        assert_eq!(
            vendor
                .outcome(world.send(vendor.send_code(&user.email)).await.says("No e-mail sender")),
            Outcome::Failed
        );
    }
    world
        .send(Req::post("/auth/v1/verification", json!({"phone_number": user.phone})))
        .await
        .says("No SMS sender");
}

#[tokio::test]
async fn a_code_for_the_current_user_goes_to_a_contact_that_has_a_sender() {
    for (settings, contact) in [(vec![("EMAIL_FROM", "")], 0), (vec![], 1)] {
        let world = World::with(&settings).await;
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        let ask = Req::post("/auth/v1/verification", json!({"target": "CUR_USER"})).bearer(&token);
        let sent = world.send(ask).await;
        assert_eq!(CloudBase.outcome(&sent), Outcome::Ok);
        let message = world.messages().await.remove(0);
        assert_eq!(message.to.as_str(), user.contacts()[contact]);
        assert!(
            world.verify_otp(CloudBase, &user, &sent, message.code.unwrap().expose()).await.is_ok()
        );
    }
}

#[tokio::test]
async fn a_code_sent_as_a_json_number_has_lost_its_leading_zeros_and_works() {
    let world = World::with(&[NO_WAIT[0], ("CODES_PER_DAY", "10000")]).await;
    let user = world.user().await;
    for (n, vendor) in Vendor::WITH_RESET.into_iter().enumerate() {
        let (sent, code) = loop {
            match world.ask_for_code(vendor, &user).await {
                (sent, code) if code.starts_with('0') => {
                    break (sent, code.parse::<u32>().unwrap());
                }
                _ => {}
            }
        };
        for (code, expected) in [(code + 1_000_000, Outcome::BadCode), (code, Outcome::Ok)] {
            let body =
                json!({"email": user.email, "code": code, "pwd": pw(n + 1), "password": pw(n + 1)});
            let req = match vendor {
                Quectel => Req::new("PUT", "/v2/enduser/enduserapi/userPwdReset").json(body),
                AnQiCms => Req::post("/api/password/reset", body),
                AuthingV2 => Req::post("/api/v2/users/password/forget/check-code", body),
                _ => vendor.verify(&user.email, &sent, code).unwrap().0,
            };
            assert_eq!(world.outcome(vendor, req).await, expected, "{vendor:?}");
        }
    }
}
