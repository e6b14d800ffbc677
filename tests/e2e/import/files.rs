//! The forms in which files are saved.

use super::*;

#[test]
fn files_as_people_save_them_give_the_same_accounts() {
    let clean = format!(
        "id,username,email,phone,password,status\n\
         12345678901234567891,张伟,zhang@example.com,13800138000,\"{HASH}\",1\n\
         0042,bob,,,,0\n"
    );
    let accounts = |entries: Vec<(u64, String)>| {
        entries.into_iter().map(|(_, entry)| entry).collect::<Vec<_>>()
    };
    let expected = [
        json!(["12345678901234567891", "张伟", "zhang@example.com", "+8613800138000", HASH, false])
            .to_string(),
        json!(["0042", "bob", null, null, null, true]).to_string(),
    ];
    let delimited =
        |delimiter| clean.replace(",t=1,", "@@").replace(',', delimiter).replace("@@", ",t=1,");
    let first = format!(
        r#"{{"ID": 12345678901234567891, "userName": "张伟", "email": "zhang@example.com", "mobile": 13800138000, "password_hash": "{HASH}", "enabled": true, "roles": [1]}}"#
    );
    let second = r#"{"id": "0042", "name": "bob", "email": null, "status": "disabled"}"#;
    let texts = [
        clean.clone(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.trim_end().into(),
        format!("sep=;\n{}", delimited(";")),
        delimited("\t").replace('"', "").replace("\t\t\t\t", "\tNULL\t\\N\tNULL\t"),
        format!("[Export] Users, \"all\n\n{}", clean.replace('\n', "\n,,,,,\n\n")),
        clean.replace(
            "id,username,email,phone,password,status",
            "User ID, User Name ,E-Mail,MOBILE,Password Hash,Status",
        ),
        clean.replace("status\n", "status,name,note\n").replace(",1\n", ",1,Wei,\"two\nlines\"\n"),
        clean.replace("0042", "\"=\"\"0042\"\"\"").replace("13800138000", "13800138000.0"),
        clean.replace("0042", "id,username,email,phone,password,status\n'0042"),
        format!("{first}\r\n\n{second}"),
        format!("[{first},{second}]"),
        format!("[\n{first},\n{second}\n]\n"),
        format!("{{\"total\": 2, \"data\": {{\"list\": [{first},\n{second}]}}, \"page\": 1}}"),
        format!("{first}\n{second}").replace('{', "{\n").replace(", \"", ",\n\""),
    ];
    for text in texts {
        assert_eq!(accounts(parse(&text)), expected, "{text}");
        let marked = format!("\u{feff}{}", text.trim_start_matches('\u{feff}'));
        let units = || marked.encode_utf16();
        assert_eq!(
            accounts(parse(units().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())),
            expected
        );
        assert_eq!(
            accounts(parse(units().flat_map(u16::to_be_bytes).collect::<Vec<u8>>())),
            expected
        );
    }
}

#[test]
fn a_bad_row_is_reported_by_line_without_its_secret_and_the_rest_are_read() {
    let lines = [
        ("Users", ""),
        ("id,name,phone,password,status", ""),
        ("1,ann,,,1", "ann"),
        ("2,bob,1.38E+10,,1", "phone: a spreadsheet has rounded"),
        ("1.23457E+18,cy,,,1", "id: a spreadsheet has rounded"),
        ("", ""),
        ("3,di,,hunter2,1", "--plaintext"),
        (&format!("4,ed,,{HASH},1"), "needs quotes"),
        ("5,\"fay,,,1", "quote"),
        ("12e45678,gil,,,1", "12e45678"),
        ("6,ANN,,\"\",1", "the same user name as line 3"),
        ("1,hal,,,1", "the same id as line 3"),
        ("7,,,,1", "no user name"),
        ("8,ida,,,hunter2", "status: not a known value"),
        ("9,jo,hunter2,,1", "not a phone number"),
        ("10,kim,", "3 values under 5 headings"),
    ];
    let entries = parse(lines.map(|(line, _)| line).join("\r\n"));
    let expected: Vec<(u64, &str)> =
        (1..).zip(lines.map(|(_, words)| words)).filter(|(_, words)| !words.is_empty()).collect();
    assert_eq!(entries.len(), expected.len(), "{entries:?}");
    for ((line, text), (expected_line, words)) in entries.iter().zip(expected) {
        assert!(
            *line == expected_line && text.contains(words) && !text.contains("hunter2"),
            "{line}: {text}"
        );
    }

    let entries = parse(
        "{\"name\": \"hunter2\n{\"name\": \"ann\"}\n[1]\n{\"name\": \"bob\", \"id\": 1.5e18}\n",
    );
    assert_eq!(
        entries.iter().map(|(line, entry)| (*line, entry.starts_with('['))).collect::<Vec<_>>(),
        [(1, false), (2, true), (3, false), (4, false)]
    );
    assert_eq!(
        parse("[\n{\n\"name\": \"a\"},\n\n{\"id\":\n1}]")[1],
        (5, "no user name, e-mail address or phone number".into())
    );
    let stray_byte = parse_with(b"[{\"name\": \"a\xff\"}, {\"name\": \"bob\"}]", &in_china());
    assert!(stray_byte.unwrap_err().contains("not UTF-8"));
    for (file, words) in [
        ("", "no header"),
        ("ann,hunter2\n", "no header"),
        ("[{\"name\": \"a\"},\n{\"name\": hunter2}]", "line 2"),
        ("PK\x03\x04", "save it as CSV"),
    ] {
        let error = parse_with(file, &Reading::default()).unwrap_err();
        assert!(error.contains(words) && !error.contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn a_header_needs_only_one_login_among_its_columns() {
    let named = imported("", "email,First Name,Last Name\na@example.com,Ann,Lee\n").await;
    let profile = json!({"given_name": "Ann", "family_name": "Lee"});
    assert_eq!(named.whole().fields("email profile"), json!([["a@example.com", profile]]));
    let chinese = imported("", "手机号,昵称\n+8613800138000,小安\n").await;
    assert_eq!(
        chinese.whole().fields("phone profile"),
        json!([["+8613800138000", {"nickname": "小安"}]])
    );
    for file in ["email\na@example.com\n", "Our list\n\nE-mail,Shoe size\na@example.com,38\n"] {
        let result = imported("", file).await;
        assert_eq!(result.whole().fields("email"), json!([["a@example.com"]]));
        assert!(!result.said.contains("warning"), "{}", result.said);
    }
    // A title or a row can have a word that is also a heading.
    let titled = imported("", "User\nusername,email\nann,\n").await;
    assert_eq!(titled.whole().fields("username"), json!([["ann"]]));
    imported("", "1,a@example.com,user\n2,b@example.com,admin\n")
        .await
        .says("no header")
        .stored_nothing();
}

#[tokio::test]
async fn a_chinese_back_offices_list_is_read_and_its_total_is_no_account() {
    let text = "用户序号,登录名称,用户名称,用户邮箱,手机号码,用户性别,帐号状态,部门名称\n\
                7,heron,苍鹭,h@example.com,13800138000,女,已启用,财务\n\
                8,tern,燕鸥,,,男,停用,财务\n";
    let result = imported("--encoding gbk --country 86", encoding_rs::GBK.encode(text).0).await;
    let expected = json!([
        ["7", "heron", "h@example.com", "+8613800138000", "active", {"nickname": "苍鹭", "gender": "female"}],
        ["8", "tern", null, null, "disabled", {"nickname": "燕鸥", "gender": "male"}],
    ]);
    assert_eq!(result.whole().fields("id username email phone status profile"), expected);

    for footer in [
        "合计,,",
        "合计,,2",
        "总计：2,,",
        "共 2 条,,",
        "Total,,2",
        "Total: 2",
        "Made by the back office",
    ] {
        let result = imported("", format!("用户名,邮箱,余额\nann,,2\n{footer}\n")).await;
        assert_eq!(result.says("line 3").fields("username"), json!([["ann"]]), "{footer}");
    }
    imported("", "username,email\ntotal,total@example.com\n").await.whole();
}
