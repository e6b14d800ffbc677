//! Quectel's wire, row by row.

use passmux_shared::crypto::cipher::aes;
use passmux_shared::types::digest::sha256;

use super::{EMAIL, OTHER_EMAIL, OTHER_PHONE, PHONE, expect};
use crate::prelude::*;

#[tokio::test]
async fn sign_up_has_its_codes_and_both_forms() {
    let world = World::open(&[]).await;
    let user = world.user().await;
    let code = world.otp_for(Quectel, Want::SignUp, EMAIL).await;
    let sms = world.otp_for(Quectel, Want::SignUp, PHONE).await;
    let with = |more: (&str, &str)| {
        quectel(
            "POST",
            "emailPwdRegister",
            &[("email", EMAIL), ("code", &code), ("pwd", &pw(0)), more],
        )
    };
    expect(
        &world,
        vec![
            (quectel("POST", "emailPwdRegister", &[]), 5026),
            (Quectel.sign_up("", "kite@", &pw(0), &code), 5040),
            (Quectel.sign_up("", &user.email, &pw(0), &code), 5039),
            (Quectel.sign_up("", EMAIL, &pw(0), ""), 5064),
            (Quectel.sign_up("", EMAIL, &pw(0), "x"), 5046),
            (Quectel.sign_up("", EMAIL, "", &code), 5022),
            (Quectel.sign_up("", EMAIL, "abc", &code), 5056),
            (with(("lang", "zh")), 5173),
            (with(("nationality", "1.5")), 5172),
            (with(("timezone", "x")), 5171),
            (quectel("POST", "phonePwdRegister", &[]), 5021),
            (Quectel.sign_up("", "12", &pw(0), &sms), 5019),
            (Quectel.sign_up("", &user.phone, &pw(0), &sms), 5002),
            (Quectel.sign_up("", PHONE, &pw(0), "x"), 5037),
        ],
    )
    .await;
    let uid = world.ok(Quectel, with(("lang", "0"))).await.text("/data");
    assert_eq!(world.who(&world.enter(EMAIL, &pw(0)).await.unwrap()).await["userId"], uid);

    let body = json!({
        "phone": PHONE, "internationalCode": "+86", "smsCode": sms, "random": "abcdef", "timezone": -8,
        "pwd": aes::encrypt("abcdef", &pw(1)), "agreementList": [{"protocolType": 1, "privacyVersion": "1"}],
    });
    let uid = world
        .ok(Quectel, Req::post("/v2/enduser/enduserapi/v2/phonePwdRegister", body))
        .await
        .text("/data/uid");
    let token = world.enter(PHONE, &pw(1)).await.unwrap();
    let info = world.ok(Quectel, quectel("GET", "userInfo", &[]).bearer(&token)).await;
    assert_eq!([info.text("/data/uid"), info.text("/data/timezone")], [uid, "-8".into()]);

    for (route, field, known, unknown) in [
        ("emailIsRegister", "email", EMAIL, OTHER_EMAIL),
        ("phoneIsRegister", "phone", PHONE, OTHER_PHONE),
    ] {
        for (contact, is_known) in [(known, true), (unknown, false)] {
            assert_eq!(
                world.ok(Quectel, quectel("GET", route, &[(field, contact)])).await.body["data"],
                is_known
            );
        }
    }
    world.ok(Quectel, quectel("POST", "sendEmailRegisterCode", &[("email", OTHER_EMAIL)])).await;
    let body = json!({"email": OTHER_EMAIL, "code": world.code().await, "pwd": pw(0)});
    world
        .ok(Quectel, Req::post("/v2/enduser/enduserapi/v2/emailPwdRegister", body))
        .await
        .text("/data/uid");
    world.ok(Quectel, quectel("POST", "sendEmailRepwdCode", &[("email", OTHER_EMAIL)])).await;
    world.ok(Quectel, Quectel.reset(OTHER_EMAIL, &world.code().await, &pw(2))).await;
}

#[tokio::test]
async fn a_sign_in_by_code_is_signed_and_makes_an_unknown_account() {
    let world = World::open(&[("QUECTEL_DOMAINS", "d=secret")]).await;
    let mut ids = Vec::new();
    for (country, signed) in [("86", "86"), ("", ""), ("", "null")] {
        let ask = Req::new("POST", "/v2/sms/enduserapi/sendPhoneSmsCode");
        world.ok(Quectel, ask.query(&[("phone", PHONE), ("stid", "7"), ("userDomain", "d")])).await;
        let code = world.code().await;
        let signature = sha256(format!("{signed}{PHONE}{code}secret").as_bytes())
            .map(|byte| format!("{byte:02x}"))
            .concat();
        let req = |signature: &str| {
            let fields = [
                ("phone", PHONE),
                ("internationalCode", country),
                ("smsCode", &code),
                ("userDomain", "d"),
                ("signature", signature),
            ];
            quectel("POST", "phoneSmsCodeLogin", &[]).form(&fields)
        };
        expect(&world, vec![(req(""), 5550), (req("00"), 5420)]).await;
        let tokens = Quectel.tokens(&world.send(req(&signature)).await).unwrap();
        ids.push(world.who(&tokens.access).await["userId"].take());
        expect(&world, vec![(req(&signature), 5037)]).await;
    }
    assert!(ids[0].is_string() && count(&ids, ids[0].clone()) == 3);
}

#[tokio::test]
async fn a_check_keeps_or_spends_a_code_and_wrong_guesses_count() {
    let world = World::open(&[("CODE_INTERVAL_SECONDS", "60")]).await;
    let check = |code: &str, mode: &str| {
        Req::new("POST", "/v2/sms/enduserapi/validateSmsCode").query(&[
            ("phone", PHONE),
            ("smsCode", code),
            ("isDisabled", mode),
        ])
    };
    let number = |phone| {
        Req::new("POST", "/v2/sms/enduserapi/validateInternationalPhone")
            .query(&[("phone", phone), ("nationalCode", "86")])
    };
    let code = world.otp_for(Quectel, Want::SignUp, PHONE).await;
    expect(
        &world,
        vec![
            (Quectel.ask_for(Want::SignUp, PHONE), 5058),
            (check("", "2"), 5064),
            (check(&code, "2"), 200),
            (check(&code, ""), 200),
            (Quectel.sign_up("", PHONE, &pw(0), &code), 5037),
            (quectel("GET", "validateEmailCodeByUser", &[("email", EMAIL), ("code", &code)]), 5046),
            (number(PHONE), 200),
            (number("1234567"), 5019),
        ],
    )
    .await;
    world.advance(MINUTE);
    let code = world.otp_for(Quectel, Want::SignUp, PHONE).await;
    expect(&world, [vec![(check("x", "2"), 5037); 5], vec![(check(&code, "2"), 5037)]].concat())
        .await;
}

#[tokio::test]
async fn the_profile_has_its_limits_and_spellings() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(None).await;
    let set =
        |field: &str, text: &str| quectel("PUT", "setUserInfo", &[(field, text)]).bearer(&token);
    let long = [
        ("nikeName", 51, 5060),
        ("address", 255, 5076),
        ("province", 65, 5473),
        ("city", 65, 5474),
        ("signature", 1001, 5475),
        ("remark", 255, 5476),
    ];
    expect(
        &world,
        long.map(|(field, length, code)| (set(field, &"x".repeat(length)), code)).into(),
    )
    .await;
    expect(
        &world,
        vec![
            (set("sex", "3"), 5061),
            (set("", "").json(json!({"city": []})), 5034),
            (set("city", "x").bearer("x"), 5032),
        ],
    )
    .await;
    for (field, shown, text) in [
        ("headImage", "headimg", "https://img.example/a"),
        ("sex", "sex", "2"),
        ("sex", "sex", "0"),
        ("lang", "lang", "1"),
        ("signature", "signature", "你好"),
    ] {
        world.ok(Quectel, set(field, text)).await;
        assert_eq!(
            world.ok(Quectel, Quectel.profile(&user, &token)).await.body["data"][shown],
            text
        );
    }
    let elsewhere = world.who(&token).await;
    assert_eq!([&elsewhere["gender"], &elsewhere["photo"]], ["M", "https://img.example/a"]);
}

#[tokio::test]
async fn contacts_and_deletion_have_their_codes() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(None).await;
    let other = world.user().await;
    let (leaver, leavers_token) = world.signed_in(None).await;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&leavers_token)).await;
    let mut codes = Vec::new();
    for (want, to) in [
        (Want::SignIn, &*user.phone),
        (Want::Reset, PHONE),
        (Want::SignUp, &other.phone),
        (Want::Delete, &leaver.phone),
    ] {
        codes.push(world.otp_for(Quectel, want, to).await);
    }
    let names = [
        "oldInternationalCode",
        "oldPhone",
        "oldPhoneCode",
        "newInternationalCode",
        "newPhone",
        "newPhoneCode",
    ];
    let set = |changes: &[(usize, &str)]| {
        let mut values = ["86", &user.phone, &codes[0], "+86", PHONE, &codes[1]];
        changes.iter().for_each(|&(at, value)| values[at] = value);
        quectel("PUT", "setPhone", &names.into_iter().zip(values).collect::<Vec<_>>())
            .bearer(&token)
    };
    expect(&world, (0..6).map(|at| (set(&[(at, "")]), 5162 + at)).collect()).await;
    expect(
        &world,
        vec![
            (set(&[(1, &other.phone)]), 5174),
            (set(&[(2, "x")]), 5168),
            (set(&[(5, "x")]), 5169),
            (set(&[(4, &other.phone), (5, &codes[2])]), 5176),
            (set(&[(4, &leaver.phone), (5, &codes[3])]), 5175),
            (Quectel.bind(&token, PHONE, &codes[1]), 5002),
            (set(&[]), 200),
            (Quectel.bind(&token, EMAIL, ""), 5064),
            (Quectel.bind(&token, EMAIL, "x"), 5046),
            (Quectel.unbind(&token, EMAIL, "x"), 5046),
            (Quectel.unbind(&token, PHONE, "x"), 5037),
            (quectel("DELETE", "userDelete", &[("type", "3")]).bearer(&token), 5152),
        ],
    )
    .await;
    assert_eq!(world.told().await, user.contacts());
    let code = world.otp_for(Quectel, Want::Unbind, &user.email).await;
    expect(
        &world,
        vec![
            (Quectel.unbind(&token, EMAIL, &code), 200),
            (Quectel.unbind(&token, EMAIL, &code), 5385),
            (Quectel.unbind(&token, PHONE, "x"), 5396),
        ],
    )
    .await;
    world.assert_whole().await;
}
