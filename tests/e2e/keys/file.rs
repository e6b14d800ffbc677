//! Keys in a file. `aws.rs` has them in Secrets Manager.

use jsonwebtoken::Algorithm;
use passmux_shared::crypto::cipher::{rsa, sm2};

use crate::prelude::*;
use crate::session::tokens::forge;

/// The current public keys, and a password encrypted under each.
async fn cached_ciphertexts(world: &World, password: &str) -> [(&'static str, String); 2] {
    let system = world.send(Req::get("/api/v3/system")).await;
    let rsa_key = system.text("/rsa/publicKey");
    let sm2_key = system.text("/sm2/publicKey");
    [
        ("rsa", rsa::encrypt(&rsa_key, password).unwrap()),
        ("sm2", sm2::encrypt(&sm2_key, password).unwrap()),
    ]
}

async fn signs_in(server: &impl Server, user: &User, (kind, password): &(&str, String)) -> bool {
    let payload = json!({"email": user.email, "password": password});
    let options = json!({"passwordEncryptType": kind});
    let body = json!({"connection": "PASSWORD", "passwordPayload": payload, "options": options});
    server.outcome(Authing, Req::post("/api/v3/signin", body)).await == Outcome::Ok
}

#[tokio::test]
async fn rotation_signs_nobody_out_and_keeps_history_codes_and_cached_keys_working() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
    let cached = cached_ciphertexts(&world, &pw(1)).await;
    let (sent, code) = world.ask_for_code(Authing, &user).await;
    let kid = |token: &str| jsonwebtoken::decode_header(token).unwrap().kid.unwrap();
    let mut kids = vec![kid(&token)];
    for rotation in 1..=3 {
        world.cli().ok("keys rotate", "").await;
        world.advance(1);
        kids.push(kid(&world.operator_token(&user).await));
        assert_eq!(
            world.send(Req::get("/.well-known/jwks.json")).await.text("/keys/0/kid"),
            kids[rotation]
        );
        assert!(world.is_live(Authing, &user, &token).await);
        world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
        for ciphertext in &cached {
            assert_eq!(signs_in(&world, &user, ciphertext).await, rotation == 1);
        }
        if rotation == 1 {
            assert!(world.verify_otp(Authing, &user, &sent, &code).await.is_ok());
        }
    }
    kids.dedup();
    assert_eq!(kids.len(), 4);
}

#[tokio::test]
async fn a_function_that_has_not_seen_a_rotation_understands_one_that_has() {
    let world = World::new().await;
    let user = world.user().await;
    let stale = world.folder.path().join("stale.json");
    std::fs::copy(world.folder.path().join("keys.json"), &stale).unwrap();
    let function =
        Function::start_with(&world, "authing", &[("PASSMUX_KEYS", stale.to_str().unwrap())]).await;
    world.cli().ok("keys rotate", "").await;
    world.advance(1);
    let token = world.token(&user).await;
    world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
    world.change(Authing, &user, &token, &pw(1), &pw(2)).await;
    function.try_change(Authing, &user, &token, &pw(2), &pw(1)).await.says("reused");
    for ciphertext in &cached_ciphertexts(&world, &pw(2)).await {
        assert!(signs_in(&function, &user, ciphertext).await);
    }
}

#[tokio::test]
async fn revoking_ends_every_token_and_keeps_history() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
    let cached = cached_ciphertexts(&world, &pw(1)).await;
    world.cli().ok("keys rotate --revoke", "").await;
    world.advance(1);
    assert!(
        !world.is_live(Authing, &user, &token).await && !signs_in(&world, &user, &cached[0]).await
    );
    world
        .try_change(Authing, &user, &world.operator_token(&user).await, &pw(1), &pw(0))
        .await
        .says("reused");
}

#[tokio::test]
async fn a_retired_signing_key_is_gone_once_its_tokens_must_have_expired() {
    for later_rotations in 0..3 {
        let world = World::new().await;
        let user = world.user().await;
        let honest = world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap().access;
        let kid = jsonwebtoken::decode_header(&honest).unwrap().kid.unwrap();
        // Whoever has the old key signs a token for a session that is live now.
        let is_trusted = async || {
            let forged = forge(&claims(&world.token(&user).await), Algorithm::RS256);
            let jwks = world.send(Req::get("/.well-known/jwks.json")).await.body;
            [world.is_live(Authing, &user, &forged).await, jwks.to_string().contains(&kid)]
        };
        world.change_keys(|keys| keys.rotate(world.now())).await;
        world.advance(30 * DAY - 1);
        for _ in 0..later_rotations {
            world.change_keys(|keys| keys.rotate(world.now())).await;
        }
        assert!(world.is_live(Authing, &user, &honest).await);
        assert_eq!(is_trusted().await, [true; 2]);
        world.advance(2 * DAY);
        assert_eq!(is_trusted().await, [false; 2], "after {later_rotations} more rotations");
        world.change_keys(|keys| keys.rotate(world.now())).await;
        world.advance(1);
        assert_eq!(is_trusted().await, [false; 2], "a rotation brought it back");
    }
}

#[tokio::test]
async fn keys_that_do_not_say_when_they_rotated_age_from_when_they_were_written() {
    let world = World::new().await;
    let published =
        async || world.send(Req::get("/.well-known/jwks.json")).await.body["keys"].take();
    let stored: Value =
        serde_json::from_str(&read("tests/fixtures/written-by-1ff5450/keys.json")).unwrap();
    world.advance(30 * DAY);
    assert_eq!(published().await[2]["kid"], stored["previous"]["id"]);
    world.advance(370 * DAY);
    assert_eq!(published().await.as_array().unwrap().len(), 2);
}

/// Makes the keys look as after so many rotations, `seconds` apart, each of which left a history key.
fn add_retired_keys(world: &World, count: u64, seconds: u64) {
    let file = world.folder.path().join("keys.json");
    let mut keys: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    let retired = |n: u64| {
        let age = (count - n) * seconds;
        let modulus = Some(&keys["current"]["modulus"]).filter(|_| age < 31 * DAY);
        let id = format!("{n:016x}");
        let history = format!("{n:043}=");
        json!({"id": id, "retired_at": world.now() - age, "modulus": modulus, "history": history})
    };
    keys["retired"] = (0..count).map(retired).collect();
    std::fs::write(file, keys.to_string()).unwrap();
}

#[tokio::test]
async fn the_secret_stays_within_64_kib_however_often_it_rotates() {
    for (earlier, seconds) in [(430, 7 * DAY), (430, DAY), (430, MINUTE)] {
        let world = World::new().await;
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
        add_retired_keys(&world, earlier, seconds);
        for command in ["keys rotate", "keys rotate", "keys rotate", "keys rotate --revoke"] {
            assert!(world.is_live(Authing, &user, &token).await);
            let (succeeded, _, warning) = world.cli().run(command, "").await;
            let signs_some_out = seconds == MINUTE && command == "keys rotate";
            assert_eq!((succeeded, warning.contains("too many rotations")), (true, signs_some_out));
            world.advance(1);
            let size = world.folder.path().join("keys.json").metadata().unwrap().len();
            assert!(size <= 65_536, "{size} bytes after rotations {seconds} s apart");
        }
        let token = world.operator_token(&user).await;
        world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
    }
}

#[tokio::test]
async fn routine_rotations_neither_grow_the_secret_nor_cost_any_history() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.change(Authing, &user, &token, &pw(0), &pw(1)).await;
    let mut retired = Vec::new();
    for _ in 0..8 {
        let keys = world.change_keys(|keys| keys.rotate(world.now())).await.to_document().unwrap();
        let keys: Value = serde_json::from_str(keys.expose()).unwrap();
        retired.push(keys["retired"].as_array().unwrap().len());
        world.advance(90 * DAY);
    }
    assert_eq!(retired[3], retired[7], "{retired:?}");
    let token = world.operator_token(&user).await;
    world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
}

#[tokio::test]
async fn after_revoking_only_the_sessions_opened_since_are_listed() {
    let world = World::new().await;
    let cli = world.cli();
    let user = world.user().await;
    for vendor in Vendor::ALL {
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
    }
    cli.ok("keys rotate", "").await;
    assert_eq!(cli.json("user sessions alice0").await.as_array().unwrap().len(), 6);
    cli.ok("keys rotate --revoke", "").await;
    // The clock stands still, so this is a function that has not seen the new keys yet.
    world.token(&user).await;
    assert_eq!(cli.json("user sessions alice0").await, json!([]));
    let token = cli.ok("user token alice0", "").await;
    let listed = cli.json("user sessions alice0").await;
    assert_eq!((&listed[0]["id"], &listed[1]), (&claims(token.trim())["sid"], &Value::Null));
}

#[tokio::test]
async fn a_token_under_a_revoked_key_is_not_traded_for_one_under_the_new() {
    let world = World::new().await;
    let user = world.user().await;
    let stolen = world.sign_in(Authing, &user, &pw(0)).await.unwrap().refresh.unwrap();
    let revoke = async {
        world.change_keys(|keys| keys.revoke(world.now())).await;
        world.advance(MINUTE);
    };
    if let Ok(traded) =
        overtaken(&world, Calls::of_item("S#"), world.refresh(Authing, &stolen), revoke).await
    {
        assert!(!world.is_live(Authing, &user, &traded.access).await);
        assert!(world.refresh(Authing, &traded.refresh.unwrap()).await.is_err());
    }
}

#[tokio::test]
async fn without_keys_a_function_fails_closed_and_logs_the_command_until_it_is_run() {
    // New keys would not open a sealed hash.
    let world = World::with(&[("SEAL_HASHES", "false")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let file = world.folder.path().join("keys.json");
    std::fs::remove_file(&file).unwrap();
    let function = Function::start(&world, "keystone").await;
    for req in [Keystone.profile(&user, &token), Keystone.sign_in(&user.email, &pw(0))] {
        assert_eq!(function.send(req).await.status, 503);
    }
    assert!(function.output().contains("passmux keys init"));
    assert!(world.cli().fails("keys rotate", "").await.contains("passmux keys init"));

    let cli = world.cli();
    let inits = join_all((0..3).map(|_| cli.run("keys init", ""))).await;
    assert_eq!(inits.iter().filter(|(succeeded, ..)| *succeeded).count(), 1);
    assert!(function.sign_in(Keystone, &user, &pw(0)).await.is_ok());
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&file.metadata().unwrap()) & 0o777, 0o600);

    for (content, words) in [(r#"{"format": 3}"#, "newer Passmux"), ("not keys", "damaged")] {
        std::fs::write(&file, content).unwrap();
        assert!(
            cli.fails("keys init", "").await.contains("already")
                && cli.fails("keys rotate", "").await.contains(words)
        );
        assert_eq!(std::fs::read_to_string(&file).unwrap(), content);
    }
}
