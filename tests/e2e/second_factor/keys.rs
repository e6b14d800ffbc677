//! A stored secret through the life of the keys.

use super::*;

#[tokio::test]
async fn after_a_revocation_the_secret_still_works_and_sealing_takes_it_from_the_leaked_keys() {
    let world = World::open(&[("SEAL_HASHES", "false")]).await;
    let cli = world.cli();
    let row = json!({"username": "ann", "totp_secret": SECRET});
    cli.ok("import -", row.to_string()).await;
    let (user, app) = world.enrolled().await;
    let leaked = world.folder.path().join("leaked.json");
    std::fs::copy(world.folder.path().join("keys.json"), &leaked).unwrap();
    let mut thief = world.cli();
    thief.variables.push(("PASSMUX_KEYS".into(), leaked.to_str().unwrap().into()));

    let passcode = app.passcode_at(world.now() + MINUTE);
    let challenged = Authing.ready_passcode(&world, &user, &pw(0), &passcode).await.unwrap();
    cli.ok("keys rotate --revoke", "").await;
    world.advance(MINUTE);
    assert_eq!(world.outcome(Authing, challenged).await, Outcome::BadToken);
    world.session_with(Authing, &user, &app).await;
    assert!(thief.ok("export", "").await.contains(SECRET));

    assert!(cli.ok("hashes seal", "").await.starts_with("2 sealed"));
    cli.ok("hashes unseal", "").await;
    let (succeeded, export, _) = thief.run("export", "").await;
    assert!(!succeeded && export.is_empty(), "{export}");
    world.session_with(Authing, &user, &app).await;
}

#[tokio::test]
async fn a_secret_that_does_not_open_lets_nobody_in_and_can_be_reset() {
    let world = World::open(&[]).await;
    let (user, _) = world.enrolled().await;
    let (thief, thiefs_app) = world.enrolled().await;
    let copied = world.account(&thief).await.second_factor.totp.unwrap().sealed_secret;
    let update = json!({
        "Key": {"pk": {"S": format!("A#{}", user.id)}, "sk": {"S": "ACCOUNT"}},
        "UpdateExpression": "SET totp.sealed_secret = :copied",
        "ExpressionAttributeValues": {":copied": {"S": copied}},
    });
    world.dynamo("UpdateItem", update).await;
    let res = CloudBase.send_both(&world, &user, &pw(0), &thiefs_app.next(&world)).await;
    assert_eq!(res.status, 500);
    assert_eq!(world.account(&user).await.wrong_passcodes.count(), 0);

    world.cli().ok(&format!("user reset-mfa {}", user.id), "").await;
    assert!(world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn new_keys_are_not_made_over_a_table_that_has_secrets() {
    let world = World::with(&[("SEAL_HASHES", "false")]).await;
    imported(&world, "ann", json!({"totp_secret": SECRET})).await;
    std::fs::remove_file(world.folder.path().join("keys.json")).unwrap();
    world.cli().refuses("keys init", "", "keys restore").await;
}
