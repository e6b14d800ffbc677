//! What a leaked copy of the keys is still good for after `keys rotate --revoke`.

use std::path::PathBuf;

use crate::keys::sealing::{exported_hashes, stored_hashes};
use crate::prelude::*;

const SEALED: (&str, &str) = ("SEAL_HASHES", "true");

/// A thief's copy of the keys as they are now.
fn leak(world: &World, name: &str) -> PathBuf {
    let copy = world.folder.path().join(name);
    std::fs::copy(world.folder.path().join("keys.json"), &copy).unwrap();
    copy
}

/// The ids of the accounts whose hashes this copy of the keys opens.
async fn opened_by(world: &World, copy: &std::path::Path) -> Vec<String> {
    let mut thief = world.cli();
    thief.variables.push(("PASSMUX_KEYS".into(), copy.to_str().unwrap().into()));
    let rows = json_lines(&thief.run("export", "").await.1);
    let mut ids: Vec<String> = rows.iter().map(|row| row["id"].as_str().unwrap().into()).collect();
    ids.sort();
    ids
}

fn document(world: &World) -> Value {
    serde_json::from_slice(&std::fs::read(world.folder.path().join("keys.json")).unwrap()).unwrap()
}

#[tokio::test]
async fn a_leaked_copy_opens_no_hash_that_was_set_used_or_sealed_after_the_revocation() {
    let world = World::with(&[SEALED]).await;
    let cli = world.cli();
    let users = [world.user().await, world.user().await, world.user().await];
    let [changer, visitor, sleeper] = &users;
    for round in 0..2 {
        let copy = leak(&world, "copy.json");
        assert_eq!(opened_by(&world, &copy).await.len(), 3 + round);
        cli.ok("keys rotate --revoke", "").await;
        world.advance(1);

        let newcomer = world.user().await;
        let token = world.operator_token(changer).await;
        let changed = world.change(Authing, changer, &token, &pw(round), &pw(round + 1)).await;
        assert_eq!(changed, Outcome::Ok);
        assert!(world.works(visitor, &pw(0)).await);
        let opened = opened_by(&world, &copy).await;
        assert!(opened.contains(&sleeper.id) && opened.len() == 1 + round, "{opened:?}");
        assert!(!opened.contains(&newcomer.id));

        let hashes = exported_hashes(&world).await;
        assert!(cli.ok("hashes seal", "").await.starts_with(&format!("{} sealed", 1 + round)));
        assert_eq!(opened_by(&world, &copy).await, [""; 0]);
        assert_eq!(exported_hashes(&world).await, hashes);
    }
    assert!(world.works(sleeper, &pw(0)).await && world.works(changer, &pw(2)).await);
}

/// A history holds the current password too, under a key that the copy has.
#[tokio::test]
async fn sealing_after_a_revocation_hides_the_salt_that_a_guess_at_the_history_needs() {
    let world = World::with(&[SEALED]).await;
    let user = world.user().await;
    let salt = json!(world.account(&user).await.history)["salt"].as_str().unwrap().to_owned();
    world.cli().ok("keys rotate --revoke", "").await;
    world.cli().ok("hashes seal", "").await;
    assert!(!json!(world.items().await).to_string().contains(&salt));

    world.advance(1);
    let token = world.operator_token(&user).await;
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    assert!(!json!(world.items().await).to_string().contains(&salt));
    world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
    world.cli().ok("hashes unseal", "").await;
    assert!(!json!(world.items().await).to_string().contains("$sealed$"));
    world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
}

#[tokio::test]
async fn a_leaked_copy_does_not_give_the_secret_of_an_access_key_from_after_the_revocation() {
    let world = World::administered(&[]).await;
    let before = world.back_end().await;
    let copy = leak(&world, "copy.json");
    let (_, said, notes) = world.cli().run("keys rotate --revoke", "").await;
    // The clock stands still, so the service has not seen the revocation.
    let after = world.cli().json("keys access add").await;
    let [id, secret] = ["id", "secret"].map(|name| after[name].as_str().unwrap());

    let thief = [("PASSMUX_KEYS", copy.to_str().unwrap())];
    let thief = Function::start_with(&world, "authing", &thief).await;
    assert_ne!(thief.outcome(Authing, Req::management_token(id, secret)).await, Outcome::Ok);
    for (id, secret) in [(id, secret), (&before.id, &before.secret)] {
        let token = world.ok(Authing, Req::management_token(id, secret)).await;
        let list = Req::post("/api/v3/list-users", json!({}));
        world.ok(Authing, list.bearer(&token.text("/data/access_token"))).await;
    }
    assert!((said + &notes).contains("passmux keys access"), "nothing says to replace the old key");
}

/// The clock stands still, so the service goes on with the keys that it has read.
#[tokio::test]
async fn a_function_that_has_not_seen_the_revocation_follows_it_at_the_first_new_hash() {
    let world = World::with(&[SEALED]).await;
    let user = world.user().await;
    let copy = leak(&world, "copy.json");
    world.cli().ok("keys rotate --revoke", "").await;
    world.cli().ok("user set-password alice0 --password-stdin", pw(1)).await;

    let token = world.sign_in(Authing, &user, &pw(1)).await.unwrap().access;
    assert_eq!(world.change(Authing, &user, &token, &pw(1), &pw(2)).await, Outcome::Ok);
    world.try_change(Authing, &user, &token, &pw(2), &pw(1)).await.says("reused");
    world.user().await;
    assert_eq!(opened_by(&world, &copy).await, [""; 0]);
}

#[tokio::test]
async fn a_reset_at_a_function_that_has_not_seen_the_revocation_keeps_the_history() {
    let world = World::with(&[SEALED]).await;
    let user = world.user().await;
    let code = world.earn_otp(Quectel, &user).await;
    let copy = leak(&world, "copy.json");
    world.cli().ok("keys rotate --revoke", "").await;
    world.cli().ok("hashes seal", "").await;
    assert_eq!(world.reset(Quectel, &user, &code, &pw(1)).await, Outcome::Ok);
    assert_eq!(opened_by(&world, &copy).await, [""; 0]);
    let token = world.operator_token(&user).await;
    world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
}

#[tokio::test]
async fn hashes_under_a_key_that_the_secret_lacks_do_not_each_cause_a_read_of_it() {
    let cloud = Cloud::start().await;
    let world = World::with(&[SEALED]).await;
    world.change_keys(|keys| keys.revoke(world.now())).await;
    for _ in 0..40 {
        world.user().await;
    }
    let mut cli = world.cli();
    cli.variables.push(("AWS_ENDPOINT_URL".into(), cloud.url.clone()));
    cli.variables.push(("PASSMUX_KEYS".into(), Cloud::KEYS.into()));
    assert!(cli.fails("export", "").await.contains("40 accounts were left out"));
    assert!(cloud.take("secretsmanager").len() < 20);
}

/// Earlier releases read format 1 alone, and drop the fields that they do not know.
#[tokio::test]
async fn keys_that_an_earlier_release_would_damage_have_a_format_that_it_refuses() {
    let world = World::new().await;
    for (command, format) in [
        ("keys rotate", 1),
        ("keys rotate --revoke", 2),
        ("keys rotate", 2),
        ("keys webhook --rotate", 2),
        ("keys smtp --remove", 2),
    ] {
        world.cli().ok(command, "").await;
        assert_eq!(document(&world)["format"], format, "after {command}");
    }
}

#[tokio::test]
async fn any_number_of_revocations_fits_the_secret_and_strands_no_hash_or_access_key() {
    let world = World::administered(&[SEALED]).await;
    let mut users = vec![world.user().await];
    let mut back_ends = vec![world.back_end().await];
    for _ in 0..3 {
        world.cli().ok("keys rotate --revoke", "").await;
        world.advance(1);
        users.push(world.user().await);
        if back_ends.len() < 2 {
            back_ends.push(world.back_end().await);
        }
    }
    // This is how the keys look once revocations have used up all their room.
    let mut keys = document(&world);
    let roots = keys["roots"].as_array_mut().expect("a revocation makes a root key");
    roots.extend((roots.len()..400).map(|number| json!(format!("{number:043}="))));
    let file = world.folder.path().join("keys.json");
    std::fs::write(&file, keys.to_string()).unwrap();

    let hashes = exported_hashes(&world).await;
    let mut without_table = world.cli();
    without_table.variables.retain(|(name, _)| name != "PASSMUX_TABLE");
    assert!(without_table.fails("keys rotate --revoke", "").await.contains("PASSMUX_TABLE"));
    for command in ["keys rotate --revoke"; 4].into_iter().chain(["keys rotate"]) {
        world.cli().ok(command, "").await;
        assert!(file.metadata().unwrap().len() <= 65_536);
        assert_eq!(document(&world)["roots"].as_array().unwrap().len(), 400);
    }
    assert_eq!(exported_hashes(&world).await, hashes);
    assert!(stored_hashes(&world).await.iter().all(|hash| !hashes.contains(hash)));
    world.advance(1);
    for user in &users {
        let token = world.token(user).await;
        assert_eq!(world.change(Authing, user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        world.try_change(Authing, user, &token, &pw(1), &pw(0)).await.says("reused");
    }
    for key in &back_ends {
        world.ok(Authing, Req::management_token(&key.id, &key.secret)).await;
    }
}
