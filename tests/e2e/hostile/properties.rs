//! Properties of the ciphers, the policy and the parsers, on random input.

use std::sync::LazyLock;

use passmux::transfer::import::{self, Reading};
use passmux_shared::crypto::cipher::{Cipher, aes, rsa, sm2};
use passmux_shared::crypto::hashing::StoredHash;
use passmux_shared::crypto::keys::Keys;
use passmux_shared::http::Params;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::types::identity::{CountryCode, Name, Phone};
use passmux_shared::types::password::Password;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::prelude::*;

static KEYS: LazyLock<Keys> =
    LazyLock::new(|| Keys::parse(&read("tests/fixtures/written-by-1ff5450/keys.json")).unwrap());

/// Every run has the same cases, unless `PROPTEST_RNG_SEED` asks for others.
fn seeded() -> ProptestConfig {
    let config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    match config.rng_seed {
        RngSeed::Random => ProptestConfig { rng_seed: RngSeed::Fixed(1), ..config },
        RngSeed::Fixed(_) => config,
    }
}

fn encrypt(cipher: Cipher, text: &str) -> String {
    match cipher {
        Cipher::Rsa => rsa::encrypt(&KEYS.current().rsa_public_key().unwrap(), text),
        Cipher::Sm2 => sm2::encrypt(&KEYS.current().sm2_public_key().unwrap(), text),
    }
    .unwrap()
}

fn accounts(file: &[u8]) -> Vec<Result<(String, String), String>> {
    let password =
        |row: &import::Row| row.plaintext.as_ref().map_or("", Password::expose).to_owned();
    let rows = read_list(file, Reading { plaintext: true, ..Reading::default() });
    let describe = |row: import::Row| (row.account.label().to_owned(), password(&row));
    rows.unwrap().into_iter().map(|(_, row)| row.map(describe)).collect()
}

/// The shapes of DES crypt, `$1$…`, `{nt}…`, a locked password and a spreadsheet's formula.
fn may_read_as_something_else(text: &str) -> bool {
    text.len() == 13
        || text.matches('$').count() > 1
        || text.starts_with("=\"")
        || (text.contains('{') && text.contains('}'))
        || (text.len() > 20 && text.starts_with('!'))
}

/// Only blanks and signs, such as `*` and `!!`, or a short word such as `x` and `null`.
fn may_stand_for_no_password(text: &str) -> bool {
    !text.contains(char::is_alphanumeric) || text.trim().len() < 5
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..seeded() })]

    #[test]
    fn a_public_key_cipher_gives_back_its_text_and_nothing_for_a_damaged_one(
        text in "\\PC{1,128}", is_rsa: bool, place: prop::sample::Index,
    ) {
        let cipher = if is_rsa { Cipher::Rsa } else { Cipher::Sm2 };
        let mut ciphertext = encrypt(cipher, &text);
        prop_assert!(!cipher.is_too_short(&ciphertext));
        prop_assert_eq!(cipher.decrypt(&KEYS, &ciphertext), Some(text.into()));
        let at = place.index(ciphertext.len() - 4);
        ciphertext.replace_range(at..=at, if ciphertext[at..].starts_with('0') { "1" } else { "0" });
        prop_assert_eq!(cipher.decrypt(&KEYS, &ciphertext), None);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn aes_gives_back_its_text_however_the_base64_was_mangled(text in ".{0,64}", random in ".{1,32}") {
        let mangled = aes::encrypt(&random, &text).replace('+', " ").replace('=', "") + "\r\n";
        prop_assert_eq!(aes::decrypt(&random, &mangled), Some(text.into()));
    }

    #[test]
    fn text_that_was_never_encrypted_does_not_decrypt(text in "(sm2:)?(04|30)?[0-9a-f]{0,260}|[A-Za-z0-9+/= ]{0,400}") {
        prop_assert_eq!(Cipher::Sm2.decrypt(&KEYS, &text), None);
        prop_assert_eq!(Cipher::Rsa.decrypt(&KEYS, &text), None);
    }

    #[test]
    fn the_strictest_rule_agrees_with_its_plain_wording(text in "[a-eB-D1-5!]{5,14}") {
        let rule = Rule { min_length: 8, max_length: 12, min_classes: 4, max_run: Some(3), ..Rule::ANY };
        let lower = text.to_lowercase();
        let runs = ["abcd", "bcde", "dcba", "edcb", "1234", "2345", "4321", "5432"].map(String::from);
        let repeats = "abcde12345".chars().map(|c| c.to_string().repeat(4));
        let fits = (8..=12).contains(&text.len())
            && ["abcde", "BCD", "12345", "!"].iter().all(|class| text.contains(|c| class.contains(c)))
            && !runs.into_iter().chain(repeats).any(|run| lower.contains(&run));
        prop_assert_eq!(rule.check(&Password::new(&text)).is_ok(), fits);
    }

    #[test]
    fn normalising_a_password_twice_is_the_same_as_once(text in "(.|[e\u{300}-\u{303}\u{1100}\u{1161}]){0,40}") {
        let once = Password::new(&text);
        prop_assert_eq!(Password::new(once.expose()), once);
    }

    #[test]
    fn a_name_or_number_as_it_is_stored_reads_back_as_itself(
        name in ".{1,40}", plain_name in "[a-zé张][a-z0-9]{1,30}", number in "[+0-9 ()-]{6,20}", mobile in "138 ?[0-9]{8}",
    ) {
        prop_assert!(Name::parse(&plain_name).is_ok() && Phone::parse(&mobile, &CountryCode::default()).is_ok());
        for name in [name, plain_name].iter().filter_map(|name| Name::parse(name).ok()) {
            prop_assert_eq!(Name::parse(name.as_str()), Ok(name));
        }
        for phone in [number, mobile].iter().filter_map(|number| Phone::parse(number, &CountryCode::default()).ok()) {
            prop_assert_eq!(Phone::parse(phone.as_str(), &CountryCode::parse("1").unwrap()), Ok(phone));
        }
    }

    #[test]
    fn a_form_and_a_json_object_carry_any_text(text in ".{1,40}") {
        let form = Params::from_form(&Req::get("/").form(&[("a", &text), ("b", "&")]).body);
        let object = Params::from_json(json!({"a": text}).to_string().as_bytes()).unwrap();
        let both = form.and(object);
        prop_assert_eq!(both.text("a"), Ok(Some(text.as_str())));
    }

    #[test]
    fn a_damaged_hash_is_refused_or_is_still_its_scheme(which: prop::sample::Index, place: prop::sample::Index, junk in "[$,=0-9é]{0,3}") {
        let vectors = json_lines(&read("tests/fixtures/foreign-hashes.jsonl"));
        let hash = which.get(&vectors)["hash"].as_str().unwrap();
        let at = place.index(hash.len());
        if let Ok(damaged) = StoredHash::parse(&format!("{}{junk}{}", &hash[..at], &hash[at + 1..])) {
            let scheme = StoredHash::parse(hash).unwrap().scheme();
            prop_assert!(scheme.starts_with(damaged.scheme()), "{} became {}", scheme, damaged.scheme());
        }
    }

    // Some shorter ones, such as `-` and `*`, are marks for no password.
    #[test]
    fn any_clear_text_survives_csv_and_json(passwords in prop::collection::vec("[ -\\[\\]-~密😀]{5,20}", 1..6), delimiter in "[,;\t|]") {
        prop_assume!(!passwords.iter().any(|password| may_read_as_something_else(password)));
        let expected: Vec<_> = passwords.iter().enumerate().map(|(n, password)| Ok((format!("u{n}"), password.clone()))).collect();
        let row = |(n, password): (usize, &String)| format!("u{n}{delimiter}\"{}\"\n", password.replace('"', "\"\""));
        let csv = format!("name{delimiter}password\n{}", passwords.iter().enumerate().map(row).collect::<String>());
        let list: Value = passwords.iter().enumerate().map(|(n, password)| json!({"name": format!("u{n}"), "password": password})).collect();
        prop_assert_eq!(&accounts(csv.as_bytes()), &expected);
        prop_assert_eq!(&accounts(format!("{list:#}").as_bytes()), &expected);
    }

    #[test]
    fn clear_text_of_any_length_becomes_itself_unless_it_stands_for_no_password(password in "[ -\\[\\]-~密😀]{1,20}") {
        prop_assume!(!may_read_as_something_else(&password));
        let csv = format!("name,password\nu,\"{}\"\n", password.replace('"', "\"\""));
        for file in [csv, json!({"name": "u", "password": password}).to_string()] {
            let found = accounts(file.as_bytes());
            prop_assert_eq!(found.len(), 1);
            let is_kept = found[0].as_ref().is_ok_and(|(_, read)| *read == password);
            let is_dropped = found[0].as_ref().map_or(true, |(_, read)| read.is_empty());
            prop_assert!(is_kept || (is_dropped && may_stand_for_no_password(&password)), "{:?}", found);
        }
    }

    #[test]
    fn a_line_of_junk_never_costs_the_rows_after_it(junk in prop::collection::vec(prop_oneof![any::<u8>(), Just(b'"'), Just(b',')], 0..30)) {
        let file = [b"name,password,note\nfirst,a,\nx", String::from_utf8_lossy(&junk).as_bytes(), b"\nnext,\"b\",\nlast,c,\n"].concat();
        let found = accounts(&file);
        prop_assert!(found.ends_with(&[Ok(("next".into(), "b".into())), Ok(("last".into(), "c".into()))]), "{:?}", found);
    }
}
