//! The requests and replies that are particular to Quectel.

use passmux_shared::crypto::cipher::aes;
use passmux_shared::types::digest::sha256;

use crate::prelude::*;

const API: &str = "/v2/enduser/enduserapi";
const FORMAT: &str = "password format incorrect, please enter 6-20 characters including letters, \
    numbers, or special characters";

fn set(token: &str, params: &[(&str, &str)]) -> Req {
    Req::new("PUT", &format!("{API}/setUserPwd")).query(params).bearer(token)
}

fn login(route: &str, params: &[(&str, &str)]) -> Req {
    Req::new("POST", &format!("{API}/{route}")).form(params)
}

#[track_caller]
fn code(res: Res) -> i64 {
    Quectel.outcome(&res);
    res.body["code"].as_i64().unwrap()
}

#[tokio::test]
async fn every_refusal_has_its_code_and_message_in_the_vendors_order() {
    let world = World::new().await;
    let (_, token) = world.signed_in(Some("Old-pw7!q")).await;
    let good = aes::encrypt("r", "Old-pw7!q");
    let same = "New password cannot be the same as original password";
    let rows: [(&str, &[_], _, &str); 13] = [
        ("", &[], 5032, "Token verification failed"),
        ("x.y.z", &[], 5032, "Token verification failed"),
        (&token, &[], 5505, "Please enter original password"),
        (&token, &[("oldPwd", ""), ("newPwd", "x")], 5505, "Please enter original password"),
        (
            &token,
            &[("oldPwd", "x"), ("newPwd", ""), ("random", "r")],
            5507,
            "Please enter new password",
        ),
        (
            &token,
            &[("oldPwd", "x"), ("newPwd", "y"), ("random", "r")],
            5506,
            "Original password decryption failed",
        ),
        (
            &token,
            &[("oldPwd", &good), ("newPwd", "AAAA"), ("random", "r")],
            5508,
            "New password decryption failed",
        ),
        (&token, &[("oldPwd", "x"), ("newPwd", "x")], 5063, same),
        (&token, &[("oldPwd", "x"), ("newPwd", "Ab1!z")], 5510, &format!("New {FORMAT}")),
        (&token, &[("oldPwd", "x"), ("newPwd", &"Ab1".repeat(7))], 5510, &format!("New {FORMAT}")),
        (&token, &[("oldPwd", "x"), ("newPwd", "Ab1 é密码zz")], 5510, &format!("New {FORMAT}")),
        (&token, &[("oldPwd", "x"), ("newPwd", "New-pw7!q")], 5509, &format!("Original {FORMAT}")),
        (
            &token,
            &[("oldPwd", "Not-pw7!q"), ("newPwd", "New-pw7!q")],
            5008,
            "Original password is incorrect",
        ),
    ];
    for (token, params, expected, msg) in rows {
        let res = world.send(set(token, params)).await;
        assert_eq!((res.text("/msg").as_str(), code(res)), (msg, expected), "{params:?}");
    }
    let changed =
        world.send(set(&token, &[("oldPwd", "Old-pw7!q"), ("newPwd", "New-pw7!q")])).await;
    let success = json!({"code": 200, "msg": "User password modified successfully", "data": {}, "extMsg": ""});
    assert_eq!(changed.body, success);
    let reused = world.send(set(&token, &[("oldPwd", "New-pw7!q"), ("newPwd", "Old-pw7!q")])).await;
    assert_eq!((reused.text("/msg").as_str(), code(reused)), (same, 5063));
}

#[tokio::test]
async fn a_lock_comes_after_the_rule_and_before_the_old_password() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.lock_familiar(&user).await;
    assert_eq!(code(world.send(set(&token, &[("oldPwd", "x"), ("newPwd", "short")])).await), 5510);
    assert_eq!(code(world.send(set(&token, &[("oldPwd", "x"), ("newPwd", &pw(1))])).await), 5147);
}

#[tokio::test]
async fn a_lost_race_a_store_fault_and_an_unreadable_request_are_5043() {
    let world = World::new().await;
    let (_, token) = world.signed_in(Some(&pw(0))).await;
    let twice = world.send(set(&token, &[("oldPwd", "a"), ("oldPwd", "b"), ("newPwd", "c")])).await;
    twice.says("oldPwd is given twice");
    let across = world.send(set(&token, &[("oldPwd", "a")]).form(&[("oldPwd", "b")])).await;
    let in_json = world.send(set(&token, &[]).body(r#"{"oldPwd": "a", "oldPwd": "b"}"#)).await;
    for res in
        [super::lost_race(Quectel).await, super::store_fault(Quectel).await, twice, across, in_json]
    {
        assert_eq!(
            (res.text("/msg").as_str(), code(res)),
            ("User password modification failed", 5043)
        );
    }
}

#[tokio::test]
async fn the_documented_ciphertexts_work_in_the_documented_call() {
    let world = World::with(&[("BLOCK_COMMON", "false")]).await;
    for (old, random, ciphertext) in [
        ("china1234", "j1acpdj2bmtqZXVb", "lkZMvj0KDSJXlp66jBieHA=="),
        ("abcd1234", "abcdef", "KbbO5AsWloh9gulLei6NhQ=="),
    ] {
        let (user, token) = world.signed_in(Some(old)).await;
        let params =
            [("oldPwd", ciphertext), ("newPwd", &aes::encrypt(random, &pw(1))), ("random", random)];
        assert_eq!(
            code(world.send(set(&token, &params).header("content-type", "application/json")).await),
            200
        );
        assert!(world.works(&user, &pw(1)).await);
    }
}

#[tokio::test]
async fn parameters_come_by_query_form_or_json_and_the_token_with_or_without_its_scheme() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let requests = [
        set(&token, &[]).form(&[("oldPwd", &pw(0)), ("newPwd", &pw(1)), ("random", "")]),
        set(&token, &[]).json(json!({"oldPwd": pw(1), "newPwd": pw(2), "other": [1]})),
        set(&token, &[("oldPwd", &pw(2))]).form(&[("oldPwd", &pw(2)), ("newPwd", &pw(3))]),
        set("", &[("oldPwd", &pw(3)), ("newPwd", &pw(4))]).header("authorization", &token),
    ];
    for req in requests {
        assert_eq!(code(world.send(req).await), 200);
    }
    assert!(world.works(&user, &pw(4)).await);
}

#[tokio::test]
async fn a_ciphertext_with_a_bare_plus_and_a_line_end_decrypts() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let has_plus =
        |random: &String| [0, 1].iter().all(|&n| aes::encrypt(random, &pw(n)).contains('+'));
    let random = (0..).map(|n: u32| n.to_string()).find(has_plus).unwrap();
    let [old, new] = [0, 1].map(|n| aes::encrypt(&random, &pw(n)));
    let target = format!("{API}/setUserPwd?oldPwd={old}%0A&newPwd={new}%0D%0A&random={random}");
    assert_eq!(code(world.send(Req::new("PUT", &target).bearer(&token)).await), 200);
    assert!(world.works(&user, &pw(1)).await);
}

#[tokio::test]
async fn an_old_password_outside_the_rule_is_still_verified() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some("设在别处 with spaces, and long")).await;
    assert_eq!(world.change(Quectel, &user, &token, &user.password, &pw(1)).await, Outcome::Ok);
}

#[tokio::test]
async fn wrong_passwords_count_down_alike_for_known_and_unknown_accounts() {
    let world = World::new().await;
    let by_email = world.user().await;
    let by_phone = world.user().await;
    for (route, field, names, expected) in [
        (
            "emailPwdLogin",
            "email",
            [&*by_email.email, "nobody@example.com"],
            [5586, 5585, 5584, 5583, 5147, 5147],
        ),
        (
            "phonePwdLogin",
            "phone",
            [&*by_phone.phone, "13900139000"],
            [5582, 5581, 5580, 5579, 5147, 5147],
        ),
    ] {
        for (name, expected) in names.into_iter().flat_map(|name| expected.map(|code| (name, code)))
        {
            assert_eq!(
                code(world.send(login(route, &[(field, name), ("pwd", "wrong")])).await),
                expected
            );
        }
    }
}

#[tokio::test]
async fn sign_in_checks_its_parameters_domain_and_signature() {
    let world = World::with(&[("QUECTEL_DOMAINS", "A.1=first,B.2=second")]).await;
    let user = world.user().await;
    let pwd = aes::encrypt("r", &pw(0));
    let sign = |text: String| hex::encode(sha256(text.as_bytes()));
    let by_email = sign(format!("{}{pwd}rsecond", user.email));
    let base = [
        ("email", &*user.email),
        ("pwd", &pwd),
        ("random", "r"),
        ("userDomain", "B.2"),
        ("signature", &by_email),
    ];
    for (name, value, expected) in [
        ("none", "", 200),
        ("email", "", 5026),
        ("email", "alice", 5040),
        ("pwd", "", 5022),
        ("userDomain", "", 5023),
        ("userDomain", "C.3", 5015),
        ("userDomain", "A.1", 5420),
        ("signature", "", 5550),
        ("random", "s", 5420),
    ] {
        let params = base.map(|(own, usual)| (own, if own == name { value } else { usual }));
        assert_eq!(
            code(world.send(login("emailPwdLogin", &params)).await),
            expected,
            "{name}={value}"
        );
    }
    for (phone, pwd, expected) in [
        (&*user.phone, &*pwd, 200),
        ("", &pwd, 5021),
        ("12x", &pwd, 5019),
        (&user.phone, "AAAA", 5353),
    ] {
        let signature = sign(format!("+86{phone}{pwd}rfirst"));
        let params = [
            ("internationalCode", "+86"),
            ("phone", phone),
            ("pwd", pwd),
            ("random", "r"),
            ("userDomain", "A.1"),
            ("signature", &signature),
        ];
        assert_eq!(code(world.send(login("phonePwdLogin", &params)).await), expected);
    }
}

#[tokio::test]
async fn tokens_and_the_profile_have_the_vendors_shape() {
    use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
    let world = World::new().await;
    let user = world.user().await;
    let res = world.send(Quectel.sign_in(&user.email, &pw(0))).await;
    let access = res.text("/data/accessToken/token");
    let data = &res.body["data"];
    assert!(
        access.starts_with("Bearer ey")
            && res.text("/data/refreshToken/token").starts_with("Bearer ey")
    );
    assert_eq!(data["accessToken"]["expirationTime"], world.now() + 2 * HOUR);
    assert_eq!(data["refreshToken"]["expirationTime"], world.now() + 30 * DAY);
    let payload = BASE64_STANDARD_NO_PAD.decode(access.split('.').nth(1).unwrap()).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&payload).unwrap()["uid"], user.id);

    let info = Req::get(&format!("{API}/userInfo"));
    assert_eq!(code(world.send(info.clone()).await), 5106);
    let data = world.send(info.header("authorization", &access)).await.body["data"].take();
    let seen = ["uid", "email", "phone", "nikeName"].map(|name| data[name].as_str().unwrap());
    assert_eq!(seen, [&user.id, &user.email, &user.phone, &user.name]);

    world.proxy.inject(1..usize::MAX, Fault::ServerError);
    assert_eq!(code(world.send(Quectel.sign_out(&access)).await), 5045);
}

#[tokio::test]
async fn a_forgotten_password_is_reset_by_a_signed_text_message() {
    let world = World::with(&[("QUECTEL_DOMAINS", "A.1=first")]).await;
    let user = world.user().await;
    let send = |signature: &str| {
        let params = [
            ("codeType", "1"),
            ("internationalCode", "86"),
            ("phone", &user.phone),
            ("random", "r"),
            ("ts", "17"),
            ("userDomain", "A.1"),
            ("signature", signature),
        ];
        world.send(Req::new("POST", "/v2/sms/enduserapi/v2/sendPhoneSmsCode").query(&params))
    };
    assert_eq!(code(send("00").await), 5420);
    assert_eq!(
        code(send(&hex::encode(sha256(format!("{}1r17first", user.phone).as_bytes()))).await),
        200
    );
    let sent = world.code().await;
    let good = aes::encrypt("r", &pw(1));
    let weak = aes::encrypt("r", "weak");
    for (given, pwd, expected) in [
        ("", &*good, 5064),
        (&sent, "", 5022),
        (&sent, "AAAA", 5353),
        ("wrong", &good, 5037),
        (&sent, &weak, 5056),
        (&sent, &good, 200),
    ] {
        let params = [
            ("code", given),
            ("phone", &user.phone),
            ("pwd", pwd),
            ("random", "r"),
            ("userDomain", "A.1"),
        ];
        let reset = Req::new("PUT", &format!("{API}/userPwdReset")).form(&params);
        assert_eq!(code(world.send(reset).await), expected);
    }
    assert!(world.works(&user, &pw(1)).await);
}
