//! An import gives nobody more than they had in the old system.

use super::*;

#[tokio::test]
async fn a_contact_that_the_old_system_had_not_verified_stays_unverified() {
    for (heading, no, yes, kind) in [
        ("emailVerified", "false", "true", "email"),
        ("email_verified", "", "1", "email"),
        ("EmailConfirmed", "False", "True", "email"),
        ("email_verified_at", "NULL", "2024-03-04 05:06:07", "email"),
        ("邮箱已验证", "否", "是", "email"),
        ("phone_verified", "0", "yes", "phone"),
        ("phone_number_verified", "false", "true", "phone"),
    ] {
        let file = format!(
            "id,email,phone,{heading}\n\
             1,a@example.com,+8613800138001,{no}\n2,b@example.com,+8613800138002,{yes}\n"
        );
        let result = imported("", file).await;
        assert_eq!(
            result.whole().fields("unproved_contacts"),
            json!([[kind], [null]]),
            "{heading}"
        );
    }
    // JSON may leave out what is false.
    let sparse = json!([
        {"id": 1, "email": "a@example.com"},
        {"id": 2, "email": "b@example.com", "emailVerified": true},
    ]);
    let result = imported("", sparse.to_string()).await;
    assert_eq!(result.whole().fields("unproved_contacts"), json!([["email"], [null]]));
}

#[tokio::test]
async fn the_owner_of_an_unverified_address_does_not_sign_in_to_the_claimants_account() {
    let world = World::open(&[]).await;
    let email = "owner@example.com";
    let row = json!({"id": 1, "email": email, "emailVerified": false, "password": pw(0)});
    import_into(&world, "--plaintext", row.to_string()).await.whole();
    let code = world.otp_for(Authing, Want::SignIn, email).await;
    assert_ne!(world.outcome(Authing, Authing.sign_in_by_code(email, &code)).await, Outcome::Ok);
}

#[tokio::test]
async fn a_verified_contact_wins_over_an_unverified_one_in_either_order() {
    let claim = "1,ann,a@example.com,false\n";
    let own = "2,bob,a@example.com,true\n";
    for rows in [[claim, own], [own, claim]] {
        let file = format!("id,username,email,email_verified\n{}", rows.concat());
        let result = imported("--drop-bad-fields", file).await;
        let expected = json!([["ann", null], ["bob", "a@example.com"]]);
        assert_eq!(result.whole().fields("username email"), expected);
    }
}

#[tokio::test]
async fn a_user_with_a_second_factor_is_counted_and_does_not_get_in_by_the_password() {
    for (heading, has, lacks) in [
        ("mfa_enabled", "true", "false"),
        ("TwoFactorEnabled", "1", "0"),
        ("totp", "true", ""),
        ("totp_secret", "JBSWY3DPEHPK3PXP", "NULL"),
        ("totpStatus", "enabled", "disabled"),
        ("google_auth_key", "JBSWY3DPEHPK3PXP", ""),
        ("otp_required_for_login", "t", "f"),
        ("是否开启两步验证", "是", "否"),
    ] {
        let world = World::new().await;
        let password = pw(0);
        let file = format!(
            "id,username,password,{heading}\n1,ann,{password},{has}\n2,bob,{password},{lacks}\n"
        );
        let result = import_into(&world, "--plaintext", file).await;
        result.whole().says("1 with a second factor");
        assert!(!opens(&world, "ann", &password).await && opens(&world, "bob", &password).await);
        let state = if heading == "totp_secret" { "totp" } else { "secret_missing" };
        assert_eq!(world.factor_state("ann").await, state, "{heading}");
    }
}

#[test]
fn approval_and_black_lists_are_understood_in_both_languages() {
    for (heading, shut, open) in [
        ("is_approved", "false", "true"),
        ("是否激活", "否", "是"),
        ("黑名单", "是", "否"),
        ("blacklist", "1", "0"),
        ("状态", "未激活", "已启用"),
        ("帐号状态", "待审核", "正常"),
    ] {
        for (value, disabled) in [(shut, true), (open, false)] {
            let row = row(&[(heading, value)], false).unwrap();
            assert_eq!(row.account.disabled, disabled, "{heading} = {value}");
        }
    }
}

#[tokio::test]
async fn what_is_in_doubt_lets_nobody_in_and_no_hint_would() {
    let file =
        "id,username,status,account_expires_at\n1,a,,\n2,b,limbo,\n3,c,1,2090-01-01\n4,d,0,\n";
    let result = imported("", file).await;
    result.says("line 2: status").says("line 3: status").says("line 4: account_expires_at");
    assert_eq!(result.fields("username status"), json!([["d", "disabled"]]));
    assert!(!result.said.contains("--column"), "{}", result.said);

    let sparse = "{\"id\": 1, \"name\": \"a\"}\n{\"id\": 2, \"name\": \"b\", \"enabled\": true}";
    assert_eq!(imported("", sparse).await.fields("status"), json!([["disabled"], ["active"]]));
}

#[tokio::test]
async fn keystones_password_options_are_carried() {
    let options = json!({"ignore_password_expiry": true, "lock_password": true});
    let file = json!({"users": [{"id": "u", "name": "svc", "enabled": true, "options": options}]});
    let result = imported("", file.to_string()).await;
    assert_eq!(result.whole().fields("password_terms"), json!([["locked never_expires"]]));
}

#[tokio::test]
async fn a_column_that_says_enabled_of_some_factor_in_every_row_is_not_ignored() {
    let file = |value| format!("username,smsMfaStatus\nann,{value}\n");
    imported("", file("enabled")).await.says("smsMfaStatus").stored_nothing();
    imported("", file("disabled")).await.whole();
    let listed = json!({"username": "ann", "factors": [{"factor_type": "totp"}]});
    assert_eq!(imported("", listed.to_string()).await.fields("second_factor"), json!([[true]]));
}

#[tokio::test]
async fn of_two_rows_for_one_user_the_more_open_one_does_not_win() {
    for (heading, open, limited) in [
        ("totp_secret", "", "JBSWY3DPEHPK3PXP"),
        ("totp_secret", "GEZDGNBVGY3TQOJQ", "JBSWY3DPEHPK3PXP"),
        ("mfa_enabled", "0", "1"),
        ("second_factor_options", "off", "required"),
        ("disabled", "0", "1"),
        ("must_change", "0", "1"),
        ("email_verified", "1", "0"),
        ("password_hash", &format!("\"{HASH}\""), ""),
    ] {
        for id in ["1", ""] {
            let row = |value| format!("{id},ann,a@example.com,{value}\n");
            let file = format!("id,username,email,{heading}\n{}{}", row(open), row(limited));
            imported("", file).await.says("line 2: another row for this user").stored_nothing();
        }
    }
}

#[tokio::test]
async fn a_row_that_is_shut_out_leaves_its_logins_to_an_active_one() {
    let file =
        "id,username,email,deleted_at\n1,ann,a@example.com,2024-01-01\n2,ann,a@example.com,\n";
    let result = imported("", file).await;
    assert_eq!(result.says("line 2: the same").fields("id username"), json!([["2", "ann"]]));
}

#[tokio::test]
async fn a_status_whose_numbers_other_systems_read_the_other_way_is_not_guessed() {
    let file = "user_id,user_name,status,del_flag\n1,ann,0,0\n2,bob,1,0\n";
    imported("", file).await.says("not understood: \"status\"").stored_nothing();
    let settled = imported("--column disabled=status", file).await;
    assert_eq!(settled.whole().fields("status"), json!([["active"], ["disabled"]]));
    for heading in ["nologin", "spam", "authy_id", "end_date"] {
        let file = format!("username,{heading}\nann,1\n");
        assert!(parse_with(file, &in_china()).unwrap_err().contains(heading));
    }
}

#[tokio::test]
async fn an_address_of_which_kratos_has_no_record_is_unverified() {
    let identity = json!({"id": "1", "schema_id": "default", "traits": {"email": "a@example.com"}});
    let result = imported("", identity.to_string()).await;
    assert_eq!(result.whole().fields("unproved_contacts"), json!([["email"]]));
}
