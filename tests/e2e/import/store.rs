//! Rows against the store: repeats, conflicts and faults.

use super::*;

fn rows(count: usize, note: &str) -> String {
    let row = |n| json!({"id": format!("{n:0>120}"), "username": format!("{n}{note}"), "password": HASH, "status": n % 2});
    (0..count).map(|n| format!("{}\n", row(n))).collect()
}

#[tokio::test]
async fn a_dry_run_writes_nothing_and_a_second_run_overwrites_nothing() {
    let world = World::new().await;
    let cli = world.cli();
    let taken = world.user().await;
    let file = format!(
        "name,email,password\nbob,bob@example.com,\" {} \"\ncy,{},x\ndi,,\ned,,\"{HASH}\"\n",
        pw(0),
        taken.email
    );
    let errors = "line 3: another account has this e-mail address\nline 5: password: it is a hash";
    let before = world.items().await;
    let (succeeded, summary, reported) = cli.run("import - --plaintext --dry-run", &file).await;
    assert_eq!(summary, "2 would be imported (1 without a password), 0 already there, 2 refused\n");
    assert!(
        !succeeded && reported.starts_with(errors) && world.items().await == before,
        "{reported}"
    );

    assert!(cli.fails("import - --plaintext", &file).await.starts_with(errors));
    let bob = User { email: "bob@example.com".into(), password: format!(" {} ", pw(0)), ..taken };
    assert_eq!(
        world.change(Authing, &bob, &world.token(&bob).await, &bob.password, &pw(1)).await,
        Outcome::Ok
    );
    assert_eq!(
        cli.run("import - --plaintext", &file).await.1,
        "0 imported, 2 already there, 2 refused\n"
    );
    assert!(world.works(&bob, &pw(1)).await);
}

#[tokio::test]
async fn an_import_rides_out_faults_and_goes_on_after_a_kill() {
    let world = World::new().await;
    let file = world.folder.path().join("rows.jsonl");
    std::fs::write(&file, rows(40, "")).unwrap();
    let cli = world.cli();
    let words = format!("import {}", file.display());
    let mut held = world.proxy.hold(Calls::of_item("N#20"), 1);
    let mut child = cli.spawn(&words);
    held.arrived().await;
    child.kill().await.unwrap();
    drop(held);
    assert!(cli.ok(&words, "").await.ends_with(" 0 refused\n"));
    assert_eq!(world.items().await.len(), 80);

    for (n, fault) in [Fault::Throttle, Fault::Conflict, Fault::DropReply].into_iter().enumerate() {
        // That is more than the SDK's own retries.
        world.proxy.inject(0..9, fault);
        assert_eq!(
            cli.ok("import -", format!("id,name\n{n},new{n}")).await,
            "1 imported (1 without a password), 0 already there, 0 refused\n"
        );
    }
}

#[tokio::test]
async fn rows_share_a_transaction_and_one_that_conflicts_keeps_no_other_out() {
    let world = World::new().await;
    let cli = world.cli();
    let taken = world.user().await;
    let file = |name: &str| {
        let row = |n| format!("{name}{n},{name}{n}@example.com\n");
        format!("name,email\n{}", (0..200).map(row).collect::<String>())
    };
    world.proxy.take_calls();
    assert!(cli.ok("import -", file("a")).await.starts_with("200 imported"));
    assert!(world.proxy.take_calls().len() < 100);

    let (_, summary, reported) =
        cli.run("import -", file("b").replace("b150@example.com", &taken.email)).await;
    assert_eq!(summary, "199 imported (199 without a password), 0 already there, 1 refused\n");
    assert!(reported.starts_with("line 152: another account has this e-mail"), "{reported}");

    // The SDK gives up on these transactions, although they applied.
    world.proxy.inject(0..20, Fault::DropReply);
    assert!(cli.ok("import -", file("c")).await.starts_with("200 imported"));
    assert_eq!(cli.ok("export", "").await.lines().count(), 600);
}

#[tokio::test]
async fn an_export_of_several_pages_imports_into_an_empty_store_unchanged() {
    let first = World::new().await;
    let second = World::new().await;
    let user = first.user_with(Some(&pw(0)), |account| account.created_at = 1_000_000_000).await;
    first.user_with(None, |account| (account.must_change, account.username) = (true, None)).await;
    first.cli().ok("import -", rows(900, &"密\"".repeat(60))).await;
    let export = async |world: &World| {
        world.proxy.take_calls();
        let mut lines: Vec<String> =
            world.cli().ok("export", "").await.lines().map(String::from).collect();
        assert!(world.proxy.take_calls().len() > 1);
        lines.sort();
        lines
    };
    let exported = export(&first).await;
    assert_eq!(exported.len(), 902);
    second.cli().ok("import -", exported.join("\n")).await;
    assert_eq!(export(&second).await, exported);
    assert!(second.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn a_row_that_differs_from_the_account_with_its_id_is_refused_by_that_field() {
    let world = World::new().await;
    let first = "username,email,phone,password\nliwei,li@shop.example,,\n";
    let before = import_into(&world, "", first).await.accounts;
    for (row, field) in [
        ("email\nliwei,wei.li@iot.example", "has another e-mail address"),
        ("phone\nliwei,+8613800138000", "has no phone number"),
        ("status\nliwei,disabled", "status: the row is disabled"),
        (&format!("password\nliwei,\"{HASH}\""), "password: its account here has another"),
        ("must_change\nliwei,true", "must_change: its account here lacks it"),
    ] {
        for flags in ["", "--dry-run", "--drop-bad-fields"] {
            let again = import_into(&world, flags, format!("username,{row}")).await;
            assert!(!again.says(field).says("1 refused").succeeded && again.accounts == before);
        }
    }
    let same = "username,email,password\nLIWEI,Li@Shop.example,";
    let again = import_into(&world, "", same).await;
    assert_eq!(again.whole().says("1 already there").accounts, before);
}

#[tokio::test]
async fn a_name_that_is_another_accounts_number_is_warned_of() {
    let name = "13700137000,\n";
    let number = "b,+86 137 0013 7000\n";
    for (first, second) in [(name, number), (number, name)] {
        let together = imported("", format!("name,phone\n{first}{second}")).await;
        together.whole().says("line 3: warning: its").says("of line 2");
        let world = World::new().await;
        import_into(&world, "", format!("name,phone\n{first}")).await;
        let apart = import_into(&world, "", format!("name,phone\n{second}")).await;
        apart.whole().says("line 2: warning: its").says("another account's");
    }
    let own = imported("", "name,phone\n13700137000,+8613700137000\n").await;
    assert!(!own.whole().said.contains("warning"));
}
