//! A data folder is migrated when it is opened, and a backup when it is restored.

use passmux::target::database;
use passmux_shared::store::Store;

use super::{STORED, TYPED, old_items};
use crate::prelude::*;

/// A data folder with these items and the keys of commit 1ff5450, which today's build has never opened.
async fn old_folder(items: Vec<Value>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let keys = project_file("tests/fixtures/written-by-1ff5450/keys.json");
    std::fs::copy(keys, folder.path().join("keys.json")).unwrap();
    let file = folder.path().join("dynamodb.sqlite");
    let database = dynoxide::Database::new(file.to_str().unwrap()).unwrap();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let server = tokio::spawn(dynoxide::server::serve_on(listener, database));

    Store::new(&database::config(&url, PATIENCE).await, "passmux").create_table().await.unwrap();
    let proxy = Proxy::start(&url).await;
    for item in items {
        let put = json!({"TableName": "passmux", "Item": item});
        assert_eq!(proxy.direct("DynamoDB_20120810.PutItem", &put).await.0, 200);
    }
    server.abort();
    folder
}

#[tokio::test]
async fn a_command_migrates_a_folder_and_warns_for_as_long_as_a_collision_is_left() {
    let folder = old_folder(old_items()).await;
    let cli = Cli::on_folder(folder.path());
    for _ in 0..2 {
        cli.ok("import - --dry-run", "username\nnew\n").await;
        cli.refuses("migrate --dry-run", "", &format!("{STORED} becomes {TYPED}")).await;
    }
    assert_eq!(cli.json(&format!("user show {TYPED}")).await["id"], "spelling0");

    let (succeeded, _, warnings) = cli.run("user set-contact twin1 --phone +79990003344", "").await;
    assert!(succeeded && warnings.contains("twin0: collision"), "{warnings}");
    assert_eq!(cli.json("user show twin0").await["phone"], "+79990001122");
    assert_eq!(cli.run("user list", "").await.2, "");
}

#[tokio::test]
async fn the_local_server_migrates_its_folder_before_it_serves() {
    let folder = old_folder(old_items()).await;
    let dev = Dev::start(&Cli::on_folder(folder.path())).await;
    assert_eq!(dev.send(CloudBase.sign_in(TYPED, &pw(0))).await.body["sub"], "spelling0");
}

#[tokio::test]
async fn a_backup_from_before_the_migration_is_migrated_and_can_be_restored_again() {
    let world = World::new().await;
    let user = world.holder_of(STORED).await;
    let backup = world.cli().ok("export --full", "").await;
    let restored = world.empty_twin().await;
    for summary in ["1 imported", "0 imported, 1 already there"] {
        assert!(restored.cli().ok("import -", &backup).await.starts_with(summary));
        assert_eq!(restored.opened_by(TYPED).await.as_ref(), Some(&user.id));
    }
}

#[tokio::test]
async fn a_list_from_elsewhere_is_imported_as_it_is() {
    let world = World::new().await;
    world.cli().ok("import -", json!({"id": "ann", "phone": STORED}).to_string()).await;
    assert_eq!(world.cli().json("user show ann").await["phone"], STORED);
}

#[tokio::test]
async fn a_row_is_still_compared_with_its_account_for_what_is_verified() {
    let world = World::new().await;
    let row = |is_verified| {
        json!({"id": "ann", "phone": STORED, "phone_verified": is_verified}).to_string()
    };
    world.cli().ok("import -", row(true)).await;
    world.cli().ok("migrate", "").await;
    let (_, _, warnings) = world.cli().run("import - --dry-run", row(false)).await;
    assert!(warnings.contains("has verified a contact that the row has not"), "{warnings}");
}

#[tokio::test]
async fn a_damaged_account_stops_the_migration_with_a_warning_and_not_the_command() {
    let damaged = json!({"pk": {"S": "A#damaged"}, "sk": {"S": "ACCOUNT"}, "v": {"N": "1"}});
    let folder = old_folder([old_items(), vec![damaged]].concat()).await;
    let cli = Cli::on_folder(folder.path());
    for _ in 0..2 {
        let (succeeded, _, warnings) = cli.run("user show spelling0", "").await;
        assert!(succeeded && warnings.contains("an item is damaged"), "{warnings}");
    }
}

#[tokio::test]
async fn a_dry_run_of_an_import_knows_an_account_that_is_not_migrated_yet() {
    let folder = old_folder(old_items()).await;
    let cli = Cli::on_folder(folder.path());
    let row = json!({"id": "spelling0", "phone": TYPED}).to_string();
    for import in ["import - --dry-run", "import -"] {
        let summary = cli.ok(import, &row).await;
        assert!(summary.contains("1 already there"), "{import}: {summary}");
    }
}
