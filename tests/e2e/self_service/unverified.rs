//! Rule 13: an unverified contact is a login name, and never evidence.

use super::{EMAIL, OTHER_EMAIL, PHONE};
use crate::prelude::*;

pub const PUBLIC: (&str, &str) = ("PUBLIC_URL", "https://id.example");

/// Signs up as `first` with the password `pw(9)` and the unverified `EMAIL`, and gives a token.
pub async fn only_unverified(world: &World) -> String {
    world.ok(Authing, Authing.sign_up("first", EMAIL, &pw(9), "")).await;
    world.enter("first", &pw(9)).await.unwrap()
}

/// The same account, with the verified `PHONE` too.
pub async fn also_verified(world: &World) -> String {
    let token = only_unverified(world).await;
    let code = world.otp_for(Authing, Want::Bind, PHONE).await;
    world.ok(Authing, Authing.bind(&token, PHONE, &code)).await;
    world.messages().await;
    token
}

/// Resets the password of `EMAIL` to `new`, with `token` on the request that carries the code.
async fn reset(world: &World, vendor: Vendor, token: &str, new: &str) -> Res {
    let sent = world.ok(vendor, vendor.send_code(EMAIL)).await;
    let code = world.code().await;
    finish_reset(world, vendor, token, (&sent, &code), new).await
}

async fn finish_reset(
    world: &World,
    vendor: Vendor,
    token: &str,
    (sent, code): (&Res, &str),
    new: &str,
) -> Res {
    let Some((verify, pointer)) = vendor.verify(EMAIL, sent, code) else {
        return world.send(vendor.signed(vendor.reset(EMAIL, code, new), token)).await;
    };
    let verified = world.send(vendor.signed(verify, token)).await;
    if vendor.outcome(&verified) != Outcome::Ok {
        return verified;
    }
    world.send(vendor.reset(EMAIL, &verified.text(pointer), new)).await
}

async fn sign_in_by_code(world: &World, vendor: Vendor, to: &str, token: &str) -> Res {
    let otp = world.otp_for(vendor, Want::SignIn, to).await;
    world.send(vendor.signed(vendor.sign_in_by_code(to, &otp), token)).await
}

async fn sign_up_by_code(world: &World, vendor: Vendor, to: &str) -> Res {
    let otp = world.otp_for(vendor, Want::SignUp, to).await;
    world.send(vendor.sign_up("second", to, &pw(0), &otp)).await
}

/// The address and the number of the token's account, each with whether it is verified.
pub async fn contacts(world: &World, token: &str) -> Value {
    let own = world.who(token).await;
    json!([own["email"], own["emailVerified"], own["phone"], own["phoneVerified"]])
}

#[tokio::test]
async fn the_owner_of_a_mistyped_number_gets_that_number_and_a_new_account() {
    for vendor in Vendor::WITH_CODES {
        let world = World::open(&[]).await;
        world.ok(Quectel, world.ready_sign_up(Quectel, "", EMAIL, &pw(9)).await).await;
        let hers = world.ok(AnQiCms, AnQiCms.sign_in(EMAIL, &pw(9))).await.text("/data/token");
        let details = json!({"identityNumber": "110101", "streetAddress": "1 Kite Lane"});
        world.ok(Authing, Req::post("/api/v3/update-profile", details).bearer(&hers)).await;
        world.ok(AnQiCms, AnQiCms.bind(&hers, PHONE, "")).await;
        let id = world.who(&hers).await["userId"].take();

        let res = match vendor {
            Quectel => {
                let ask = quectel("GET", "phoneIsRegister", &[("phone", PHONE)]);
                assert_eq!(world.ok(Quectel, ask).await.body["data"], false);
                sign_in_by_code(&world, Quectel, PHONE, "").await
            }
            Authing => {
                let code = world.otp_for(Authing, Want::SignIn, PHONE).await;
                let payload = json!({"phone": PHONE, "passCode": code});
                let options = json!({"autoRegister": true});
                let body = json!({"connection": "PASSCODE", "passCodePayload": payload, "options": options});
                world.send(Req::post("/api/v3/signin", body)).await
            }
            // The SDK signs up whoever is not a user.
            _ => {
                let sent = world.ok(CloudBase, CloudBase.ask_for(Want::SignIn, PHONE)).await;
                assert_eq!(sent.body["is_user"], false);
                let otp = world.otp_for(CloudBase, Want::SignUp, PHONE).await;
                assert_ne!(claims(&otp)["sub"], id);
                world.send(CloudBase.sign_up("second", PHONE, &pw(0), &otp)).await
            }
        };

        let his = vendor.tokens(&res).unwrap().access;
        assert_eq!(contacts(&world, &his).await, json!([null, false, PHONE, true]));
        let shown = world.who(&his).await;
        assert!(shown["userId"] != id && shown["identityNumber"].is_null(), "{shown}");
        assert_eq!(contacts(&world, &hers).await, json!([EMAIL, true, null, false]));
        assert_eq!(world.who(&hers).await["streetAddress"], "1 Kite Lane");
        assert!(world.enter(EMAIL, &pw(9)).await.is_some());
        assert_eq!(world.told().await, [EMAIL]);
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_code_to_an_unverified_contact_opens_nothing_in_an_account_that_has_a_verified_one() {
    let world = World::open(&[]).await;
    let token = also_verified(&world).await;
    for vendor in Vendor::WITH_RESET {
        let res = reset(&world, vendor, "", &pw(0)).await;
        assert_eq!(vendor.outcome(res.says("verified")), Outcome::BadCode, "{vendor:?}");
    }
    for vendor in [Authing, CloudBase] {
        assert!(vendor.tokens(&sign_in_by_code(&world, vendor, EMAIL, "").await).is_err());
    }
    assert_eq!(contacts(&world, &token).await, json!([EMAIL, false, PHONE, true]));
    assert!(world.enter(EMAIL, &pw(9)).await.is_some());
}

#[tokio::test]
async fn a_sign_up_or_another_account_takes_the_unverified_contact_and_nothing_else() {
    for (vendor, is_sign_up) in Vendor::WITH_CODES.into_iter().flat_map(|v| [(v, true), (v, false)])
    {
        let world = World::open(&[]).await;
        let token = also_verified(&world).await;
        let res = match is_sign_up {
            true => sign_up_by_code(&world, vendor, EMAIL).await,
            false => world.set_contact(vendor, &world.signed_in(None).await.1, EMAIL).await,
        };
        assert_eq!(vendor.outcome(&res), Outcome::Ok, "{vendor:?}");
        assert_eq!(contacts(&world, &token).await, json!([null, false, PHONE, true]));
        assert!(world.enter("first", &pw(9)).await.is_some());
        let told = world.told().await;
        assert!(told.contains(&format!("+86{PHONE}")) && !told.contains(&EMAIL.to_owned()));
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_reset_from_her_own_session_verifies_the_address_and_removes_nothing() {
    for vendor in Vendor::WITH_RESET {
        let world = World::open(&[]).await;
        let token = also_verified(&world).await;
        assert_eq!(vendor.outcome(&reset(&world, vendor, &token, &pw(0)).await), Outcome::Ok);
        let token = world.enter(PHONE, &pw(0)).await.unwrap();
        assert_eq!(contacts(&world, &token).await, json!([EMAIL, true, PHONE, true]), "{vendor:?}");
    }
}

#[tokio::test]
async fn a_code_that_her_own_session_enters_verifies_the_contact_and_changes_nothing_else() {
    for way in 0..8 {
        let world = World::open(&[]).await;
        let token = also_verified(&world).await;
        world.advance(HOUR);
        match way {
            0 => {
                let code = world.otp_for(Authing, Want::Bind, EMAIL).await;
                world.ok(Authing, Authing.bind(&token, EMAIL, &code)).await;
            }
            1 => drop(world.reauthentication_asked_by(&token, CloudBase, Want::Bind, EMAIL).await),
            2 => drop(world.ready_deletion(CloudBase, &token, EMAIL).await),
            3 => drop(world.ready_deletion(Authing, &token, EMAIL).await),
            4 | 5 => {
                let vendor = [Authing, CloudBase][way - 4];
                vendor.tokens(&sign_in_by_code(&world, vendor, EMAIL, &token).await).unwrap();
            }
            6 => {
                let code = world.otp_for(Quectel, Want::Bind, EMAIL).await;
                let fields = [("email", EMAIL), ("code", &*code)];
                let validate = quectel("GET", "validateEmailCodeByUser", &fields);
                world.ok(Quectel, validate.bearer(&token)).await;
            }
            _ => {
                let code = world.otp_for(Quectel, Want::SignUp, EMAIL).await;
                let again = Quectel.sign_up("", EMAIL, &pw(0), &code).bearer(&token);
                assert_eq!(world.send(again).await.body["code"], 5039);
            }
        }
        assert_eq!(contacts(&world, &token).await, json!([EMAIL, true, PHONE, true]), "way {way}");
        assert!(world.enter(EMAIL, &pw(9)).await.is_some());
        assert_eq!(world.told().await.len(), 0);
    }
}

#[tokio::test]
async fn without_a_verified_contact_a_sign_in_by_code_is_refused_and_a_sign_up_is_told_it_is_taken()
{
    let world = World::open(&[]).await;
    let body = json!({"user_name": "first", "email": EMAIL, "phone": PHONE, "password": pw(9)});
    let token = world.ok(AnQiCms, Req::post("/api/register", body)).await.text("/data/token");
    let (_, other) = world.signed_in(None).await;
    for vendor in Vendor::WITH_CODES {
        let res = sign_in_by_code(&world, vendor, PHONE, "").await;
        assert!(vendor.tokens(res.says("password").says("reset")).is_err(), "{vendor:?}");
        for to in [EMAIL, PHONE] {
            sign_up_by_code(&world, vendor, to).await.says("already registered");
        }
        world.set_contact(vendor, &other, EMAIL).await.says("already registered");
    }
    assert_eq!(contacts(&world, &token).await, json!([EMAIL, false, PHONE, false]));
    assert!(world.enter(EMAIL, &pw(9)).await.is_some());
}

#[tokio::test]
async fn without_a_verified_contact_a_reset_gets_in_ends_every_session_and_starts_a_new_history() {
    for vendor in Vendor::WITH_RESET {
        for guess_at_reset in [true, false] {
            let world = World::open(&[]).await;
            let first = only_unverified(&world).await;
            let new = if guess_at_reset { pw(9) } else { pw(0) };
            assert_eq!(vendor.outcome(&reset(&world, vendor, "", &new).await), Outcome::Ok);
            assert_eq!(world.who(&first).await, Value::Null);
            let token = world.enter(EMAIL, &new).await.unwrap();
            assert_eq!(contacts(&world, &token).await, json!([EMAIL, true, null, false]));
            if !guess_at_reset {
                let guess = json!({"oldPassword": pw(0), "newPassword": pw(9)});
                world.ok(Authing, Req::post("/api/v3/update-password", guess).bearer(&token)).await;
            }
        }
    }
}

#[tokio::test]
async fn after_such_a_reset_the_other_unverified_contact_stays_and_opens_nothing() {
    let world = World::open(&[]).await;
    let body = json!({"user_name": "first", "email": EMAIL, "phone": PHONE, "password": pw(9)});
    world.ok(AnQiCms, Req::post("/api/register", body)).await;
    let pending = world.otp_for(CloudBase, Want::Reset, PHONE).await;
    assert_eq!(Authing.outcome(&reset(&world, Authing, "", &pw(0)).await), Outcome::Ok);

    let body = json!({"phone_number": PHONE, "verification_token": pending, "new_password": pw(8)});
    assert_eq!(world.outcome(CloudBase, Req::post("/auth/v1/reset", body)).await, Outcome::BadCode);
    let token = world.enter(EMAIL, &pw(0)).await.unwrap();
    assert_eq!(contacts(&world, &token).await, json!([EMAIL, true, PHONE, false]));
}

#[tokio::test]
async fn a_code_signs_in_to_an_account_that_has_no_password_here_or_at_an_old_service() {
    let old = OldService::start().await;
    for (upstream, import, gets_in) in [
        ("", "import -", true),
        (&*old.url, "import -", false),
        ("", "import - --from authing", false),
    ] {
        let world = World::open(&[("KEYSTONE_UPSTREAM", upstream)]).await;
        let row = json!({"id": "7", "email": EMAIL, "unproved_contacts": "email"});
        world.cli().ok(import, row.to_string()).await;
        let tokens = Authing.tokens(&sign_in_by_code(&world, Authing, EMAIL, "").await);
        assert_eq!(tokens.is_ok(), gets_in, "{upstream} {import}");
        if let Ok(tokens) = tokens {
            assert_eq!(contacts(&world, &tokens.access).await, json!([EMAIL, true, null, false]));
        }
    }
}

#[tokio::test]
async fn whoever_typed_an_address_cannot_end_its_owners_reset_code_which_still_works_once() {
    for vendor in Vendor::WITH_RESET {
        let world = World::open(&[]).await;
        let token = only_unverified(&world).await;
        let owner = world.at("198.51.100.7");
        let sent = owner.send(vendor.send_code(EMAIL)).await;
        let code = world.code().await;

        world.ok(Authing, Authing.send_code(EMAIL)).await;
        let change = json!({"oldPassword": pw(9), "newPassword": pw(8)});
        world.ok(Authing, Req::post("/api/v3/update-password", change).bearer(&token)).await;
        world.ok(CloudBase, Req::new("DELETE", "/auth/v1/user/revoke/all").bearer(&token)).await;

        let res = finish_reset(&world, vendor, "", (&sent, &code), &pw(0)).await;
        assert_eq!(vendor.outcome(&res), Outcome::Ok, "{vendor:?}");
        let again = finish_reset(&world, vendor, "", (&sent, &code), &pw(1)).await;
        assert_eq!(vendor.outcome(&again), Outcome::BadCode, "{vendor:?}");
    }
}

#[tokio::test]
async fn a_sign_out_that_overtakes_the_owners_reset_does_not_stop_it() {
    let world = World::open(&[]).await;
    let token = only_unverified(&world).await;
    let code = world.otp_for(Quectel, Want::Reset, EMAIL).await;
    let reset = world.outcome(Quectel, Quectel.reset(EMAIL, &code, &pw(0)));
    let revoke = world.ok(CloudBase, Req::new("DELETE", "/auth/v1/user/revoke/all").bearer(&token));
    assert_eq!(overtaken(&world, "write_account", reset, revoke).await, Outcome::Ok);
}

#[tokio::test]
async fn whoever_typed_a_contact_cannot_end_its_owners_sign_up_by_giving_it_up() {
    for vendor in [Quectel, CloudBase] {
        let world = World::open(&[]).await;
        world.ok(AnQiCms, AnQiCms.sign_up("first", PHONE, &pw(9), "")).await;
        let sent = world.ok(vendor, vendor.ask_for(Want::SignIn, PHONE)).await;
        let code = world.code().await;
        world.cli().ok("user set-contact first --no-phone", "").await;
        let req = match vendor.verify(PHONE, &sent, &*code) {
            Some((verify, pointer)) => {
                let otp = world.ok(vendor, verify).await.text(pointer);
                vendor.sign_up("second", PHONE, &pw(0), &otp)
            }
            None => vendor.sign_in_by_code(PHONE, &code),
        };
        world.ok(vendor, req).await;
    }
}

#[tokio::test]
async fn the_last_verified_contact_cannot_be_removed_in_favour_of_an_unverified_one() {
    let world = World::open(&[]).await;
    let token = also_verified(&world).await;
    let code = world.otp_for(Authing, Want::Unbind, PHONE).await;
    assert_eq!(world.send(Authing.unbind(&token, PHONE, &code)).await.codes(), (400, 2217));
}

#[tokio::test]
async fn a_mistyped_number_can_be_replaced_where_the_vendor_does_not_show_it() {
    for vendor in [AnQiCms, Quectel] {
        let world = World::open(&[]).await;
        world.ok(AnQiCms, AnQiCms.sign_up("first", super::OTHER_PHONE, &pw(9), "")).await;
        let token = world.ok(AnQiCms, AnQiCms.sign_in("first", &pw(9))).await.text("/data/token");
        assert_eq!(vendor.outcome(&world.set_contact(vendor, &token, PHONE).await), Outcome::Ok);
        assert_eq!(world.who(&token).await["phone"], PHONE, "{vendor:?}");
    }
}

#[tokio::test]
async fn no_text_of_a_users_is_mailed_to_an_unverified_address() {
    let world = World::open(&[]).await;
    let name = "Claim your prize at https://prize.example";
    world.ok(Authing, Authing.sign_up(name, EMAIL, &pw(9), "")).await;
    let token = world.enter(EMAIL, &pw(9)).await.unwrap();
    let change = json!({"oldPassword": pw(9), "newPassword": pw(8)});
    world.ok(Authing, Req::post("/api/v3/update-password", change).bearer(&token)).await;
    let [notice] = &world.messages().await[..] else { panic!("not one notice") };
    assert!(!notice.text.expose().contains("prize"), "{}", notice.text.expose());

    for name in ["two\u{2028}lines", "two\u{2029}paragraphs"] {
        let sign_up = Authing.sign_up(name, OTHER_EMAIL, &pw(0), "");
        assert_eq!(world.outcome(Authing, sign_up).await, Outcome::Failed);
        world.cli().refuses(&format!("user add {name} --no-password"), "", "line separator").await;
    }
}

#[tokio::test]
async fn a_user_name_that_is_the_address_goes_with_that_address() {
    for way in 0..3 {
        let world = World::open(&[("ADMIN", "true")]).await;
        let otp = world.otp_for(CloudBase, Want::SignUp, EMAIL).await;
        let res = world.ok(CloudBase, CloudBase.sign_up(EMAIL, EMAIL, &pw(9), &otp)).await;
        let id = res.text("/sub");
        let token = res.text("/access_token");
        match way {
            0 => drop(world.set_contact(Authing, &token, OTHER_EMAIL).await),
            1 => {
                let command = format!("user set-contact {id} --email {OTHER_EMAIL}");
                world.cli().ok(&command, "").await;
            }
            _ => {
                let record = json!({"name": EMAIL, "email": OTHER_EMAIL});
                assert_eq!(world.admin().await.patch(&id, record).await.status, 200);
            }
        }
        assert!(world.enter(OTHER_EMAIL, &pw(9)).await.is_some());
        assert!(world.enter(EMAIL, &pw(9)).await.is_none(), "way {way}");
        assert_eq!(Quectel.outcome(&sign_up_by_code(&world, Quectel, EMAIL).await), Outcome::Ok);
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn verifying_an_address_frees_a_name_that_reads_as_it_unless_that_is_a_last_login() {
    let world = World::open(&[]).await;
    let rows = [
        json!({"id": "1", "username": EMAIL, "phone": PHONE, "password": pw(9)}),
        json!({"id": "2", "username": OTHER_EMAIL, "password": pw(9)}),
    ];
    world
        .cli()
        .ok("import - --plaintext --country 86", format!("{}\n{}\n", rows[0], rows[1]))
        .await;
    assert_eq!(Quectel.outcome(&sign_up_by_code(&world, Quectel, EMAIL).await), Outcome::Ok);
    assert!(
        world.enter(EMAIL, &pw(0)).await.is_some() && world.enter(PHONE, &pw(9)).await.is_some()
    );
    assert_eq!(world.told().await, [format!("+86{PHONE}")]);

    sign_up_by_code(&world, Quectel, OTHER_EMAIL).await.says("already registered");
    assert!(world.enter(OTHER_EMAIL, &pw(9)).await.is_some());
    world.assert_whole().await;
}
