//! Export, import and export again changes nothing, whatever the store holds.

use passmux_shared::model::account::Account;
use passmux_shared::model::profile::Profile;
use passmux_shared::service::operator::ImportRow;
use passmux_shared::types::identity::{AccountId, CountryCode, Email, Name, Phone};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::*;

/// Text that an import has some reason to read as something else.
const MISLEADING: &str = "NULL|null|None|nan|N/A|-|\\\\N|true|[0-9]{1,18}\\.0|[1-9](\\.[0-9]{1,5})?[eE]\\+[0-9]{1,2}|'[0-9]{3}|=\"[0-9]{3}\"|[a-z]\\\\\\\\[nt]|[\u{feff}\u{200b}\u{202d}\u{fffd}][a-z]{0,3}[\u{202c}\u{2028}]?[a-z\u{200b}]|1[0-9]{10}";

fn any_account() -> impl Strategy<Value = Account> {
    let text = |pattern: &str| proptest::string::string_regex(pattern).unwrap();
    let maybe = |pattern: &str| proptest::option::weighted(0.8, text(pattern));
    let id = prop_oneof![text(MISLEADING), text("[-_.@:|+=0-9a-zA-Z]{1,128}")];
    let name = prop_oneof![maybe(MISLEADING), maybe("\\PC{1,60}|.{1,9}")];
    let domain =
        "[a-z]{1,5}\\.example|[äßｅ例A。]{1,4}\\.example\u{202c}?|xn--[a-z-]{1,9}|\\PC{1,9}";
    let email = maybe(&format!("({MISLEADING}|'?\\PC{{1,9}})@({domain})"));
    let phone = maybe("\\+[1-9][0-9]{5,14}|\\+(2250?7|78?9|39 0|5411 ?15)[0-9]{8,9}");
    let hashes = json_lines(&read("tests/fixtures/foreign-hashes.jsonl"));
    let hash = proptest::option::of(proptest::sample::select(hashes));
    let time = || prop_oneof![0..3_u64, 0..100_000_000_u64, 0..2 * NOW, 0..253_402_300_800_u64];
    let rest = (hash, any::<[bool; 3]>(), time(), time());
    (id, name, email, phone, rest).prop_filter_map(
        "not storable",
        |(id, name, email, phone, rest)| {
            let (hash, [disabled, must_change, is_old], created_at, password_changed_at) = rest;
            let email = email.unwrap_or_default();
            let phone = phone.unwrap_or_default();
            let account = Account {
                username: name.and_then(|name| Name::parse(&name).ok()),
                // Release 0.1.0 stored forms that are no longer made.
                email: if is_old { Email::restore(&email).ok() } else { Email::parse(&email).ok() },
                phone: (Phone::restore(&phone).ok().filter(|_| is_old)).or(Phone::parse(
                    &phone,
                    &CountryCode::default(),
                )
                .ok()),
                password_hash: hash.map(|vector| vector["hash"].as_str().unwrap().into()),
                disabled,
                must_change,
                password_changed_at,
                ..Account::new(AccountId::parse(&id).ok()?, created_at)
            };
            (!account.lookup_keys().is_empty()).then_some(account)
        },
    )
}

#[tokio::test]
async fn an_export_imports_to_the_same_export() {
    let seed = scale("EXPORT_SEED", 1);
    let bytes: Vec<u8> = (seed as u64).to_le_bytes().repeat(4);
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, &bytes);
    let mut runner = TestRunner::new_with_rng(Config::default(), random);
    let world = World::new().await;
    let accounts = any_account();
    let mut named = Account::new(AccountId::parse("7.0").unwrap(), 1);
    named.username = Name::parse("1e+5").ok();
    world.put_account(&named).await;
    for _ in 0..800 {
        let account = accounts.new_tree(&mut runner).unwrap().current();
        // Some repeat an id or a name, and those cannot be stored.
        let row = ImportRow {
            totp: None,
            account: &account,
            profile: &Profile::default(),
            known_by: None,
            misread_as: None,
        };
        let _ = world.operator().import(None, &[row]).await.unwrap();
    }
    // It fails if a few of the old forms collide, and those have to survive as well.
    let (_, summary, _) = world.cli().run("migrate", "").await;
    assert!(summary.contains(" corrected, "), "{summary}");
    let export = world.cli().ok("export", "").await;
    let mut first = json_lines(&export);
    first.sort_by_key(|row| row["id"].as_str().unwrap().to_owned());
    assert!(first.len() > 300, "only {} were stored", first.len());

    // The other store has another default country, which must not matter.
    let second = import_into(&World::with(&[("COUNTRY_CODE", "1")]).await, "", &export).await;
    assert_eq!(second.whole().accounts.len(), first.len(), "EXPORT_SEED={seed}");
    for (before, after) in first.iter().zip(&second.accounts) {
        assert_eq!(before, after, "EXPORT_SEED={seed}");
    }
    import_into(&world, "", &export).await.whole().says(&format!("{} already there", first.len()));
}
