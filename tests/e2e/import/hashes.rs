//! Hashes of other systems, and clear text.

use passmux_shared::crypto::hashing::{HashError, StoredHash};

use super::*;

#[tokio::test]
async fn every_foreign_hash_imports_signs_in_is_rehashed_and_changes() {
    let world = World::new().await;
    let vectors = json_lines(&read("tests/fixtures/foreign-hashes.jsonl"));
    let template = world.user().await;
    let row = |(n, vector): (usize, &Value)| {
        format!("{n},{n}@example.com,\"{}\"\n", vector["hash"].as_str().unwrap())
    };
    let file: String = vectors.iter().enumerate().map(row).collect();
    let summary = world.cli().ok("import -", format!("id,email,password\n{file}")).await;
    assert_eq!(summary, "28 imported, 0 already there, 0 refused\n");
    for (n, vector) in vectors.iter().enumerate() {
        let user =
            User { id: n.to_string(), email: format!("{n}@example.com"), ..template.clone() };
        let password = vector["password"].as_str().unwrap();
        let made_by = &vector["made_by"];
        let earlier = world.operator_token(&user).await;
        for wrong in
            [format!("{password}x"), format!("{password}\0"), format!("{password}\0{password}")]
        {
            assert!(!world.works(&user, &wrong).await, "{made_by}");
        }
        assert!(world.works(&user, password).await, "{made_by}");
        let stored = world.hash(&user).await;
        assert!(stored.starts_with("$argon2id$v=19$m=64,t=1,p=1$") && vector["hash"] != stored);
        assert_eq!(
            world.change(Authing, &user, &earlier, password, &pw(1)).await,
            Outcome::Ok,
            "{made_by}"
        );
        world.try_change(Authing, &user, &earlier, &pw(1), password).await.says("reused");
    }
}

#[tokio::test]
async fn an_imported_password_enters_the_history_also_without_a_sign_in() {
    let world = World::new().await;
    let vector = &json_lines(&read("tests/fixtures/foreign-hashes.jsonl"))[0];
    let user = world
        .user_with(None, |account| account.password_hash = vector["hash"].as_str().map(Into::into))
        .await;
    let old = vector["password"].as_str().unwrap();
    let token = world.operator_token(&user).await;
    assert_eq!(
        world.reset(Authing, &user, &world.earn_otp(Authing, &user).await, old).await,
        Outcome::Policy
    );
    assert_eq!(world.change(Authing, &user, &token, old, &pw(1)).await, Outcome::Ok);
    world.try_change(Authing, &user, &token, &pw(1), old).await.says("reused");
}

#[test]
fn a_hash_that_is_too_costly_or_cut_short_is_refused() {
    for vector in json_lines(&read("tests/fixtures/foreign-hashes.jsonl")) {
        let hash = vector["hash"].as_str().unwrap();
        assert!(StoredHash::parse(&hash[..hash.len() / 2]).is_err(), "{hash}");
        let costs = [
            ("$04$", "$15$"),
            (",r=4$", ",r=15$"),
            (",4$", ",15$"),
            ("m=256,", "m=1048576,"),
            (",t=1,", ",t=99999,"),
            ("$1000$", "$99999999$"),
            ("i=1000", "i=99999999"),
            ("ln=6", "ln=20"),
            ("scrypt$64$", "scrypt$1048576$"),
            ("rounds=1000", "rounds=999999999"),
            ("$5$", "$5$rounds=999999999$"),
            ("$6$", "$6$rounds=999999999$"),
        ];
        let (cheap, dear) = costs.into_iter().find(|(cheap, _)| hash.contains(cheap)).expect(hash);
        assert!(
            matches!(
                StoredHash::parse(&hash.replacen(cheap, dear, 1)),
                Err(HashError::TooCostly(_))
            ),
            "{hash}"
        );
    }
}

fn file_of(vectors: &[Value]) -> String {
    let row =
        |(n, vector): (usize, &Value)| format!("u{n},\"{}\"\n", vector["hash"].as_str().unwrap());
    format!("username,password\n{}", vectors.iter().enumerate().map(row).collect::<String>())
}

#[tokio::test]
async fn a_wrapped_hash_signs_in_with_its_password_and_not_with_its_text() {
    let world = World::new().await;
    let vectors = json_lines(&read("tests/fixtures/wrapped-hashes.jsonl"));
    import_into(&world, "", file_of(&vectors)).await.whole();
    for (n, vector) in vectors.iter().enumerate() {
        let text = |name: &str| vector[name].as_str().unwrap();
        assert!(!opens(&world, &format!("u{n}"), text("hash")).await, "{vector}");
        assert!(opens(&world, &format!("u{n}"), text("password")).await, "{vector}");
    }
}

#[test]
fn a_scheme_that_we_lack_is_refused_by_name_and_without_the_hint_for_clear_text() {
    for vector in json_lines(&read("tests/fixtures/lacking-hashes.jsonl")) {
        let hash = vector["hash"].as_str().unwrap();
        let named = vector["named"].as_str().unwrap();
        let refusal = row(&[("password", hash)], false).unwrap_err();
        assert!(refusal.contains(named) && !refusal.contains("plaintext"), "{hash}: {refusal}");
        assert!(!refusal.contains(&hash[hash.len() - 8..]), "{refusal}");
    }
    let peppered = [("password_digest", HASH), ("password_hasher", "bcrypt_peppered")];
    assert!(row(&peppered, false).unwrap_err().contains("pepper"));
}

#[test]
fn no_hash_is_taken_as_clear_text() {
    for file in ["foreign", "wrapped", "lacking"] {
        for vector in json_lines(&read(&format!("tests/fixtures/{file}-hashes.jsonl"))) {
            let hash = vector["hash"].as_str().unwrap();
            for text in [hash.to_owned(), format!(" {hash} "), format!("!{hash}")] {
                let taken = row(&[("password", &text)], true).map(|row| row.plaintext);
                assert!(!matches!(taken, Ok(Some(_))), "{text}");
            }
        }
    }
}

#[test]
fn a_password_that_only_begins_like_a_hash_or_a_mark_is_clear_text() {
    for password in [
        "$1$money",
        "$5$bill",
        "{curly}brace",
        "!Secret1",
        "*star*",
        "NULLable",
        "deadbeef",
        " two  words ",
        "'quoted'",
        "correct-horse-battery-staple-and-then-some-more-words",
        "x7$Kq:9!mP2#vL8$wR4:tY6&",
        "q8Zr2LmX0vB7nK4pT1sW",
    ] {
        let taken = row(&[("password", password)], true).unwrap().plaintext;
        assert_eq!(taken.as_ref().map(|password| password.expose()), Some(password));
    }
    let labelled = row(&[("password", "{noop}hunter2")], true).unwrap().plaintext;
    assert_eq!(labelled.unwrap().expose(), "hunter2");
    assert!(row(&[("password", "********")], true).unwrap_err().contains("mask"));
}

#[test]
fn a_mark_for_an_unusable_password_gives_none_and_a_locked_hash_a_disabled_account() {
    let django = format!("!{}", "Xq3vT8mZ1k".repeat(4));
    for mark in ["!", "!!", "*", "{CRYPT}!", "{crypt}x", &django] {
        for plaintext in [false, true] {
            let row = row(&[("password", mark)], plaintext).unwrap();
            assert!(row.account.password_hash.is_none() && row.plaintext.is_none(), "{mark}");
        }
    }
    for locked in [format!("!{HASH}"), format!("{{CRYPT}}!{HASH}"), format!("*LK*{HASH}")] {
        let account = row(&[("password", &locked)], false).unwrap().account;
        assert!(account.disabled && account.password_hash == Some(HASH.into()), "{locked}");
    }
}
