//! Rule 13 for back ends and operators, who must not take an unverified contact for its owner's.

use crate::prelude::*;

const HIRE: &str = "hire@example.com";
const NUMBER: &str = "13900139000";

async fn world() -> World {
    World::open(&[("ADMIN", "true")]).await
}

/// Signs up under `name` with the unverified `HIRE` and `NUMBER`, and gives the id and a token.
async fn claim(world: &World, name: &str) -> (String, String) {
    let body = json!({"user_name": name, "email": HIRE, "phone": NUMBER, "password": pw(9)});
    let token = world.ok(AnQiCms, Req::post("/api/register", body)).await.text("/data/token");
    (world.who(&token).await["userId"].as_str().unwrap().to_owned(), token)
}

#[tokio::test]
async fn an_operators_contact_displaces_an_unverified_one() {
    for way in 0..6 {
        let world = world().await;
        let (claimant, token) = claim(&world, HIRE).await;
        let back_end = world.back_end().await;
        let user = world.user().await;
        match way {
            0 => drop(back_end.ok("create-user", json!({"email": HIRE})).await),
            1 => drop(back_end.ok("update-user", json!({"userId": user.id, "email": HIRE})).await),
            2 => drop(world.admin().await.create(json!({"name": "hire", "email": HIRE})).await),
            3 => drop(
                world.cli().ok(&format!("user add hire --email {HIRE} --no-password"), "").await,
            ),
            4 => drop(
                world.cli().ok(&format!("user set-contact {} --email {HIRE}", user.id), "").await,
            ),
            _ => drop(
                world.cli().ok("import -", json!({"id": "7", "email": HIRE}).to_string()).await,
            ),
        }
        let private =
            json!({"userId": HIRE, "company": "Secret", "options": {"userIdType": "email"}});
        let hire = back_end.ok("update-user", private).await;
        assert!(hire["userId"] != claimant && hire["emailVerified"] == true, "way {way}: {hire}");
        let left = world.who(&token).await;
        assert!(left["phone"] == NUMBER && !left.to_string().contains(HIRE), "way {way}: {left}");
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_contact_that_an_old_service_has_verified_displaces_an_unverified_one() {
    for vendor in Vendor::ALL {
        let old = OldService::start_with(&[("ADMIN", "true")]).await;
        let user = old.user(1).await;
        let world = World::moving_from(&old.url, &[]).await;
        // Quectel's users have no name, and sign in by their number here.
        let row = json!({"username": "first", "email": user.email, "password": pw(9), "unproved_contacts": "email"});
        world.cli().ok("import - --plaintext", row.to_string()).await;
        let sign_in = match vendor {
            Quectel => quectel("POST", "phonePwdLogin", &[("phone", &user.phone), ("pwd", &pw(0))]),
            Authing => Req::post(
                "/api/v3/signin",
                json!({"connection": "PASSWORD", "passwordPayload": {"username": user.name, "password": pw(0)}}),
            ),
            AuthingV2 => Req::post(
                "/api/v2/login/account",
                json!({"account": user.name, "password": encrypted(&pw(0))}),
            ),
            AnQiCms => Req::post("/api/login", json!({"user_name": user.name, "password": pw(0)})),
            Keystone | CloudBase => vendor.sign_in(&user.name, &pw(0)),
        };
        let token = vendor.tokens(&world.send(sign_in).await).unwrap().access;
        assert_eq!(world.who(&token).await["email"], user.email, "{vendor:?}");
        assert!(world.enter("first", &pw(9)).await.is_some());
        world.assert_whole().await;
    }
}

/// AnQiCMS verifies no number.
#[tokio::test]
async fn a_number_that_an_old_service_has_verified_displaces_an_unverified_one() {
    for vendor in [Quectel, Authing, Keystone, CloudBase] {
        let old = OldService::start().await;
        let user = old.user(1).await;
        let world = World::moving_from(&old.url, &[]).await;
        let row = json!({"username": "first", "phone": user.phone, "unproved_contacts": "phone"});
        world.cli().ok("import - --country 86 --from other", row.to_string()).await;
        if vendor == Keystone {
            let huawei = [("/user/phone", json!(user.phone)), ("/user/areacode", json!("0086"))];
            old.twist(Step::Profile, Twist::Edit(huawei.into()));
        }
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        assert_eq!(world.who(&token).await["phone"], user.phone, "{vendor:?}");
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_look_up_by_contact_does_not_find_an_unverified_one() {
    let world = world().await;
    let (id, _) = claim(&world, HIRE).await;
    let back_end = world.back_end().await;
    let admin = world.admin().await;
    for (kind, text) in [("email", HIRE), ("username", HIRE), ("phone", NUMBER)] {
        let res = back_end.get("get-user", &[("userId", text), ("userIdType", kind)]).await;
        assert_eq!(res.codes(), (404, 2004), "{kind}");
        for search in [
            json!({"keywords": text}),
            json!({"advancedFilter": [{"field": kind, "operator": "EQUAL", "value": text}]}),
            json!({"advancedFilter": [{"field": kind, "operator": "IN", "value": [text]}]}),
        ] {
            let found = back_end.ok("list-users", search.clone()).await;
            assert_eq!(found, json!({"totalCount": 0, "list": []}), "{search}");
        }
    }
    assert_eq!(admin.get(&format!("/v3/users?name={HIRE}")).await.body["users"], json!([]));
    // A search for a part shows it, marked.
    let found = back_end.ok("list-users", json!({"keywords": "hire@"})).await;
    assert_eq!(
        [&found["list"][0]["userId"], &found["list"][0]["emailVerified"]],
        [&json!(id), &json!(false)]
    );

    let refusal =
        world.cli().fails(&format!("user set-password {HIRE} --password-stdin"), pw(1)).await;
    assert!(refusal.contains("unverified") && refusal.contains(&id), "{refusal}");
    assert_eq!(
        world.cli().json(&format!("user show {HIRE}")).await["unproved_contacts"],
        "email phone"
    );
}

#[tokio::test]
async fn a_record_that_is_written_back_verifies_nothing_and_loses_nothing() {
    for name in ["first", HIRE] {
        let world = world().await;
        let (id, _) = claim(&world, name).await;
        let back_end = world.back_end().await;
        let admin = world.admin().await;
        let stored = async || {
            let user = world.cli().json(&format!("user show {id}")).await;
            json!([user["username"], user["email"], user["phone"], user["unproved_contacts"]])
        };
        let before = stored().await;

        let record = admin.get(&format!("/v3/users/{id}")).await.body["user"].take();
        assert_eq!(admin.patch(&id, record).await.status, 200);
        assert_eq!(admin.patch(&id, json!({"email": HIRE})).await.status, 200);
        let huawei = format!("/v3.0/OS-USER/users/{id}");
        let record = admin.get(&huawei).await.body["user"].take();
        assert_eq!(world.send(admin.req("PUT", &huawei, record)).await.status, 200);
        back_end.ok("update-user", json!({"userId": id, "email": HIRE, "phone": NUMBER})).await;
        assert_eq!(stored().await, before);

        let vouched =
            back_end.ok("update-user", json!({"userId": id, "emailVerified": true})).await;
        assert_eq!([&vouched["emailVerified"], &vouched["phoneVerified"]], [true, false]);
    }
}

#[tokio::test]
async fn a_form_from_before_the_user_verified_her_address_does_not_remove_it() {
    let world = world().await;
    let (id, token) = claim(&world, HIRE).await;
    let admin = world.admin().await;
    let huawei = format!("/v3.0/OS-USER/users/{id}");
    let form = admin.get(&huawei).await.body["user"].take();
    let code = world.otp_for(Authing, Want::Bind, HIRE).await;
    world.ok(Authing, Authing.bind(&token, HIRE, &code)).await;
    assert_eq!(world.send(admin.req("PUT", &huawei, form)).await.status, 200);
    let own = world.who(&token).await;
    assert_eq!([&own["username"], &own["email"], &own["phone"]], [HIRE, HIRE, NUMBER]);
}

/// Asserts that `object` has the unverified contacts only in fields that another field marks.
fn assert_marked_or_left_out(place: &str, mut object: Value) {
    for (field, mark) in [
        ("email", "emailVerified"),
        ("email", "email_verified"),
        ("phone", "phoneVerified"),
        ("phone_number", "phone_number_verified"),
    ] {
        if object[mark] == false {
            object[field].take();
        }
    }
    let text = object.to_string();
    assert!(
        object.is_object() && !text.contains(HIRE) && !text.contains(NUMBER),
        "{place}: {text}"
    );
}

#[tokio::test]
async fn no_reply_or_token_has_an_unverified_contact_unmarked() {
    for (name, parts) in [(HIRE, "all"), (NUMBER, "sign_up")] {
        let world = World::open(&[("ADMIN", "true"), ("SELF_SERVICE", parts)]).await;
        let (id, token) = claim(&world, name).await;
        let user = User {
            id: id.clone(),
            name: name.into(),
            email: HIRE.into(),
            phone: NUMBER.into(),
            password: pw(9),
        };
        let inner = |mut res: Res| match res.body["data"].take() {
            Value::Null => res.body,
            data => data,
        };
        for vendor in Vendor::ALL {
            let profile = world.ok(vendor, vendor.profile(&user, &token)).await;
            assert_marked_or_left_out(&format!("{vendor:?}'s profile"), inner(profile));
            let signed_in = world.ok(vendor, vendor.sign_in(HIRE, &pw(9))).await;
            let (id_token, reply) = match vendor {
                Authing => (Some(signed_in.text("/data/id_token")), inner(signed_in)),
                AuthingV2 => {
                    (Some(signed_in.text("/data/loginByEmail/token")), signed_in.v2_data().clone())
                }
                _ => (None, inner(signed_in)),
            };
            if let Some(token) = id_token {
                assert_marked_or_left_out("the ID token", claims(&token));
            }
            assert_marked_or_left_out(&format!("{vendor:?}'s sign-in"), reply);
        }
        assert_marked_or_left_out(
            "userinfo",
            world.send(Req::get("/oidc/me").bearer(&token)).await.body,
        );
        let admin = world.admin().await;
        for target in ["/v3/users".to_owned(), format!("/v3.0/OS-USER/users/{id}")] {
            assert_marked_or_left_out(&target, admin.get(&target).await.body);
        }
        let record = world.back_end().await.get("get-user", &[("userId", &id)]).await;
        assert_marked_or_left_out("get-user", inner(record));

        let event = json!({"version": "2.0", "identitySource": [token]});
        let verdict = Function::start(&world, "authorizer").await.invoke(event).await;
        assert_eq!(verdict.as_ref().unwrap()["context"]["username"], id);
    }
}
