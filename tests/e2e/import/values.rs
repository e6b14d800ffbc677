//! Marks for no value, times, and the columns that shut an account out.

use passmux_shared::types::clock::rfc3339;

use super::*;

#[tokio::test]
async fn a_databases_mark_for_no_value_is_no_value() {
    let world = World::new().await;
    let marks = ["NULL", "\\N", "null", "None", "nan", "(null)", "[NULL]", "<NA>", "undefined"];
    let line =
        |(n, mark)| format!("{n}\t{mark}\t{n}@example.com\t{mark}\t{mark}\t{mark}\t{mark}\n");
    let lines: String = marks.into_iter().enumerate().map(line).collect();
    let file = format!("id\tname\temail\tphone\tpassword\tcreated_at\tdeleted_at\n{lines}");
    let result = import_into(&world, "--plaintext", file).await;
    let expected = vec![json!([null, null, null, "active"]); marks.len()];
    assert_eq!(result.whole().fields("username phone password_hash status"), json!(expected));
    for (n, mark) in marks.into_iter().enumerate() {
        assert!(!opens(&world, &format!("{n}@example.com"), mark).await, "{mark}");
        assert_eq!(
            row(&[("email", mark), ("password_hash", mark)], false).unwrap().account.email,
            None
        );
    }
    // Somebody may really have chosen one of the rarer ones.
    result.says("line 5: warning: user name").says("line 5: warning: password");

    let named = r#"{"id": 1, "username": "NULL", "email": "null", "password": "NULL"}"#;
    let result = imported("--plaintext", named).await;
    assert_eq!(result.fields("username email password_hash"), json!([["NULL", null, null]]));
    assert_eq!(imported("", "id,name\n1,Nan\n").await.fields("username"), json!([["Nan"]]));
}

#[tokio::test]
async fn a_persons_name_that_resembles_such_a_mark_is_kept() {
    let file = "id,username,given_name,family_name,nickname\n\
                1,ann,Nan,Null,Nat\n2,ben,Na,Nil,nan\n3,cat,NULL,NA,None\n";
    let expected = json!([
        [{"given_name": "Nan", "family_name": "Null", "nickname": "Nat"}],
        [{"given_name": "Na", "family_name": "Nil"}],
        [null],
    ]);
    assert_eq!(imported("", file).await.whole().fields("profile"), expected);
    let marks = imported("", "id,username,deletion_due,disabled_as\n1,ann,Null,Nan\n").await;
    assert_eq!(marks.whole().fields("deletion_due status"), json!([[null, "active"]]));
}

#[test]
fn a_time_is_read_in_utc_unless_it_names_an_offset() {
    let at = |time: &str| format!("2024-03-04T{time}Z");
    let whole = [
        "2024-03-04 05:06:07",
        "2024-03-04T05:06:07.123456Z",
        "2024-03-04 05:06:07,123",
        "2024-03-04T13:06:07+0800",
        "2024-03-04 13:06:07+08",
        "2024-03-04 10:36:07.5+05:30",
        "2024-03-03T21:06:07-08:00",
        "2024-03-04 13:06:07 +0800 CST",
        "2024-03-04 05:06:07 UTC",
        "2024-03-04T13:06:07+08:00[Asia/Shanghai]",
        "2024.03.04 5:06:07 AM",
        "2024年3月4日 5时6分7秒",
        "2024/3/4 上午5:06:07",
        "Mon, 04 Mar 2024 05:06:07 GMT",
        "Mon Mar 04 2024 13:06:07 GMT+0800 (China Standard Time)",
        "Mon Mar  4 05:06:07 2024",
        "March 4th, 2024 at 5:06:07 am",
        "04-MAR-2024 05:06:07",
        "20240304050607Z",
        "20240304050607.0Z",
        "20240304130607+0800",
        "20240304T050607Z",
        "20240304050607",
        "1709528767",
        "1709528767.25",
        "1709528767000",
        "/Date(1709528767000)/",
        "1709528767000.0",
        "1709528767000000",
        "1709528767000000000",
        "133540023670000000",
        "638451255670000000",
        "'2024-03-04 05:06:07",
    ];
    let others = [
        ("2024-03-04", at("00:00:00")),
        ("20240304", at("00:00:00")),
        ("2024/3/4 5:06", at("05:06:00")),
        ("2024-03-04 12:06 AM", at("00:06:00")),
        ("2024-03-04 5:06 PM", at("17:06:00")),
        ("3/14/2024", "2024-03-14T00:00:00Z".into()),
        ("14.03.2024", "2024-03-14T00:00:00Z".into()),
        ("0000-00-00 00:00:00", rfc3339(NOW)),
        ("0001-01-01T00:00:00Z", rfc3339(NOW)),
    ];
    for (text, time) in whole.map(|text| (text, at("05:06:07"))).into_iter().chain(others) {
        let account = row(&[("created_at", text), ("password_changed_at", text)], false);
        let account = account.unwrap_or_else(|fault| panic!("{text}: {fault}")).account;
        assert_eq!(
            [account.created_at, account.password_changed_at].map(rfc3339),
            [&*time; 2],
            "{text}"
        );
    }
}

#[test]
fn a_time_that_is_ambiguous_or_unreadable_is_reported() {
    for (text, cause) in [
        ("03/04/2024", "day cannot be told from the month"),
        ("4.3.2024 05:06", "day cannot be told from the month"),
        ("24-03-04", "four digits"),
        ("4-Mar-24", "four digits"),
        ("45355.21258", "spreadsheet"),
        ("1.70953E+12", "spreadsheet"),
        ("2024-03-04 05:06:07 CST", "zone"),
        ("2024-02-30", "not a date"),
        ("20241340", "not a date"),
        ("2024-03-04 25:00", "not a date"),
        ("2024-03", "not a date"),
        ("06:07.0", "not a date"),
        ("########", "not a date"),
        ("yesterday", "not a date"),
        ("2031-01-01", "future"),
        ("1969-12-31", "before 1970"),
    ] {
        let refusal = row(&[("created_at", text)], false).map(drop).expect_err(text);
        assert!(
            refusal.starts_with("created_at: ") && refusal.contains(cause),
            "{text}: {refusal}"
        );
    }
}

#[test]
fn any_column_that_shuts_an_account_out_wins() {
    // A heading, a value that shuts the account out, and one that does not.
    for (heading, shut, open) in [
        ("is_active", "0", "1"),
        ("is_active", "f", "t"),
        ("enabled", "NULL", "TRUE"),
        ("enabled", "\0", "\x01"),
        ("account_status", "Suspended", "Activated"),
        ("state", "blocked", "active"),
        ("is_user_active", "", "1"),
        ("active_flag", "N", "Y"),
        ("login_enabled", "0", "1"),
        ("trashed", "1", "0"),
        ("isAccountNonLocked", "false", "true"),
        ("pwdEndTime", "20200101000000Z", ""),
        ("accountNonLocked", "false", "true"),
        ("blocked", "true", ""),
        ("IsDisabled", "True", "False"),
        ("is_banned", "1", "0"),
        ("locked", "yes", "no"),
        ("is_deleted", "1.0", "0.0"),
        ("delete_flag", "2", "0"),
        ("是否禁用", "是", "否"),
        ("deleted_at", "2024-03-04 05:06:07", "NULL"),
        ("deleted_at", "03/04/2024", "0000-00-00 00:00:00"),
        ("delete_time", "1709528767", "0"),
        ("suspended_at", "2024-03-04", "0001-01-01 00:00:00"),
        ("locked_at", "2024-03-04", "1970-01-01 00:00:00"),
        ("banned_until", "2999-01-01 00:00:00+00", "2024-01-01 00:00:00+00"),
        ("banned_until", "infinity", ""),
        ("LockoutEnd", "9999-12-31 23:59:59.9999999 +00:00", ""),
        ("userAccountControl", "514", "512"),
        ("pwdAccountLockedTime", "000001010000Z", ""),
        ("nsAccountLock", "TRUE", "FALSE"),
        ("accountExpires", "133540023670000000", "9223372036854775807"),
        ("shadowExpire", "1", "-1"),
        ("rolvaliduntil", "2024-01-01", "infinity"),
    ] {
        for (value, disabled) in [(shut, true), (open, false)] {
            for columns in
                [[("status", "active"), (heading, value)], [(heading, value), ("status", "1")]]
            {
                let row =
                    row(&columns, false).unwrap_or_else(|problem| panic!("{heading}: {problem}"));
                assert_eq!(row.account.disabled, disabled, "{heading} = {value:?}");
            }
        }
        assert!(row(&[("status", "0"), (heading, open)], false).unwrap().account.disabled);
        assert!(row(&[(heading, "perhaps")], false).is_err(), "{heading}");
    }
    for heading in ["LockoutEnabled", "delete_self_enabled", "model"] {
        assert!(!row(&[(heading, "1")], false).unwrap().account.disabled, "{heading}");
    }
    let twice = r#"{"username": "ann", "status": "disabled", "status": "active"}"#;
    assert!(parse(twice)[0].1.ends_with("true]"));
}

#[test]
fn any_column_that_asks_for_a_new_password_wins() {
    for (heading, asks, content) in [
        ("resetPasswordOnNextLogin", "true", "false"),
        ("pwdReset", "TRUE", ""),
        ("pwdLastSet", "0", "133540023670000000"),
        ("credentials_non_expired", "0", "1"),
        ("password_expires_at", "2024-03-04T05:06:07.000000", "2031-01-01"),
    ] {
        for (value, must_change) in [(asks, true), (content, false)] {
            let row = row(&[("must_change", "0"), (heading, value)], false).unwrap();
            assert_eq!(row.account.must_change, must_change, "{heading} = {value}");
        }
    }
}

#[tokio::test]
async fn a_number_that_its_country_does_not_have_is_kept_with_a_warning() {
    let file = "id,phone\n1,447700900123\n2,+2250701234567\n3,\u{202d}138 0013 8000\u{202c}\n";
    let result = imported("--country 86", file).await;
    result
        .whole()
        .says("line 2: warning: phone: it is no valid number under +86")
        .says("warnings: 1");
    assert_eq!(
        result.fields("phone"),
        json!([["+86447700900123"], ["+2250701234567"], ["+8613800138000"]])
    );
}

#[tokio::test]
async fn backslashes_are_read_as_the_program_that_saved_them_means_them() {
    for (file, password) in [
        ("name\temail\tpassword\nCORP\\\\alice\tNULL\ta\\\\b\\tc\n", "a\\b\tc"),
        ("name\temail\tpassword\nCORP\\alice\tNULL\ta\\tb\n", "a\\tb"),
        ("name,email,password\nCORP\\alice,NULL,a\\tb\n", "a\\tb"),
        ("name\tpassword\nCORP\\alice\t\"a\"b\n", "\"a\"b"),
    ] {
        let world = World::new().await;
        import_into(&world, "--plaintext", file).await.whole();
        assert!(opens(&world, "CORP\\alice", password).await, "{file}");
    }
    let unsure = imported("--plaintext", "name\temail\tpassword\nalice\t\ta\\\\b\n").await;
    unsure.says("password: its backslash may or may not be an escape").stored_nothing();
}
