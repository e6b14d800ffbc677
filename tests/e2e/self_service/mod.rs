//! Self-service: an account's life from sign-up to deletion.

mod anqicms;
mod authing;
mod carried;
mod cloudbase;
mod deletion;
mod edits;
mod features;
mod limits;
mod link;
mod quectel;
mod races;
mod stolen;
mod switched_off;
mod twins;
mod typed;
mod unverified;

use crate::prelude::*;

const EMAIL: &str = "kite@example.com";
const OTHER_EMAIL: &str = "heron@example.com";
const PHONE: &str = "13900139000";
const OTHER_PHONE: &str = "13900139001";

/// The number or word by which a vendor tells its replies apart.
fn code_of(res: &Res) -> Value {
    let named = ["apiCode", "statusCode", "code", "error"].map(|name| res.body[name].clone());
    named.into_iter().find(|code| !code.is_null()).unwrap_or(json!("ok"))
}

/// Sends each request in turn, and holds its reply to the code beside it.
async fn expect(world: &World, rows: Vec<(Req, impl Into<Value>)>) {
    for (req, code) in rows {
        let sent = format!("{} {}", req.target, String::from_utf8_lossy(&req.body));
        let res = world.send(req).await;
        assert_eq!(code_of(&res), code.into(), "{sent}: {}", res.body);
    }
}

#[tokio::test]
async fn each_vendor_takes_an_account_from_sign_up_to_deletion_and_each_step_raises_its_event() {
    for vendor in Vendor::WITH_SIGN_UP {
        let world = World::open(&[]).await;
        world.ok(vendor, world.ready_sign_up(vendor, "kite", EMAIL, &pw(0)).await).await;
        assert_eq!(world.event_types().await, ["AccountCreated"]);
        let token = vendor.tokens(&world.send(vendor.sign_in(EMAIL, &pw(0))).await).unwrap().access;
        let id = world.who(&token).await["userId"].as_str().unwrap().to_owned();
        let name = String::new();
        let email = EMAIL.into();
        let phone = PHONE.into();
        let user = User { id, name, email, phone, password: pw(0) };

        world.ok(vendor, vendor.rename(&token, "小 Kite").0).await;
        assert_eq!(vendor.outcome(&world.set_contact(vendor, &token, PHONE).await), Outcome::Ok);
        assert_eq!(world.told().await, [EMAIL]);
        let (kind, detail) = world.events.lock().unwrap().pop().unwrap();
        assert_eq!((&*kind, &detail["accountId"]), ("ContactChanged", &json!(user.id)));
        assert_eq!(
            [&detail["changed"], &detail["changedBy"]],
            [&json!(["phone"]), &json!("owner")]
        );
        assert_eq!(world.change(vendor, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        assert_eq!(world.event_types().await, ["PasswordChanged"]);

        let api = match vendor {
            AnQiCms => Quectel,
            AuthingV2 => Authing,
            _ => vendor,
        };
        let other = world.enter(PHONE, &pw(1)).await.unwrap();
        world.ok(api, world.ready_deletion(api, &token, EMAIL).await).await;
        assert_eq!(world.told().await, user.contacts());
        assert_eq!(world.event_types().await, ["AccountDeleted"]);
        assert_eq!([world.who(&token).await, world.who(&other).await], [Value::Null, Value::Null]);
        let left = Value::from(world.items().await).to_string().to_lowercase();
        assert!(
            ["kite", PHONE, "argon2", "\"s#"].iter().all(|text| !left.contains(text)),
            "{left}"
        );
        assert!(["kite", PHONE].iter().all(|text| !world.log().to_lowercase().contains(text)));

        world.ok(vendor, world.ready_sign_up(vendor, "kite", EMAIL, &pw(0)).await).await;
        assert_ne!(world.who(&world.enter(EMAIL, &pw(0)).await.unwrap()).await["userId"], user.id);
    }
}

#[tokio::test]
async fn a_nickname_set_at_one_api_shows_at_the_others_and_stays_text() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(None).await;
    for from in [Quectel, Authing, CloudBase] {
        let text = format!(" <b>\"{from:?}\"\r\n:p_x, ${{y}}\u{2028}😀");
        world.ok(from, from.rename(&token, &text).0).await;
        for api in Vendor::WITH_SIGN_UP {
            let shown = world.ok(api, api.profile(&user, &token)).await;
            assert_eq!(shown.text(api.rename("", "").1), text, "{api:?}");
        }
    }
    for (api, limit) in [(Quectel, 50), (Authing, 64), (AnQiCms, 64), (CloudBase, 64)] {
        world
            .ok(api, api.rename(&token, &if api == AnQiCms { "真" } else { "密" }.repeat(limit)).0)
            .await;
        let res = world.send(api.rename(&token, &"x".repeat(limit + 1)).0).await;
        assert_eq!(api.outcome(res.says(&format!("limit of {limit}"))), Outcome::Failed);
    }
    world.ok(Authing, Authing.rename(&token, "").0).await;
    assert_eq!(world.who(&token).await["nickname"], Value::Null);
    assert_eq!(world.who(&token).await["name"], "真".repeat(64));
}

#[tokio::test]
async fn a_sign_up_obeys_its_vendors_rule_and_the_operators_and_a_refusal_spends_no_proof() {
    let world = World::open(&[("MIN_CLASSES", "2")]).await;
    for (vendor, outside_the_rule) in [
        (Quectel, "has a Space"),
        (Authing, "Ab1!"),
        (AnQiCms, "Ab1!"),
        (CloudBase, "Zq7!-CloudBase"),
    ] {
        let name = format!("{vendor:?}");
        let email = format!("{vendor:?}@example.com");
        let otp = match vendor {
            Authing | AnQiCms => String::new(),
            _ => world.otp_for(vendor, Want::SignUp, &email).await,
        };
        for weak in [outside_the_rule, "P@ssw0rd", "qzmvkwxjp"] {
            assert_ne!(
                world.outcome(vendor, vendor.sign_up(&name, &email, weak, &otp)).await,
                Outcome::Ok
            );
        }
        world.ok(vendor, vendor.sign_up(&name, &email, &pw(0), &otp)).await;
    }
    assert_eq!(world.items_of("ACCOUNT").await.len(), 4);
}

#[tokio::test]
async fn a_user_name_cannot_pass_for_a_strangers_contact_or_for_another_name() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(None).await;
    let odd = |account: &mut passmux_shared::model::account::Account| {
        account.phone =
            passmux_shared::types::identity::Phone::parse("1234567", &Default::default()).ok();
    };
    world.user_with(None, odd).await;
    for name in [
        OTHER_EMAIL,
        "heron＠example.com",
        OTHER_PHONE,
        "+86 139 0013 9001",
        "1234567",
        "Alice\u{200b}1",
        "Ａlice1",
    ] {
        let rename = Req::post("/api/v3/update-profile", json!({"username": name})).bearer(&token);
        for req in [Authing.sign_up(name, EMAIL, &pw(0), ""), rename] {
            assert_eq!(world.outcome(Authing, req).await, Outcome::Failed, "{name}");
        }
    }
    // The same digits are another number abroad.
    assert_eq!(
        world.outcome(Authing, Authing.sign_up(PHONE, "+49 13900139000", &pw(0), "")).await,
        Outcome::Failed
    );
    assert_eq!(world.who(&token).await["username"], user.name);
    for own in [EMAIL, PHONE] {
        world.ok(AnQiCms, AnQiCms.sign_up(own, own, &pw(0), "")).await;
    }
    world.assert_whole().await;
}

#[tokio::test]
async fn a_profile_that_is_posted_back_as_it_was_shown_stays_as_it_is() {
    let world = World::open(&[]).await;
    world.ok(Quectel, world.ready_sign_up(Quectel, "", EMAIL, &pw(0)).await).await;
    let token = world.enter(EMAIL, &pw(0)).await.unwrap();
    let stored = async || world.cli().json(&format!("user show {EMAIL}")).await["profile"].take();
    // Without a name, these two APIs show the address as one.
    for api in [Quectel, CloudBase] {
        world.ok(api, api.rename(&token, EMAIL).0).await;
        assert_eq!(stored().await["nickname"], Value::Null);
    }
    let names = json!({"name": "张三", "givenName": "三", "familyName": "张"});
    world.ok(Authing, Req::post("/api/v3/update-profile", names).bearer(&token)).await;
    let before = stored().await;
    let shown = json!({"real_name": "张三", "first_name": "三", "last_name": "张"});
    world.ok(AnQiCms, Req::post("/api/user/detail", shown).header("token", &token)).await;
    assert_eq!(stored().await, before);
}
