//! The profile and the marks, through import, export, adoption and the commands.

use passmux_shared::model::profile::Detail;

use super::{EMAIL, OTHER_EMAIL, PHONE};
use crate::prelude::*;

async fn exported(world: &World) -> Vec<Value> {
    let mut lines = json_lines(&world.cli().ok("export", "").await);
    lines.sort_by_key(|line| line["id"].to_string());
    lines
}

#[tokio::test]
async fn an_export_imports_whole_with_every_detail_claim_and_deletion() {
    let world = World::open(&[]).await;
    let text = |detail: &Detail| match detail {
        Detail::Gender => "private".to_owned(),
        Detail::CustomData => r#"{"a":[1,"NULL"]}"#.to_owned(),
        Detail::Birthdate => "0".to_owned(),
        _ => format!(" NULL\t\\{}", "密".repeat(detail.limit() - 7)),
    };
    let profile: Value = Detail::ALL.iter().map(|detail| (detail.name(), text(detail))).collect();
    let mut row = json_lines(&{
        world.user().await;
        world.cli().ok("export", "").await
    })
    .remove(0);
    world.cli().ok("user delete alice0 --yes", "").await;
    row["profile"] = profile.clone();
    world.cli().ok("import - --revive", row.to_string()).await;
    assert_eq!(world.cli().json("user show alice0").await["profile"], profile);

    // One with a claim that awaits deletion, and one that has lost its only login.
    let token =
        world.ok(AnQiCms, AnQiCms.sign_up("kite", PHONE, &pw(0), "")).await.text("/data/token");
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    world.ok(Authing, Authing.sign_up(EMAIL, EMAIL, &pw(0), "")).await;
    world.cli().ok(&format!("user add owner --email {EMAIL} --no-password"), "").await;

    let lines = exported(&world).await;
    let other = World::open(&[]).await;
    assert!(
        lines.len() == 4
            && lines.iter().any(
                |line| line["unproved_contacts"] == "phone" && line["deletion_due"].is_string()
            )
    );
    for _ in 0..2 {
        other
            .cli()
            .ok("import -", lines.iter().map(|line| format!("{line}\n")).collect::<String>())
            .await;
    }
    assert_eq!(exported(&other).await, lines);
    assert_eq!(other.event_types().await.len(), 0);
    other.advance(8 * DAY);
    assert!(other.sweep().await && other.items_of("ACCOUNT").await.len() == 3);
}

#[tokio::test]
async fn other_systems_details_are_read_and_a_bad_one_costs_only_itself() {
    let world = World::open(&[]).await;
    let file = format!(
        "username,email,nikeName,sex,avatar_url,birthday,handle\nkite,{EMAIL},小K,女,NULL,0,k\nheron,{OTHER_EMAIL},{},1,a.png,1990-01-02,h\n",
        "x".repeat(65)
    );
    let (succeeded, _, said) = world.cli().run("import - --column remark=handle", file).await;
    assert!(succeeded && said.contains(r#""nikeName" as nickname"#), "{said}");
    assert!(
        said.contains("nickname: it has over 64 characters") && said.contains("gender: not male"),
        "{said}"
    );
    let shown =
        async |name: &str| world.cli().json(&format!("user show {name}")).await["profile"].take();
    assert_eq!(shown("kite").await, json!({"nickname": "小K", "gender": "female", "remark": "k"}));
    assert_eq!(
        shown("heron").await,
        json!({"picture": "a.png", "birthdate": "1990-01-02", "remark": "h"})
    );
    assert!(world.cli().ok("user show kite", "").await.contains("小K"));

    let listed = json!({"userId": "7", "username": "wren", "name": "W", "phone": PHONE, "phoneVerified": false, "customData": {"a": 1}});
    world.cli().ok("import - --country 86", listed.to_string()).await;
    assert_eq!(shown("wren").await, json!({"real_name": "W", "custom_data": "{\"a\":1}"}));
    assert_eq!(world.cli().json("user show wren").await["unproved_contacts"], "phone");

    let numbered = json!({"username": "tern", "lang": "1", "nationality": "2", "timezone": "3", "signature": "s", "birthday": 631152000});
    world.cli().ok("import -", numbered.to_string()).await;
    assert_eq!(
        shown("tern").await,
        json!({"language_id": "1", "country_id": "2", "timezone_id": "3", "bio": "s"})
    );
}

#[tokio::test]
async fn an_adoption_brings_the_profile_and_keeps_what_is_here() {
    let old = OldService::start_with(&[("SELF_SERVICE", "profile")]).await;
    let world = World::moving_from(&old.url, &[("SELF_SERVICE", "profile")]).await;
    for (number, vendor) in (1..).zip(Vendor::WITH_SIGN_UP) {
        let user = old.user(number).await;
        let there = old.world().operator_token(&user).await;
        let edit = json!({"nickname": "小K", "name": "小K", "photo": "there.png", "gender": "F", "customData": {"a": 1}});
        old.world().ok(Authing, Req::post("/api/v3/update-profile", edit).bearer(&there)).await;
        if vendor == CloudBase {
            world
                .cli()
                .ok("import -", format!("id,email,picture\n{},{},here.png", user.id, user.email))
                .await;
        }
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        assert_eq!(
            world.ok(vendor, vendor.profile(&user, &token)).await.text(vendor.rename("", "").1),
            "小K"
        );
        let here = world.who(&token).await;
        assert_eq!(here["photo"], if vendor == CloudBase { "here.png" } else { "there.png" });
        assert_eq!(
            (here["gender"] == "F", here["customData"]["a"] == 1),
            (vendor != AnQiCms, matches!(vendor, Authing | AuthingV2))
        );
    }
}

#[tokio::test]
async fn an_operators_contact_change_and_deletion_are_announced_too() {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(None).await;
    world.ok(Authing, Authing.rename(&token, "Kite").0).await;
    world.cli().ok(&format!("user set-contact alice0 --email {EMAIL} --no-phone"), "").await;
    assert_eq!(world.told().await, user.contacts());
    world.cli().ok("user delete alice0 --yes", "").await;
    assert_eq!(world.told().await, [EMAIL]);
    assert_eq!(world.event_types().await, ["ContactChanged", "AccountDeleted"]);
    assert_eq!(world.items_of("PROFILE").await.len(), 0);
}

#[tokio::test]
async fn dev_shows_lines_that_work_and_check_lives_a_life_at_each_vendor() {
    let data = tempfile::tempdir().unwrap();
    let mut cli = Cli::on_folder(data.path());
    let mut dev = Dev::start(&cli).await;
    assert!(dev.line_starting("To try").await.contains("PASSMUX_SELF_SERVICE=all"));
    dev.stop().await;
    cli.variables.push(("PASSMUX_SELF_SERVICE".into(), "all".into()));
    let mut dev = Dev::start(&cli).await;
    let mut script = vec![dev.line_starting("GUEST=").await];
    for _ in 0..3 {
        script.push(dev.line_starting("curl").await);
    }
    let mut shell = tokio::process::Command::new("sh");
    let output =
        shell.arg("-c").arg(script.join("\n")).env("no_proxy", "127.0.0.1").output().await.unwrap();
    let replies = json_lines(&String::from_utf8(output.stdout).unwrap());
    assert_eq!([&replies[1]["name"], &replies[2]["code"]], [&json!("Kite"), &json!(200)]);
    dev.line_starting("Event AccountDeleted").await;

    let said = Cli::on_folder(data.path()).ok(&format!("check {}", dev.url), "").await;
    let lives: Vec<&str> = said
        .lines()
        .filter_map(|line| line.split_once(" life    ok "))
        .map(|halves| halves.1)
        .collect();
    assert_eq!(
        lives,
        [
            "(profile, password, deletion)",
            "(sign-up, profile, password, deletion)",
            "(sign-up, profile, password)",
            "(sign-up, profile, contact, password)",
            "(profile, password, deletion)",
        ]
    );
    assert_eq!(cli.json("user list").await.as_array().unwrap().len(), 1);
}
