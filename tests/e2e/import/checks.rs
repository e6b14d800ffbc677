//! What stops an import before it writes anything.

use super::*;

/// Enough good rows to fill several transactions before the one that matters.
fn good_rows() -> String {
    (0..400).map(|n| format!("{n},user{n},\n")).collect()
}

#[tokio::test]
async fn a_malformed_byte_anywhere_stops_the_import_and_names_the_flag() {
    // In GBK the first name happens to be valid UTF-8, and the nickname is not.
    let text = format!("id,username,nickname\nx,谢强,\n{}y,wei,张伟\n", good_rows());
    let file = encoding_rs::GBK.encode(&text).0;
    let stopped = imported("", &file).await;
    stopped.says("line 403").says("--encoding").stored_nothing();

    let named = imported("--encoding gbk", &file).await;
    assert_eq!(named.whole().accounts[400]["username"], "谢强");
    assert_eq!(named.accounts[401]["profile"]["nickname"], "张伟");

    let json = b"[{\"username\": \"ann\"}, {\"username\": \"bob\", \"unread\": \"\xff\"}]";
    imported("", json).await.says("--encoding").stored_nothing();
    let cut_short = b"id,username\n1,ann\n2,\xe5\xbc";
    imported("", cut_short).await.says("--encoding").stored_nothing();
    let not_gbk = b"id,username\n1,ann\n2,\x81 \n";
    imported("--encoding gbk", not_gbk).await.says("--encoding").stored_nothing();
}

#[tokio::test]
async fn utf_16_without_its_mark_is_named_as_the_cause() {
    for text in ["id,username\n1,bob\n", r#"{"id": 1, "username": "bob"}"#] {
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (file, flag) in [(little, "--encoding utf-16le"), (big, "--encoding utf-16be")] {
            imported("", &file).await.says("--encoding utf-16").stored_nothing();
            assert_eq!(imported(flag, &file).await.whole().fields("username"), json!([["bob"]]));
        }
    }
}

#[tokio::test]
async fn a_file_that_breaks_off_stores_none_of_the_rows_before() {
    let joined = format!("id,name,status\n{}id,email,name,locked\n", good_rows());
    imported("", joined).await.says("another header").stored_nothing();
    let cut = r#"[{"username": "ann"}, {"username": "bob"}, {"userna"#;
    imported("", cut).await.says("the JSON is broken").stored_nothing();
}

#[tokio::test]
async fn a_number_without_a_country_needs_the_flag_a_column_or_the_commands_own_setting() {
    let file = format!("id,username,phone\n{}x,ann,13125550100\n", good_rows());
    let phone_of_ann = |result: Imported| result.whole().accounts[400]["phone"].clone();
    imported("", &file).await.says("line 402").says("--country").stored_nothing();
    imported("--drop-bad-fields", &file).await.stored_nothing();
    for flag in ["--country 1", "--country +1", "--country US"] {
        assert_eq!(phone_of_ann(imported(flag, &file).await), "+13125550100");
    }
    let in_the_us = World::with(&[("COUNTRY_CODE", "1")]).await;
    assert_eq!(phone_of_ann(import_into(&in_the_us, "", &file).await), "+13125550100");

    let columns = "id,phone,phone_country_code\n1,3125550100,+1\n2,+8613800138000,\n";
    let expected = json!([["+13125550100"], ["+8613800138000"]]);
    assert_eq!(imported("", columns).await.whole().fields("phone"), expected);
    imported("", format!("{columns}3,13125550101,\n")).await.says("line 4").stored_nothing();
    let junk = imported("", "id,username,phone\n1,ann,ask me\n2,bob,\n").await;
    assert_eq!(junk.says("line 2: phone").fields("username"), json!([["bob"]]));
}

#[tokio::test]
async fn the_country_that_a_data_folder_remembers_does_not_count() {
    let data = tempfile::tempdir().unwrap();
    let cli = Cli::on_folder(data.path());
    cli.ok("user add ann --no-password", "").await;
    std::fs::write(data.path().join("env"), "PASSMUX_COUNTRY_CODE=86\n").unwrap();
    assert!(cli.fails("import -", "id,phone\n1,13125550100\n").await.contains("--country"));
}

#[tokio::test]
async fn a_column_that_may_keep_users_out_stops_the_import_until_it_is_settled() {
    for (heading, value) in [
        ("account_closure_status", "3"),
        ("kyc_validated", "false"),
        ("kyc_validated", ""),
        ("blocked_by_admin", "1"),
        ("sms_mfa_device", "pixel"),
        ("审核结果", "2"),
        ("是否允许登录后台", "否"),
        ("role", "banned"),
        ("分组", "已禁用"),
    ] {
        let file = format!("id,username,{heading}\n1,ann,{value}\n");
        let stopped = imported("", &file).await;
        stopped.says(heading).says("--column").stored_nothing();
        imported("--dry-run", &file).await.stored_nothing();
        let ignored = imported(&format!("--column ignore={heading}"), &file).await;
        assert_eq!(ignored.whole().fields("status"), json!([["active"]]), "{heading}");
    }
    let file = "id,username,blocked_by_admin\n1,ann,1\n2,bob,0\n";
    let settled = imported("--column disabled=blocked_by_admin", file).await;
    assert_eq!(settled.whole().fields("status"), json!([["disabled"], ["active"]]));

    // In JSON, only a row far down may have it, and it may be nested.
    let rows: String =
        (0..9000).map(|n| format!("{{\"username\": \"user-number-{n}\"}}\n")).collect();
    let late = json!({"username": "z", "security": {"signIn": {"blockedBy": "support"}}});
    imported("", format!("{rows}{late}")).await.says("security.signIn.blockedBy").stored_nothing();
}

#[tokio::test]
async fn columns_that_only_sound_so_or_say_nothing_stop_nothing() {
    let file = "id,username,last_active_at,statusChangedAt,user_activation_key,ban_reason,workStatus\n\
                1,ann,2024-03-04,2024-03-04,abc,,Active\n";
    assert_eq!(imported("", file).await.whole().fields("status"), json!([["active"]]));
}

#[tokio::test]
async fn a_dry_run_needs_no_store_and_neither_it_nor_a_stopped_import_leaves_a_file() {
    let parent = tempfile::tempdir().unwrap();
    let scratch = tempfile::tempdir().unwrap();
    let mut cli = Cli::on_folder(&parent.path().join("new"));
    cli.variables.push(("TMPDIR".into(), scratch.path().to_str().unwrap().into()));
    let file = format!("username,password\nann,{}\n", pw(0));
    let summary = cli.ok("import - --plaintext --dry-run", &file).await;
    assert_eq!(summary, "1 would be imported, 0 already there, 0 refused\n");
    cli.refuses("import -", "username,phone\nann,13125550100\n", "--country").await;
    assert_eq!(parent.path().read_dir().unwrap().count(), 0);

    cli.ok("import - --plaintext", &file).await;
    assert_eq!(scratch.path().read_dir().unwrap().count(), 0);
}
