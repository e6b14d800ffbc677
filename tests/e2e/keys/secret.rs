//! The keys in Secrets Manager, and the operator's way to it.

use passmux_shared::types::digest::sha256;

use crate::prelude::*;

fn cli(cloud: &Cloud) -> Cli {
    let variables = [("AWS_ENDPOINT_URL", &*cloud.url), ("PASSMUX_KEYS", Cloud::KEYS)];
    Cli { variables: variables.map(|(a, b)| (a.into(), b.into())).into(), ..Cli::default() }
}

/// As `update-secret-version-stage` does it: the newer version stays.
fn roll_back(cloud: &Cloud) {
    cloud.secret.lock().unwrap().current = "first".into();
}

#[tokio::test]
async fn keys_rotate_after_a_rollback_and_after_another() {
    let cloud = Cloud::start().await;
    for versions in 2..5 {
        cli(&cloud).ok("keys rotate", "").await;
        let secret = cloud.secret.lock().unwrap();
        assert!(secret.all.len() == versions && secret.current != "first");
        drop(secret);
        roll_back(&cloud);
    }
}

#[tokio::test]
async fn a_rival_that_writes_first_wins_also_after_a_rollback_and_while_reads_lag() {
    for (is_rolled_back, lags) in [(false, false), (false, true), (true, false), (true, true)] {
        let cloud = Cloud::start().await;
        if is_rolled_back {
            cli(&cloud).ok("keys rotate", "").await;
            roll_back(&cloud);
        }
        cloud.secret.lock().unwrap().rival = Some("the rival's".into());
        cloud.secret.lock().unwrap().lags = lags;
        assert!(cli(&cloud).fails("keys rotate", "").await.contains("changed by another command"));
        let secret = cloud.secret.lock().unwrap();
        assert_eq!(secret.all[&secret.current], "the rival's");
    }
}

#[tokio::test]
async fn every_function_reads_its_keys_from_the_secret() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    let variables = [("AWS_ENDPOINT_URL", &*cloud.url), ("PASSMUX_KEYS", Cloud::KEYS)];
    let start = async |name: &str| Function::start_with(&world, name, &variables).await;
    for vendor in Vendor::ALL {
        assert!(start(&vendor.name()).await.is_live(vendor, &user, &token).await);
    }
    let event = read("events/authorizer.json").replace("ACCESS_TOKEN", &token);
    assert_eq!(start("authorizer").await.invoke(event).await.unwrap()["isAuthorized"], true);
    world.ok(Authing, Authing.send_code(&user.email)).await;
    start("notifier").await.invoke(world.stream().await).await.unwrap();
    assert_eq!(["ses", "secretsmanager"].map(|service| cloud.take(service).len()), [1, 8]);
}

#[tokio::test]
async fn the_command_uses_the_session_of_aws_login() {
    let cloud = Cloud::start().await;
    let home = tempfile::tempdir().unwrap();
    let session = "arn:aws:iam::123456789012:user/ops";
    let cache = home.path().join(".aws/login/cache");
    std::fs::create_dir_all(&cache).unwrap();
    std::fs::write(
        home.path().join(".aws/config"),
        format!("[default]\nlogin_session = {session}\n"),
    )
    .unwrap();
    let credentials = json!({
        "accessKeyId": "from-login", "secretAccessKey": "local", "sessionToken": "local",
        "accountId": "123456789012", "expiresAt": "2999-01-01T00:00:00Z",
    });
    let token =
        json!({"accessToken": credentials, "refreshToken": "-", "clientId": "-", "dpopKey": "-"});
    let file = format!("{}.json", hex::encode(sha256(session.as_bytes())));
    std::fs::write(cache.join(file), token.to_string()).unwrap();

    let mut command = command("passmux");
    command.args(["keys", "rotate"]).envs(cli(&cloud).variables).env("HOME", home.path());
    let output =
        command.env_remove("AWS_ACCESS_KEY_ID").env_remove("AWS_SECRET_ACCESS_KEY").output();
    let output = output.await.unwrap();
    assert!(output.status.success(), "{output:?}");
    assert!(cloud.take("secretsmanager")[0].headers["authorization"].contains("from-login/"));
}
