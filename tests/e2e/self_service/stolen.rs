//! Rules 11 and 12, and what a proof is good for.

use passmux_shared::model::contact::Channel;

use super::{EMAIL, OTHER_EMAIL, OTHER_PHONE, PHONE};
use crate::prelude::*;

fn delete_now(token: &str) -> Req {
    quectel("DELETE", "userDelete", &[("type", "1")]).bearer(token)
}

#[tokio::test]
async fn a_stolen_older_token_changes_no_contact_and_deletes_nothing_however_it_is_renewed() {
    let world = World::open(&[]).await;
    let user = world.user_with(Some(&pw(0)), |account| account.phone = None).await;
    let mut tokens = Vec::new();
    for vendor in Vendor::ALL {
        tokens.push((vendor, world.sign_in(vendor, &user, &pw(0)).await.unwrap()));
    }
    world.advance(15 * MINUTE);
    for (vendor, old) in tokens {
        let token = match (vendor, old.refresh) {
            (_, Some(refresh)) => world.refresh(vendor, &refresh).await.unwrap().access,
            (Keystone, _) => {
                vendor.tokens(&world.send(vendor.exchange(&old.access)).await).unwrap().access
            }
            _ => old.access,
        };
        for api in Vendor::WITH_SIGN_UP {
            world.set_contact(api, &token, PHONE).await.says("sign in again");
        }
        for api in Vendor::WITH_CODES {
            world.set_contact(api, &token, EMAIL).await.says("sign in again");
        }
        world.send(delete_now(&token)).await.says("sign in again");
        world.send(quectel("DELETE", "userDelete", &[]).bearer(&token)).await.says("sign in again");
        let otp = world.otp_for(CloudBase, Want::Bind, EMAIL).await;
        let contact = Req::new("PATCH", "/auth/v1/user/contact")
            .json(json!({"email": EMAIL, "verification_token": otp}));
        for req in [contact, Req::new("DELETE", "/auth/v1/user/me")] {
            world.send(req.bearer(&token)).await.says("sudo token is missing");
        }
        let own = world.who(&token).await;
        assert_eq!([&own["email"], &own["phone"]], [&json!(user.email), &Value::Null]);
    }
}

#[tokio::test]
async fn a_sign_in_counts_for_recent_minutes_and_a_code_from_a_present_contact_at_any_age() {
    for (minutes, age, passes) in
        [("15", 899, true), ("15", 900, false), ("0", 0, false), ("off", DAY, true)]
    {
        let world = World::open(&[("RECENT_MINUTES", minutes)]).await;
        let user = world.user().await;
        let token = world.sign_in(Authing, &user, &pw(0)).await.unwrap().access;
        world.advance(age);
        let outcome = Authing.outcome(&world.set_contact(Authing, &token, PHONE).await);
        assert_eq!(outcome, if passes { Outcome::Ok } else { Outcome::BadToken });
        let payload = json!({
            "oldEmailPassCode": world.otp_for(Authing, Want::Replace, &user.email).await,
            "newEmail": EMAIL,
            "newEmailPassCode": world.otp_for(Authing, Want::Replace, EMAIL).await,
        });
        let req = Req::post(
            "/api/v3/verify-update-email-request",
            json!({"emailPassCodePayload": payload}),
        );
        world.ok(Authing, req.bearer(&token)).await;
        world.ok(Quectel, world.ready_deletion(Quectel, &token, &user.email).await).await;
    }
}

#[tokio::test]
async fn a_session_needs_at_every_api_what_its_own_vendor_demands() {
    let world = World::open(&[("RECENT_MINUTES", "off")]).await;
    for vendor in Vendor::ALL {
        let user = world.user_with(Some(&pw(0)), |account| account.phone = None).await;
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        let passes = async |api: Vendor, res: Res| api.outcome(&res) == Outcome::Ok;
        let unverified =
            passes(AnQiCms, world.set_contact(AnQiCms, &token, &user.phone).await).await;
        assert_eq!(unverified, matches!(vendor, AnQiCms | Keystone), "{vendor:?}");
        world.set_contact(CloudBase, &token, &user.phone).await;
        let new = user.phone.replacen("138", "137", 1);
        assert_eq!(
            passes(CloudBase, world.set_contact(CloudBase, &token, &new).await).await,
            vendor != Quectel
        );
        let deleted = passes(Quectel, world.send(delete_now(&token)).await).await;
        assert_eq!(deleted, !matches!(vendor, Authing | AuthingV2 | CloudBase), "{vendor:?}");
    }
}

#[tokio::test]
async fn an_older_token_cannot_earn_a_recent_sign_in_by_setting_a_first_password() {
    let world = World::open(&[]).await;
    let user = world.user_with(None, |_| {}).await;
    for (age, expected) in [(15 * MINUTE, Outcome::BadToken), (0, Outcome::Ok)] {
        let code = world.otp_for(Authing, Want::SignIn, &user.email).await;
        let token = Authing
            .tokens(&world.send(Authing.sign_in_by_code(&user.email, &code)).await)
            .unwrap()
            .access;
        world.advance(age);
        assert_eq!(world.change(Authing, &user, &token, "", &pw(1)).await, expected);
    }
}

#[tokio::test]
async fn nothing_that_was_pending_outlives_the_owners_reset_or_serves_another_session() {
    for resets in [true, false] {
        let world = World::open(&[]).await;
        let user = world.user().await;
        let thief = world.token(&user).await;
        let pending = [
            (Authing, world.ready_contact(Authing, &thief, EMAIL).await.unwrap()),
            (CloudBase, world.ready_contact(CloudBase, &thief, OTHER_EMAIL).await.unwrap()),
            (Authing, world.ready_deletion(Authing, &thief, &user.email).await),
            (CloudBase, world.ready_deletion(CloudBase, &thief, &user.email).await),
        ];
        if resets {
            world.reset(Quectel, &user, &world.earn_otp(Quectel, &user).await, &pw(1)).await;
        }
        let owner = world.enter(&user.email, &pw(resets.into())).await.unwrap();
        for (api, req) in pending {
            if resets {
                assert_eq!(world.outcome(api, req.clone()).await, Outcome::BadToken);
            }
            assert_ne!(world.outcome(api, req.bearer(&owner)).await, Outcome::Ok);
        }
        assert_eq!(world.who(&owner).await["email"], user.email);
    }
}

#[tokio::test]
async fn a_code_serves_the_one_purpose_that_its_protocol_names() {
    let wants = [
        Want::Reset,
        Want::SignIn,
        Want::SignUp,
        Want::Bind,
        Want::Unbind,
        Want::Replace,
        Want::Delete,
    ];
    let world = World::open(&[]).await;
    for (sent_for, used_for) in wants.into_iter().flat_map(|want| wants.map(|used| (want, used))) {
        let (user, token) = world.signed_in(None).await;
        // Another account has this address unverified, so that a code of any purpose goes there.
        let claimant =
            world.user_with(None, |account| account.set_verified(Channel::Email, false)).await;
        let to = match used_for {
            Want::Bind | Want::Replace | Want::SignUp => &claimant.email,
            _ => &user.email,
        };
        let code = world.otp_for(Authing, sent_for, to).await;
        let (api, req) = match used_for {
            Want::Reset => (AnQiCms, AnQiCms.reset(to, &code, &pw(1))),
            Want::SignIn => (Authing, Authing.sign_in_by_code(to, &code)),
            Want::SignUp => (Quectel, Quectel.sign_up("", to, &pw(1), &code)),
            Want::Bind => (Quectel, Quectel.bind(&token, to, &code)),
            Want::Unbind => (Authing, Authing.unbind(&token, to, &code)),
            Want::Replace => {
                let body =
                    json!({"emailPassCodePayload": {"newEmail": to, "newEmailPassCode": code}});
                (Authing, Req::post("/api/v3/verify-update-email-request", body).bearer(&token))
            }
            Want::Delete => {
                let body = json!({"verifyMethod": "EMAIL_PASSCODE", "emailPassCodePayload": {"passCode": code}});
                (Authing, Req::post("/api/v3/verify-delete-account-request", body).bearer(&token))
            }
        };
        let passes = world.outcome(api, req.clone()).await == Outcome::Ok;
        assert_eq!(passes, sent_for == used_for, "{sent_for:?} for {used_for:?}");
        assert_ne!(world.outcome(api, req).await, Outcome::Ok, "{used_for:?} twice");
    }
}

#[tokio::test]
async fn a_proof_serves_one_destination_and_one_account() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let (other, others_token) = world.signed_in(None).await;
    for api in Vendor::WITH_CODES {
        let otp = world.otp_for(api, Want::SignUp, "straße@example.com").await;
        assert_ne!(world.outcome(api, api.sign_up("kite", EMAIL, &pw(0), &otp)).await, Outcome::Ok);
    }
    // The two share a key, and are two mailboxes.
    let otp = world.otp_for(CloudBase, Want::SignUp, "straße@example.com").await;
    assert_eq!(
        world
            .outcome(CloudBase, CloudBase.sign_up("kite", "strasse@example.com", &pw(0), &otp))
            .await,
        Outcome::BadCode
    );
    let code = world.otp_for(Authing, Want::SignUp, "straße@example.com").await;
    let made = world.outcome(Authing, Authing.sign_up("", "strasse@example.com", "", &code)).await;
    assert_ne!(made, Outcome::Ok);

    // A stranger's token opens no account, and a contact is on record only for the session that asked.
    let unfamiliar =
        world.reauthentication_asked_by(&others_token, CloudBase, Want::Bind, PHONE).await;
    let sudo =
        Req::post("/auth/v1/user/sudo", json!({"verification_token": unfamiliar})).bearer(&token);
    for req in [
        CloudBase.sign_in_by_code(PHONE, &unfamiliar),
        CloudBase.reset(&user.email, &unfamiliar, &pw(1)),
        sudo,
        CloudBase.bind(&token, PHONE, ""),
        CloudBase.bind(&others_token, OTHER_PHONE, ""),
    ] {
        assert_eq!(world.outcome(CloudBase, req).await, Outcome::BadCode);
    }
    // Asking for a code is not receiving it.
    world.ok(CloudBase, CloudBase.ask_for(Want::Bind, EMAIL).bearer(&token)).await;
    assert_eq!(world.outcome(CloudBase, CloudBase.bind(&token, EMAIL, "")).await, Outcome::BadCode);

    // The thief's own code is no consent for the victim's account, nor is the victim's code for a reset.
    let code = world.otp_for(Authing, Want::Delete, &other.email).await;
    let body = json!({"verifyMethod": "EMAIL_PASSCODE", "emailPassCodePayload": {"email": other.email, "passCode": code}});
    let req = Req::post("/api/v3/verify-delete-account-request", body).bearer(&token);
    assert_eq!(world.outcome(Authing, req).await, Outcome::BadCode);
    world.advance(HOUR);
    world.ready_deletion(Quectel, &others_token, &other.email).await;
    world.ok(Quectel, quectel("POST", "sendEmail", &[("email", &user.email)])).await;
    world
        .ok(
            Quectel,
            quectel(
                "GET",
                "validateEmailCodeByUser",
                &[("email", &user.email), ("code", &world.code().await)],
            ),
        )
        .await;
    assert_eq!(world.outcome(Quectel, delete_now(&token)).await, Outcome::BadToken);
}

#[tokio::test]
async fn an_action_token_serves_its_own_route_once_and_for_a_minute() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let req = world.ready_contact(Authing, &token, EMAIL).await.unwrap();
    let action_token =
        serde_json::from_slice::<Value>(&req.body).unwrap()["updateEmailToken"].take();
    let action_token = action_token.as_str().unwrap();
    let sudo = world.sudo(&token, &pw(0)).await.unwrap();
    for (route, field, otp) in [
        ("update-phone", "updatePhoneToken", action_token),
        ("delete-account", "deleteAccountToken", action_token),
        ("delete-account", "deleteAccountToken", &token),
        ("delete-account", "deleteAccountToken", &sudo),
    ] {
        let req = Req::post(&format!("/api/v3/{route}"), json!({field: otp})).bearer(&token);
        assert_eq!(world.outcome(Authing, req).await, Outcome::BadCode);
    }
    assert_eq!(world.who(action_token).await, Value::Null);
    world
        .send(
            Req::new("DELETE", "/auth/v1/user/me")
                .query(&[("sudo_token", action_token)])
                .bearer(&token),
        )
        .await
        .says("invalid");

    world.ok(Authing, req.clone()).await;
    world.set_contact(Authing, &token, &user.email).await;
    assert_eq!(world.outcome(Authing, req).await, Outcome::BadCode);
    let late = world.ready_contact(Authing, &token, EMAIL).await.unwrap();
    world.advance(MINUTE);
    assert_eq!(world.outcome(Authing, late).await, Outcome::BadCode);
}

#[tokio::test]
async fn a_code_for_a_deletion_says_so_and_one_that_was_spent_elsewhere_allows_none() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.advance(HOUR);
    for (want, warns) in [(Want::Delete, true), (Want::Reset, false)] {
        world.ok(Quectel, Quectel.ask_for(want, &user.email)).await;
        assert_eq!(world.messages().await[0].text.expose().contains("DELETE"), warns);
    }
    world.ok(Quectel, quectel("POST", "sendEmail", &[("email", &user.email)])).await;
    let code = world.code().await;
    let keep = [("email", &*user.email), ("code", &code), ("isDisabled", "2")];
    world.ok(Quectel, quectel("GET", "validateEmailCodeByUser", &keep).bearer(&token)).await;
    world.ok(Authing, Authing.sign_in_by_code(&user.email, &code)).await;
    assert_eq!(world.outcome(Quectel, delete_now(&token)).await, Outcome::BadToken);
}
