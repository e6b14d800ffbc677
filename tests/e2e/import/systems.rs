//! The user lists of other systems, in the shapes that they give them.

use super::*;

const ALL: &str = "id username email phone password_hash status must_change created_at";
const THEN: &str = "2024-03-04T05:06:07Z";

#[tokio::test]
async fn authings_list_keeps_its_dates_states_and_flags_and_a_persons_name_is_no_login() {
    let user = |id: &str, more: Value| {
        let mut user = json!({
            "userId": id, "createdAt": "2024-03-04T05:06:07.000Z", "status": "Activated",
            "workStatus": "Active", "email": format!("{id}@example.com"), "name": "Test Person",
            "emailVerified": true, "passwordLastSetAt": "2024-05-06T07:08:09.000Z",
            "passwordSecurityLevel": 1, "identities": [{"provider": "wechat", "email": "x@example.com"}],
        });
        user.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        user
    };
    let page = |list| json!({"statusCode": 200, "data": {"totalCount": 3, "list": list}});
    let pages = [
        page(json!([
            user("a", json!({"phone": "7400123456", "phoneCountryCode": "+44"})),
            user("b", json!({"username": "bo", "status": "Suspended"})),
        ])),
        page(json!([user("c", json!({"password": HASH, "resetPasswordOnNextLogin": true}))])),
        page(json!([])),
    ];
    let expected = json!([
        ["a", null, "a@example.com", "+447400123456", null, "active", false, THEN],
        ["b", "bo", "b@example.com", null, null, "disabled", false, THEN],
        ["c", null, "c@example.com", null, HASH, "active", true, THEN],
    ]);
    let lines = pages.each_ref().map(Value::to_string).join("\n");
    for file in
        [lines, pages.each_ref().map(|page| format!("{page:#}")).concat(), json!(pages).to_string()]
    {
        let result = imported("", file).await;
        assert_eq!(result.whole().fields(ALL), expected);
        assert_eq!(result.accounts[0]["password_changed_at"], "2024-05-06T07:08:09Z");
    }
}

#[tokio::test]
async fn other_systems_lists_come_in_with_the_right_values() {
    let quoted = format!("\"{HASH}\"");
    for (system, file, expected) in [
        (
            "CloudBase",
            json!({"Response": {"Total": 1, "Users": [{
                "UUId": "u", "UserName": "ann", "NickName": "n", "Email": "", "Phone": "13800138000",
                "IsDisabled": true, "HasPassword": true, "CreateTime": "2024-03-04 05:06:07",
            }]}})
            .to_string(),
            json!(["u", "ann", null, "+8613800138000", null, "disabled", false, THEN]),
        ),
        (
            "CloudBase's newer list",
            json!({"Response": {"Data": {"Total": 1, "UserList": [{
                "Uid": "u", "Name": "ann", "NickName": "n", "UserStatus": "BLOCKED", "Phone": "", "Email": "",
                "CreateTime": THEN,
            }]}}})
            .to_string(),
            json!(["u", "ann", null, null, null, "disabled", false, THEN]),
        ),
        (
            "Huawei IAM",
            json!({"links": {}, "users": [{
                "id": "u", "name": "ann", "domain_id": "d", "enabled": true, "pwd_status": true,
                "pwd_strength": "high", "password_expires_at": null, "areacode": "0044",
                "phone": "7400123456", "create_time": "2024-03-04 05:06:07.0",
            }]})
            .to_string(),
            json!(["u", "ann", null, "+447400123456", null, "active", true, THEN]),
        ),
        (
            "Supabase",
            format!(
                "id,aud,email,encrypted_password,phone,phone_confirmed_at,banned_until,deleted_at,created_at\n\
                 u,authenticated,a@example.com,{quoted},12015550123,,2999-01-01 00:00:00+00,null,2024-03-04 05:06:07.1+00"
            ),
            json!(["u", null, "a@example.com", "+12015550123", HASH, "disabled", false, THEN]),
        ),
        (
            "Auth0's hashes",
            json!({"_id": {"$oid": "5f"}, "email": "a@example.com", "email_verified": true, "name": "Ann",
                "passwordHash": HASH, "created_at": {"$date": {"$numberLong": "1709528767000"}},
                "app_metadata": {"blocked": true}})
            .to_string(),
            json!(["5f", null, "a@example.com", null, HASH, "disabled", false, THEN]),
        ),
        (
            "Auth0's CSV",
            format!("user_id,email,email_verified,name,blocked,created_at\n'auth0|5f,'a@example.com,true,'Ann,,'{THEN}"),
            json!(["auth0|5f", null, "a@example.com", null, null, "active", false, THEN]),
        ),
        (
            "Clerk",
            json!([{
                "id": "user_1", "username": null, "password_enabled": true, "banned": true,
                "primary_email_address_id": "e2", "created_at": 1_709_528_767_000_u64,
                "email_addresses": [{"id": "e1", "email_address": "old@example.com"}, {"id": "e2", "email_address": "a@example.com"}],
                "phone_numbers": [{"id": "p1", "phone_number": "+12015550123"}],
            }])
            .to_string(),
            json!(["user_1", null, "a@example.com", "+12015550123", null, "disabled", false, THEN]),
        ),
        (
            "Django",
            json!([{"model": "auth.user", "pk": 7, "fields": {
                "username": "ann", "email": "", "password": format!("argon2{HASH}"), "is_active": false,
                "date_joined": THEN, "groups": [1, 2],
            }}])
            .to_string(),
            json!(["7", "ann", null, null, format!("argon2{HASH}"), "disabled", false, THEN]),
        ),
        (
            "LDAP",
            json!([{"dn": "uid=ann", "uid": ["ann"], "cn": ["Ann"], "mail": ["a@example.com"],
                "userPassword": [format!("{{ARGON2}}{HASH}")], "pwdReset": ["TRUE"], "createTimestamp": "20240304050607Z"}])
            .to_string(),
            json!(["ann", "ann", "a@example.com", null, HASH, "active", true, THEN]),
        ),
        (
            "WordPress",
            "ID\tuser_login\tuser_pass\tuser_registered\tuser_status\n7\tann\t\t2024-03-04 05:06:07\t0".into(),
            json!(["7", "ann", null, null, null, "active", false, THEN]),
        ),
        (
            "phpMyAdmin",
            format!(
                r#"[{{"type": "header", "version": "5"}}, {{"type": "database", "name": "shop"}},
                {{"type": "table", "name": "users", "data": [{{"id": "7", "name": "ann", "password": {quoted}, "created_at": "{THEN}"}}]}}]"#
            ),
            json!(["7", "ann", null, null, HASH, "active", false, THEN]),
        ),
        (
            "a realm with groups",
            format!(
                r#"{{"groups": [{{"id": "g", "name": "admins"}}], "tenants": [{{"members": [{{"id": "u", "username": "ann", "createdTimestamp": "{THEN}"}}]}}]}}"#
            ),
            json!(["u", "ann", null, null, null, "active", false, THEN]),
        ),
        (
            "an envelope that names who made it",
            format!(r#"{{"email": "ops@example.com", "data": {{"list": [{{"id": "u", "username": "ann", "created": "{THEN}"}}]}}}}"#),
            json!(["u", "ann", null, null, null, "active", false, THEN]),
        ),
    ] {
        assert_eq!(imported("--country 86", file).await.whole().fields(ALL), json!([expected]), "{system}");
    }
}

#[test]
fn clerks_name_for_a_scheme_decides_how_its_salt_is_read() {
    let hash = "pbkdf2_sha256$1000$c2FsdHNhbHQ=$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";
    let stored = |hasher| {
        let row = row(&[("password_digest", hash), ("password_hasher", hasher)], false);
        row.unwrap().account.password_hash.unwrap().expose().to_owned()
    };
    assert_eq!(stored("pbkdf2_sha256_django"), hash);
    assert!(stored("pbkdf2_sha256").starts_with("$pbkdf2-sha256$1000$c2FsdHNhbHQ"));
}

#[tokio::test]
async fn what_is_not_the_list_of_accounts_is_reported_and_lets_nobody_in() {
    let ann = r#"[{"username": "ann"}]"#;
    let bob = r#"[{"username": "bob"}]"#;
    for (file, words) in [
        (
            format!(r#"{{"deleted_users": {bob}, "users": {ann}}}"#),
            "\"deleted_users\" was not read",
        ),
        (format!(r#"{{"users": {ann}, "invitations": {bob}}}"#), "\"invitations\" was not read"),
        (r#"{"people": [{"id": 1}, {"username": "ann"}]}"#.into(), "is no account"),
        (
            r#"[{"username": "ann"}, {"username": "bob", "status": {"code": 0}}]"#.into(),
            "status: not text",
        ),
        (
            r#"[{"username": "ann"}, {"username": "bob", "credentials": [{"type": "password"}]}]"#
                .into(),
            "\"credentials\" holds",
        ),
        (
            r#"[{"username": "ann"}, {"model": "auth.group", "pk": 1, "fields": {"name": "bob"}}]"#
                .into(),
            "Django",
        ),
    ] {
        let result = imported("", &file).await;
        assert!(!result.says(words).succeeded);
        assert_eq!(result.fields("username"), json!([["ann"]]), "{file}");
    }
    let sparse = "{\"id\": 1, \"name\": \"Ann\", \"email\": \"a@example.com\"}\n{\"id\": 2, \"name\": \"Bob\", \"username\": \"bob\"}";
    assert_eq!(imported("", sparse).await.fields("username"), json!([[null], ["bob"]]));
}
