//! Contacts that commit 1ff5450 stored in another form than today's build would.

use super::open_in;
use crate::prelude::*;

/// For each account `spellingN`: the default country, what its owner types, what is stored, and another
/// spelling.
const CONTACTS: [(&str, &str, &str, &str); 14] = [
    ("86", "+225 07 01 23 45 67", "+225701234567", "002250701234567"),
    ("86", "447700900123", "+86447700900123", "+86 447700900123"),
    ("86", "+44 7700 900123", "+447700900123", "+44 (0)7700 900123"),
    ("86", "+999 123456789", "+999123456789", "00999123456789"),
    ("86", "123456789012", "+86123456789012", "+86 123456789012"),
    ("86", "user@exämple.example", "user@exämple.example", "user@xn--exmple-cua.example"),
    ("86", "user@xn--fsqu00a.example", "user@xn--fsqu00a.example", "user@例子.example"),
    ("86", "wide@ｅxample.com", "wide@ｅxample.com", "WIDE@Ｅxample.com"),
    ("7", "8 (912) 345-67-89", "+789123456789", "+7 912 345-67-89"),
    ("54", "011 15-2345-6789", "+54111523456789", "+54 9 11 2345-6789"),
    ("61", "0011 44 7924 123615", "+11447924123615", "+44 7924 123615"),
    ("86", "+86 86 13800138000", "+868613800138000", "0086 8613800138000"),
    ("65", "6581234567", "+656581234567", "8123 4567"),
    ("1", "011 44 121 234 5678", "+111441212345678", "+44 121 234 5678"),
];

/// The stored numbers that are nobody's. Each is a misreading of what its owner typed.
const MISREAD: [&str; 5] =
    ["+225701234567", "+366201234567", "+656581234567", "+11447924123615", "+111441212345678"];

fn field(contact: &str) -> &'static str {
    if contact.contains('@') { "email" } else { "phone" }
}

#[tokio::test]
async fn each_is_found_as_it_is_typed_is_not_claimed_again_and_survives_an_export() {
    for (n, (country, typed, stored, other)) in CONTACTS.into_iter().enumerate() {
        let world = open_in(country).await;
        let id = format!("spelling{n}");
        let exported = async |world: &World| {
            let rows = json_lines(&world.cli().ok("export", "").await);
            rows.into_iter().find(|row| row["id"] == id).unwrap()
        };
        let before = exported(&world).await;
        assert_eq!(before[field(typed)], stored);

        // The fixture also has two accounts that collide.
        world.cli().refuses("migrate", "", "twin0: collision").await;
        for spelling in [typed, stored, other] {
            if MISREAD.contains(&spelling) {
                assert_eq!(world.opened_by(spelling).await, None, "{spelling}");
                continue;
            }
            assert_eq!(world.opened_by(spelling).await.as_ref(), Some(&id), "{spelling}");
            let second = json!({"id": "second", field(typed): spelling}).to_string();
            world.cli().refuses("import -", second, "another account has this").await;
        }
        let after = exported(&world).await;
        let mut otherwise_alike = before.clone();
        otherwise_alike[field(typed)] = after[field(typed)].clone();
        assert_eq!(after, otherwise_alike);

        // An export from before the migration is migrated on its way in, and can be imported again.
        for row in [&before, &after] {
            let elsewhere = World::with(&[("COUNTRY_CODE", country)]).await;
            for summary in ["1 imported", "0 imported, 1 already there"] {
                assert!(elsewhere.cli().ok("import -", row.to_string()).await.starts_with(summary));
                assert_eq!(exported(&elsewhere).await, after);
            }
        }
    }
}

#[tokio::test]
async fn a_migrated_contact_is_found_reached_and_not_claimed_again() {
    // The default country, what is stored, what its owner types, and where messages have to go.
    for (country, stored, typed, reached) in [
        ("86", "+225701234567", "+2250701234567", "+2250701234567"),
        ("225", "+225701234567", "07 01 23 45 67", "+2250701234567"),
        ("7", "+789123456789", "8 912 345-67-89", "+79123456789"),
        ("36", "+366201234567", "06 20 123 4567", "+36201234567"),
        ("54", "+54111523456789", "011 15-2345-6789", "+5491123456789"),
        ("65", "+656581234567", "6581234567", "+6581234567"),
        ("1", "+111441212345678", "011 44 121 234 5678", "+441212345678"),
        ("86", "+868613800138000", "+86 86 13800138000", "+868613800138000"),
        ("86", "+86447700900123", "447700900123", "+86447700900123"),
        ("86", "user@exämple.example", "USER@EXÄMPLE.example", "user@xn--exmple-cua.example"),
        (
            "86",
            "user@XN--exmple-cua.example",
            "user@exämple.example",
            "user@XN--exmple-cua.example",
        ),
        ("86", "user@straße.example", "user@straße.example", "user@xn--strae-oqa.example"),
    ] {
        let world = World::with(&[("COUNTRY_CODE", country), ("CODE_INTERVAL_SECONDS", "0")]).await;
        let user = world.holder_of(stored).await;
        let cli = world.cli();
        let (field, flag) = match stored.contains('@') {
            true => ("email", "--email"),
            false => ("phone_number", "--phone"),
        };
        cli.ok("user add other --no-password", "").await;
        cli.ok("migrate", "").await;
        let spellings = [stored, typed, reached].into_iter().enumerate();
        for (n, spelling) in spellings.filter(|(_, spelling)| !MISREAD.contains(spelling)) {
            assert_eq!(world.opened_by(spelling).await.as_ref(), Some(&user.id), "{spelling}");
            let word = spelling.replace(' ', "");
            for claim in ["user add second --no-password", "user set-contact other"] {
                let refusal = cli.fails(&format!("{claim} {flag} {word}"), "").await;
                assert!(refusal.contains("another account has this"), "{spelling}: {refusal}");
            }
            let row = json!({"username": "second", field: spelling}).to_string();
            for import in ["import -", "import - --dry-run"] {
                assert!(cli.fails(import, &row).await.contains("another account has this"));
            }

            let sent =
                world.send(Req::post("/auth/v1/verification", json!({field: spelling}))).await;
            let message =
                world.messages().await.into_iter().rfind(|message| message.code.is_some()).unwrap();
            assert_eq!(message.to.as_str(), reached);
            let code = message.code.unwrap();
            let otp = world.verify_otp(CloudBase, &user, &sent, code.expose()).await.unwrap();
            if n == 2 {
                let reset = json!({field: typed, "verification_token": otp, "new_password": pw(1)});
                let reset = Req::post("/auth/v1/reset", reset);
                assert_eq!(world.outcome(CloudBase, reset).await, Outcome::Ok, "{typed}");
                assert!(world.told().await.contains(&reached.to_owned()));
            }
        }
        // Its own account can take the right form, and deleting that frees every spelling.
        cli.ok(&format!("user set-contact {} {flag} {reached}", user.id), "").await;
        cli.ok(&format!("user delete {} --yes", user.id), "").await;
        cli.ok(&format!("user set-contact other {flag} {stored}"), "").await;
    }
}
