//! Hashes under `SEAL_HASHES`.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;

use crate::prelude::*;

const SEALED: (&str, &str) = ("SEAL_HASHES", "true");
const PLAIN: (&str, &str) = ("SEAL_HASHES", "false");

/// The foreign hashes as an import file, and the user and password of each row.
fn foreign() -> (String, Vec<(User, String)>) {
    let vectors = json_lines(&read("tests/fixtures/foreign-hashes.jsonl"));
    let rows = vectors.iter().step_by(4).enumerate().map(|(n, vector)| {
        let id = format!("f{n}");
        let email = format!("f{n}@example.com");
        let row = json!({"id": id, "email": email, "hash": vector["hash"]}).to_string() + "\n";
        let password = vector["password"].as_str().unwrap().to_owned();
        let user = User { name: id.clone(), id, email, phone: String::new(), password };
        (row, (user, vector["hash"].as_str().unwrap().to_owned()))
    });
    rows.unzip()
}

pub async fn stored_hashes(world: &World) -> Vec<String> {
    let items = world.items_of("ACCOUNT").await;
    let hashes = items.iter().filter_map(|item| item["password_hash"]["S"].as_str());
    let mut hashes: Vec<String> = hashes.map(String::from).collect();
    hashes.sort();
    hashes
}

pub async fn exported_hashes(world: &World) -> Vec<String> {
    let rows = json_lines(&world.cli().ok("export", "").await);
    let mut hashes: Vec<String> =
        rows.iter().filter_map(|row| row["password_hash"].as_str()).map(String::from).collect();
    hashes.sort();
    hashes
}

async fn put_hash(world: &World, user: &User, hash: Value) {
    let key = json!({"pk": {"S": format!("A#{}", user.id)}, "sk": {"S": "ACCOUNT"}});
    let update = "SET password_hash = :it";
    let values = json!({":it": {"S": hash}});
    let body = json!({"Key": key, "UpdateExpression": update, "ExpressionAttributeValues": values});
    world.dynamo("UpdateItem", body).await;
}

#[tokio::test]
async fn no_way_of_setting_a_password_leaves_a_hash_in_the_table_or_its_stream() {
    let old = OldService::start().await;
    let world =
        World::moving_from(&old.url, &[("SELF_SERVICE", "all"), ("UPSTREAM_LISTED", "true")]).await;
    let (file, imported) = foreign();
    let cli = world.cli();
    let mut hashes = Vec::new();
    cli.ok("import -", &file).await;
    cli.ok("import -", &file).await;
    hashes.extend(exported_hashes(&world).await);
    assert!(imported.iter().all(|(_, hash)| hashes.contains(hash)));
    assert_eq!(cli.json("user show f0").await["password_scheme"], "bcrypt");
    for (user, _) in &imported {
        assert!(world.works(user, &user.password).await && world.works(user, &user.password).await);
    }

    cli.ok("import - --plaintext", format!("username,password\nheron,{}\n", pw(0))).await;
    cli.ok("user add egret --password-stdin", pw(0)).await;
    cli.ok("user set-password egret --password-stdin", pw(1)).await;
    world.send(Authing.sign_up("kite", "kite@example.com", &pw(0), "")).await;
    let code = world.otp_for(Authing, Want::Reset, "kite@example.com").await;
    world.send(Quectel.reset("kite@example.com", &code, &pw(1))).await;
    let adopted = old.user(1).await;
    let listed = old.user(2).await;
    cli.ok(&format!("user add listed --email {} --id 2 --no-password", listed.email), "").await;
    world.token(&listed).await;
    let token = world.token(&adopted).await;
    assert_eq!(world.change(Authing, &adopted, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    for (login, n) in
        [("heron", 0), ("egret", 1), ("kite", 1), (&adopted.email, 1), (&listed.email, 0)]
    {
        assert!(world.enter(login, &pw(n)).await.is_some(), "{login}");
    }

    let latest = exported_hashes(&world).await;
    assert_eq!(latest.len(), imported.len() + 5);
    assert!(latest.iter().all(|hash| hash.starts_with("$argon2id$v=19$")));
    hashes.extend(latest);
    let stream = world.whole_stream().await;
    assert!(stream.to_string().matches("password_hash").count() > hashes.len());
    let bytes = json!([world.items().await, stream]).to_string();
    for hash in hashes {
        assert!(!bytes.contains(&hash[..7]) && !bytes.contains(&hash[hash.len() - 20..]), "{hash}");
    }
}

#[tokio::test]
async fn a_sealed_hash_that_is_copied_or_altered_opens_nothing_and_a_reset_repairs_the_account() {
    let world = World::with(&[SEALED, ("HISTORY", "0")]).await;
    let thief = world.user_with(Some(&pw(7)), |_| {}).await;
    let own = stored_hashes(&world).await.remove(0);
    let victim = world.user().await;
    put_hash(&world, &victim, json!(own)).await;
    for vendor in Vendor::ALL {
        assert_eq!(world.sign_in(vendor, &victim, &pw(7)).await.unwrap_err(), Outcome::Failed);
    }
    let (succeeded, rows, errors) = world.cli().run("export", "").await;
    assert!(!succeeded && errors.contains(&victim.id), "{errors}");
    assert!(rows.contains(&thief.id) && !rows.contains(&victim.id));
    assert!(world.cli().fails("hashes unseal", "").await.contains(&victim.id));
    assert_eq!(world.cli().json("stats").await["by_scheme"], json!({"argon2id": 1, "damaged": 1}));

    for altered in [&own[..own.len() - 4], &own[..12], &own.to_lowercase()] {
        put_hash(&world, &thief, json!(altered)).await;
        assert_eq!(world.sign_in(Authing, &thief, &pw(7)).await.unwrap_err(), Outcome::Failed);
    }
    let otp = world.earn_otp(Quectel, &victim).await;
    assert_eq!(world.reset(Quectel, &victim, &otp, &pw(1)).await, Outcome::Ok);
    assert!(world.works(&victim, &pw(1)).await);
}

#[tokio::test]
async fn no_rotation_strands_a_hash_and_another_stacks_keys_open_none() {
    let world = World::with(&[SEALED]).await;
    let user = world.user().await;
    let sealed = stored_hashes(&world).await;
    let plain = exported_hashes(&world).await;
    assert_ne!(sealed, plain);
    for rotation in ["", "", " --revoke", "", " --revoke"] {
        world.cli().ok(&format!("keys rotate{rotation}"), "").await;
        world.advance(40 * DAY);
        assert_eq!(exported_hashes(&world).await, plain);
    }
    assert_eq!(stored_hashes(&world).await, sealed);
    assert!(world.works(&user, &pw(0)).await);
    assert_eq!(exported_hashes(&world).await, plain);
    world.change_keys(|_| passmux_shared::crypto::keys::Keys::generate()).await;
    assert!(!world.cli().run("export", "").await.1.contains("argon2"));
}

#[tokio::test]
async fn a_command_that_lacks_the_keys_for_a_sealed_hash_says_so() {
    let world = World::with(&[SEALED]).await;
    world.user().await;
    std::fs::remove_file(world.folder.path().join("keys.json")).unwrap();
    for command in ["export", "stats", "user list", "hashes unseal"] {
        assert!(world.cli().fails(command, "").await.contains("there are no keys"), "{command}");
    }
}

#[tokio::test]
async fn the_command_seals_and_unseals_what_is_there_and_goes_on_after_it_was_stopped() {
    let world = World::with(&[PLAIN]).await;
    let (file, imported) = foreign();
    let cli = world.cli();
    cli.ok("import -", &file).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.user_with(None, |_| {}).await;
    let plain = stored_hashes(&world).await;
    let all = imported.len() + 1;
    world.messages().await;

    let mut held = world.proxy.hold(Calls::of_item(format!("A#{}", user.id)), 1);
    let mut stopped = cli.spawn("hashes seal");
    held.arrived().await;
    stopped.kill().await.unwrap();
    assert!(stored_hashes(&world).await.iter().any(|hash| plain.contains(hash)));
    world.proxy.inject(1..2, Fault::DropReply);
    cli.ok("hashes seal", "").await;
    drop(held);
    assert!(stored_hashes(&world).await.iter().all(|hash| !plain.contains(hash)));
    assert_eq!(cli.json("stats").await["sealed"], all);
    let (_, again, record) = cli.run("hashes seal", "").await;
    assert!(again.starts_with("0 sealed") && record.contains(r#""action":"seal_hashes""#));
    assert_eq!(exported_hashes(&world).await, plain);
    // The setting is off here, and sealed hashes work all the same.
    assert!(world.works(&user, &pw(0)).await && world.is_live(Authing, &user, &token).await);

    assert!(cli.ok("hashes unseal", "").await.starts_with(&format!("{all} unsealed")));
    assert_eq!((stored_hashes(&world).await, world.messages().await.len()), (plain, 0));
}

#[tokio::test]
async fn the_command_never_puts_back_a_password_that_was_changed_meanwhile() {
    let world = World::with(&[PLAIN]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let cli = world.cli();
    let change = async { world.change(Authing, &user, &token, &pw(0), &pw(1)).await };
    overtaken(&world, "reseal", cli.ok("hashes seal", ""), change).await;
    assert_eq!(cli.json("stats").await["sealed"], 1);
    assert!(world.works(&user, &pw(1)).await && !world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_hash_from_before_the_setting_is_sealed_at_its_next_sign_in() {
    let world = World::with(&[SEALED]).await;
    let user = world.user().await;
    let plain = exported_hashes(&world).await;
    put_hash(&world, &user, json!(plain[0])).await;
    assert!(world.works(&user, &pw(0)).await);
    assert_ne!(stored_hashes(&world).await, plain);
    assert_eq!(exported_hashes(&world).await, plain);
}

/// Whether the account's hash has the salt of its history.
async fn shares_its_salt(world: &World, user: &User) -> bool {
    let account = world.account(user).await;
    let salt = BASE64_STANDARD_NO_PAD.encode(json!(account.history)["salt"].as_str().unwrap());
    account.password_hash.unwrap().expose().contains(&salt)
}

#[tokio::test]
async fn with_sealing_off_no_hash_has_the_salt_of_the_history() {
    let world = World::with(&[PLAIN]).await;
    let (file, imported) = foreign();
    world.cli().ok("import -", &file).await;
    for user in [&world.user().await, &imported[0].0] {
        assert!(!world.works(user, "wrong").await);
        let token = world.token(user).await;
        assert!(!shares_its_salt(&world, user).await);
        let first = &user.password;
        assert_eq!(world.change(Authing, user, &token, first, &pw(1)).await, Outcome::Ok);
        assert!(!shares_its_salt(&world, user).await);
        assert_eq!(world.change(Authing, user, &token, &pw(1), first).await, Outcome::Policy);
    }
}

#[tokio::test]
async fn an_unsealed_hash_with_the_salt_of_the_history_gets_its_own_at_the_next_sign_in() {
    let world = World::with(&[PLAIN]).await;
    let mut sealing = world.cli();
    sealing.variables.push(("PASSMUX_SEAL_HASHES".into(), "true".into()));
    sealing.ok("user add heron --id h --email h@example.com --password-stdin", pw(0)).await;
    world.cli().ok("hashes unseal", "").await;
    let user = User { id: "h".into(), email: "h@example.com".into(), ..world.user().await };
    assert!(shares_its_salt(&world, &user).await);
    let token = world.token(&user).await;
    assert!(!shares_its_salt(&world, &user).await);
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    world.try_change(Authing, &user, &token, &pw(1), &pw(0)).await.says("reused");
}
