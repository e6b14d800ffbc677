//! Files in which one thing can pass for another. Nobody is lost and nobody gets in by that.

use super::*;

fn names(file: &str) -> Vec<String> {
    let name = |(_, entry): (u64, String)| {
        serde_json::from_str::<Value>(&entry)
            .map_or(entry, |row| row[1].as_str().unwrap().to_owned())
    };
    parse(file).into_iter().map(name).collect()
}

#[tokio::test]
async fn a_row_whose_values_are_also_headings_is_a_row() {
    assert_eq!(names("name,email,phone,via,or\na,,,email,phone\nb,,,name,email\n"), ["a", "b"]);
    let file = "user,password,role,banned\nuser,password,admin,no\nbob,hunter2,user,yes\n";
    let result = imported("--plaintext", file).await;
    result.whole().says("2 imported").says("disabled: 1 of 2");
    assert!(!result.said.contains("hunter2"));

    let joined = "id,name,email,status\n1,a,,1\nid,email,name,locked\n2,,b,1\n";
    imported("", joined).await.says("line 3: it looks like another header").stored_nothing();
}

#[tokio::test]
async fn no_row_vanishes_above_the_header_or_into_a_quote_and_no_note_passes_for_one() {
    let sorted =
        names(&format!("Users,all,,\n1,a,\"{HASH}\",\n2,b,,x\nid,name,password,note\n3,c,,\n"));
    assert!(
        sorted.len() == 3 && sorted[..2].iter().all(|error| error.contains("above the header"))
    );
    let quoted = names("name\tpassword\tbio\tcity\na\t\t\"hello\nb\t\nc\t\t5 ft 3\"\n");
    assert!(quoted[0].contains("quote") && quoted[1..] == ["b", "c"], "{quoted:?}");
    imported("", "name,email\na,\nTotal: 1\n")
        .await
        .says("line 3: it looks like a total or a note");
    let fenced = parse_with("```json\n[{\"name\": \"a\"}]\n```", &Reading::default());
    assert!(fenced.unwrap_err().contains("JSON below other text"));
    let indented = "# users\n[\n  {\n    \"username\": \"\",\n    \"id\": 1,\n    \"x\": 2\n  }\n]";
    assert!(parse_with(indented, &in_china()).unwrap_err().contains("JSON below other text"));
}

#[test]
fn an_envelope_with_a_name_is_no_account_and_an_account_with_a_list_is_no_envelope() {
    let list = format!(r#"[{{"id": 1, "username": "a", "password": "{HASH}"}}]"#);
    let long = format!(r#"[{{"id": 1, "username": "a"}}], "log": "{}""#, "x".repeat(1 << 20));
    for start in [r#""name": "export", "result""#, r#""account": "acme", "members""#] {
        for list in [&list, &long, r#"[{"id": 1, "username": "a"}]"#] {
            assert_eq!(names(&format!("{{{start}: {list}}}")), ["a"], "{start}");
            assert_eq!(names(&format!("{{\n{start}:\n{list}}}")), ["a"], "{start}");
        }
    }
    let friends = r#"{"id": 2, "name": "b", "friends": [{"id": 1, "username": "a"}]}"#;
    assert_eq!([names(friends), names(&format!("[{friends}]"))], [["b"], ["b"]]);
    assert_eq!(names(r#"{"active_users": [{"username": "a"}]}"#), ["a"]);
}

#[test]
fn a_state_is_a_status_unless_it_is_part_of_an_address() {
    for beside in ["role", "city"] {
        for (state, disabled) in
            [("0", true), ("ldap_blocked", true), ("active", false), ("CA", false)]
        {
            let row = row(&[(beside, "x"), ("state", state)], false).unwrap();
            assert_eq!(row.account.disabled, disabled, "{state}");
        }
    }
    assert!(row(&[("state", "limbo")], false).unwrap_err().contains("not a known value"));
    assert!(row(&[("postcode", "1"), ("state", "Bavaria")], false).is_ok());
    assert_eq!(names(r#"{"username": "a", "profile": {"status": "Out to lunch"}}"#), ["a"]);
}

#[test]
fn ordinary_files_are_not_mistaken_for_other_systems() {
    for file in [
        "uid,account,user_password\n1001,ann,\n",
        "COPY OF USER LIST\nReport: users,Made by ops@example.com,\nname,email,picture\nann,,\n",
        "name,password,notes,plan\nann,,\"Invoices:\nMarch,$20\nend\",pro\n",
        "name\tpassword\tnotes\tplan\nann\t\t\"a\n\tb\nc\"\tpro\n",
        r#"{"Users": [{"Username": "ann", "Attributes": [{"Name": "sub", "Value": "1"}]}]}"#,
    ] {
        assert_eq!(names(file), ["ann"], "{file}");
    }
    let pairs = r#"{"Username": "a", "Attributes": [{"Name": "email", "Value": "a@example.com"}]}"#;
    assert!(parse(pairs)[0].1.contains("a@example.com"));
    for column in [
        ("deleted_at", "1970-01-01 08:00:00"),
        ("activated", "2024-03-04 05:06:07"),
        ("pwd_status", "normal"),
    ] {
        assert!(!row(&[column], false).unwrap().account.disabled, "{column:?}");
    }
    assert!(row(&[("password", "MyDogRex2010A")], true).unwrap().plaintext.is_some());
}

#[tokio::test]
async fn what_may_have_been_meant_otherwise_is_pointed_out() {
    for (file, words) in [
        ("name,disabled\na,#N/A", "line 2: disabled: not a known value"),
        ("name,deleted_at\na,9999-12-31", "warning: disabled: it is yet to come"),
        (
            "name,phone,country_code\na,15012345678,US",
            "line 2: phone: it is valid under --country too",
        ),
        ("{\"name\": \"a\"}\n{\"name\": \"b\", \"enabled\": true}", "line 1: warning: enabled"),
        (
            "name,email,confirmed_at,otp_device\na,,,t",
            "not understood: \"confirmed_at\", \"otp_device\"",
        ),
        ("name,password\na,MyDogRex2010A", "warning: password: it has the shape of DES crypt"),
    ] {
        imported("--plaintext --country 86", file).await.says(words);
    }
}

#[test]
fn a_countrys_letters_decide_where_its_number_is() {
    for (country, number, read) in [
        ("US", "(312) 555-0123", "+13125550123"),
        ("de", "0151 23456789", "+4915123456789"),
        ("Atlantis", "+4915123456789", "+4915123456789"),
    ] {
        let file = format!("phone,country_code\n{number},{country}");
        let row = read_list(file.as_bytes(), Reading::default()).unwrap().remove(0).1.unwrap();
        assert_eq!(row.account.phone.unwrap().as_str(), read);
    }
    assert!(row(&[("phone", "15123456789"), ("country_code", "Germany")], false).is_err());
}

#[test]
fn no_placeholder_or_short_hash_becomes_a_password() {
    let texts = "68ec1c4777d653d0|70689F094639B64C|PBs.C034lR7y2|_J9..rasmBYk8r9AiWNc|\
        cc175b9c0f1b6a831c399e269772661|X03MO1qnZdYdgyfeuILPmQ|W6ph5Mm5Pz8GgiULbPgzG37mj9g|\
        $2b$04$KT/NswyI0in6|[BLOB - 60 B]|(BLOB)|<binary data>|System.Byte[]|[object Object]|#NAME?|\
        #VALUE!|#REF!|########|not cached|FALSE|True|[]|{}|<hidden>|*LOCK*|x|0| ";
    for text in texts.split('|') {
        let taken = row(&[("password", text)], true).map(|row| row.plaintext);
        assert!(!matches!(taken, Ok(Some(_))), "{text}");
    }
    for text in
        ["Password.2022", "1234567890123456", "#Hashtag!", "[brackets]", "MyLongPassphraseIsHere"]
    {
        assert!(row(&[("password", text)], true).unwrap().plaintext.is_some(), "{text}");
    }
}

#[tokio::test]
async fn a_password_is_not_lost_to_a_second_column_or_to_its_own_quotes() {
    for (heading, text) in [("encrypted_password", HASH), ("bcrypt", HASH), ("pwd", "hunter2")] {
        let columns = [("password", ""), ("password_hash", ""), (heading, text)];
        assert!(row(&columns, true).unwrap_err().contains(heading));
    }
    assert!(row(&[("password_hash", HASH), ("previous", HASH)], false).is_ok());
    let world = World::new().await;
    import_into(&world, "--plaintext", "name\temail\tpassword\nann\tNULL\t\"secret12\"\n").await;
    assert!(opens(&world, "ann", "\"secret12\"").await);
}

#[test]
fn a_directorys_login_need_not_be_fit_for_an_id() {
    assert_eq!(names("dn,uid\nx,jürgen\ny,j smith\n"), ["jürgen", "j smith"]);
}
