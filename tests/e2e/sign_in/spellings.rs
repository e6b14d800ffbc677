//! One address or number, however it is written.

use passmux_shared::model::account::Account;
use passmux_shared::service::operator::ImportRow;
use passmux_shared::store::Conflict;
use passmux_shared::types::identity::{CountryCode, Phone};

use crate::prelude::*;

#[test]
fn a_number_is_read_by_the_rules_of_its_country() {
    for (typed, country, number) in [
        ("+2250701234567", "86", "+2250701234567"),
        ("07 01 23 45 67", "225", "+2250701234567"),
        ("+242 06 123 4567", "86", "+242061234567"),
        ("+229 01 95 12 34 56", "86", "+2290195123456"),
        ("02 1234 5678", "39", "+390212345678"),
        ("8 (912) 345-67-89", "7", "+79123456789"),
        ("06 20 123 4567", "36", "+36201234567"),
        ("8 029 491-19-11", "375", "+375294911911"),
        ("011 15-2345-6789", "54", "+5491123456789"),
        ("0 15 11 96123-4567", "55", "+5511961234567"),
        ("1 (201) 555-0123", "1", "+12015550123"),
        ("011 44 121 234 5678", "1", "+441212345678"),
        ("0044 121 234 5678", "1", "+441212345678"),
        ("0011 44 121 234 5678", "61", "+441212345678"),
        ("6581234567", "65", "+6581234567"),
        ("+683 888 4012", "86", "+6838884012"),
        ("+290 51234", "86", "+29051234"),
        ("030/123456", "49", "+4930123456"),
        ("\u{202d}+86 138 0013 8000\u{202c}", "1", "+8613800138000"),
        ("\u{200e}138\u{2212}0013\u{2014}8000\u{feff}", "86", "+8613800138000"),
        ("٠١٠٠١٢٣٤٥٦٧", "20", "+201001234567"),
        // No plan has these, and they are still numbers.
        ("+44 7700 900123", "86", "+447700900123"),
        ("\u{202a}447700900123\u{202c}", "86", "+86447700900123"),
        ("+999 123456789", "86", "+999123456789"),
    ] {
        let phone = Phone::parse(typed, &CountryCode::parse(country).unwrap());
        assert_eq!(phone.as_ref().map(Phone::as_str), Ok(number), "{typed}");
    }
    for text in ["1-800-FLOWERS", "13800138000 x12", "user13800138000", "138+0013+8000"] {
        assert!(Phone::parse(text, &CountryCode::parse("1").unwrap()).is_err(), "{text}");
    }
}

#[tokio::test]
async fn a_name_cannot_be_another_spelling_of_an_address() {
    let world = World::new().await;
    world.holder_of("a@exämple.example").await;
    let cli = world.cli();
    cli.refuses(
        "user add a@xn--exmple-cua.example --no-password",
        "",
        "another account has this user name",
    )
    .await;
    cli.ok("user add b@exämple.example --no-password", "").await;
    cli.refuses(
        "user add c --email b@xn--exmple-cua.example --no-password",
        "",
        "another account has this e-mail",
    )
    .await;
    cli.ok("user add d@exämple.example --email d@xn--exmple-cua.example --no-password", "").await;
}

#[tokio::test]
async fn a_domain_is_mapped_as_a_browser_maps_it_and_smuggles_nothing() {
    let world = World::new().await;
    let user = world.holder_of("user@例子.example").await;
    for typed in
        ["user@例子。example", "user@例子.ｅxample", "\u{202d}user@xn--fsqu00a.example\u{202c}"]
    {
        assert_eq!(world.opened_by(typed).await.as_ref(), Some(&user.id), "{typed}");
    }
    // A full-width comma and at sign map to plain ones.
    let odd = "a@b.example，c＠d.example";
    world.holder_of(odd).await;
    world.send(CloudBase.send_code(odd)).await;
    assert_eq!(world.messages().await[0].to.as_str(), odd);
}

/// Adds these accounts in one transaction.
async fn import(world: &World, accounts: &[Account]) -> Result<(), Conflict> {
    let profile = &Default::default();
    let row =
        |account| ImportRow { account, profile, totp: None, known_by: None, misread_as: None };
    let rows: Vec<_> = accounts.iter().map(row).collect();
    world.operator().import(None, &rows).await.unwrap()
}

#[tokio::test]
async fn of_two_spellings_claimed_at_once_one_wins() {
    let world = World::new().await;
    let operator = world.operator();
    for n in 0..10 {
        let claims = ["exämple", "xn--exmple-cua"].map(|domain| {
            use passmux_shared::types::identity::{AccountId, Email};
            let mut account = Account::new(AccountId::random(), 1);
            account.email = Email::parse(&format!("{n}@{domain}.example")).ok();
            account
        });

        assert_eq!(import(&world, &claims).await, Err(Conflict::Email));
        let added = join_all(claims.iter().map(|claim| operator.add(claim, None))).await;
        assert_eq!(added.iter().filter(|result| result.is_ok()).count(), 1);
    }
}

#[tokio::test]
async fn twenty_five_accounts_go_in_at_once_however_many_spellings_they_have() {
    use passmux_shared::types::identity::{AccountId, Email, Name};
    let world = World::new().await;
    let account = |n| {
        let mut account = Account::new(AccountId::random(), 1);
        account.username = Name::parse(&format!("n{n}")).ok();
        account.email = Email::parse(&format!("{n}@exämple.example")).ok();
        account.phone = Phone::parse(&format!("+791234567{n}"), &CountryCode::default()).ok();
        account
    };
    let accounts: Vec<_> = (10..35).map(account).collect();
    let taken = world.holder_of("+79123456734").await;
    assert_eq!(import(&world, &accounts).await, Err(Conflict::Phone));
    world.operator().delete(&world.account(&taken).await).await.unwrap();
    assert_eq!(import(&world, &accounts).await, Ok(()));
}

#[tokio::test]
async fn the_spellings_of_an_unknown_contact_share_one_counter_as_a_known_ones_do() {
    let world = World::new().await;
    for spellings in [
        ["a@exämple.example", "a@xn--exmple-cua.example"],
        ["+2250701234567", "00225 07 01 23 45 67"],
    ] {
        for n in 0..5 {
            world.send(CloudBase.sign_in(spellings[n % 2], &pw(9))).await;
        }
        for spelling in spellings {
            let outcome = world.outcome(CloudBase, CloudBase.sign_in(spelling, &pw(9))).await;
            assert_eq!(outcome, Outcome::Locked, "{spelling}");
        }
    }
}

#[tokio::test]
async fn a_phone_field_finds_the_number_and_not_somebody_named_like_it() {
    let world = World::new().await;
    let cli = world.cli();
    cli.ok("user add 13700137000 --id 1 --password-stdin", pw(1)).await;
    let by_phone = |password: &str| {
        let payload = json!({"phone": "13700137000", "password": password});
        let signin = json!({"connection": "PASSWORD", "passwordPayload": payload});
        [
            (AnQiCms, Req::post("/api/login", payload)),
            (Authing, Req::post("/api/v3/signin", signin)),
        ]
    };
    // While nobody has the number, an app may send a name in that field.
    let [(_, by_name), _] = by_phone(&pw(1));
    assert_eq!(world.send(by_name).await.body["data"]["id"], 1);

    cli.ok("user add b --id 2 --phone 13700137000 --password-stdin", pw(2)).await;
    for _ in 0..6 {
        for (vendor, req) in by_phone(&pw(2)) {
            assert_eq!(world.outcome(vendor, req).await, Outcome::Ok, "{vendor:?}");
        }
    }
    let named = Req::post("/api/login", json!({"user_name": "13700137000", "password": pw(1)}));
    assert_eq!(world.send(named).await.body["data"]["id"], 1);

    let refusal = cli.fails("user delete 13700137000 --yes", "").await;
    assert!(refusal.contains("--by name") && refusal.contains("--by phone"), "{refusal}");
    assert_eq!(cli.json("user show 13700137000 --by name").await["id"], "1");
    assert_eq!(cli.json("user show 13700137000 --by phone").await["id"], "2");
    assert_eq!(cli.json("user show +8613700137000").await["id"], "2");
}
