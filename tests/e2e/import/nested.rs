//! Lists that keep what matters deep inside each account.

use super::*;

const PASSWORD: &str = "Wren4?meadow";
/// `sixteen byte slt`.
const SALT: &str = "c2l4dGVlbiBieXRlIHNsdA==";

/// The digests are from Python's `hashlib` and `argon2-cffi`.
fn keycloak_password(algorithm: &str) -> Value {
    let digest = match algorithm {
        "pbkdf2" => {
            "k5FpBWClmBYMN+CicHFsKZrjv1/LpS9xPNDbr+XyfbzQFOo5tgN1uqHxtYERSS/fQ92KUP6Lk24s9G+jWX3U9w=="
        }
        "pbkdf2-sha512" => {
            "9Ij+clxnnv/+cl5NkqLCRvZsrtyCtd2T2SUDzqVsd7ksSY01BInpkd/yM67Ps0JzWPOxUwETsxqK0lIVhFH1OA=="
        }
        "argon2" => "HC2idofc/8VG+RmLpsSW2u4xY9PoyIIHZV0SX+g9+l8=",
        _ => "eoiS3Tq6Wukcq+JkiVYEJMwozJehvb3RFcF91HaJDP4=",
    };
    let argon2 = json!({
        "hashLength": ["32"], "memory": ["64"], "type": ["id"], "version": ["1.3"], "parallelism": ["1"],
    });
    let (rounds, more) = if algorithm == "argon2" { (2, argon2) } else { (1000, json!({})) };
    let data =
        json!({"hashIterations": rounds, "algorithm": algorithm, "additionalParameters": more});
    json!({
        "type": "password", "createdDate": 1_709_528_767_000_u64,
        "secretData": json!({"value": digest, "salt": SALT}).to_string(),
        "credentialData": data.to_string(),
    })
}

fn keycloak_user(name: &str, credentials: Value, actions: Value) -> Value {
    json!({
        "id": name, "username": name, "enabled": true, "totp": false, "emailVerified": true,
        "email": format!("{name}@example.com"), "credentials": credentials, "requiredActions": actions,
        "disableableCredentialTypes": [], "realmRoles": ["offline_access", "shopper"], "notBefore": 0,
    })
}

#[tokio::test]
async fn keycloaks_passwords_required_actions_and_second_factors_are_read() {
    let usual = keycloak_password("pbkdf2-sha256");
    let otp = json!({"type": "otp", "secretData": "{}", "credentialData": "{}"});
    let schemes = ["argon2", "pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512"];
    let mut users: Vec<Value> = (schemes.iter())
        .map(|name| keycloak_user(name, json!([keycloak_password(name)]), json!([])))
        .collect();
    users.extend([
        keycloak_user("x", json!([usual]), json!(["VERIFY_EMAIL", "UPDATE_PASSWORD"])),
        keycloak_user("y", json!([otp, usual]), json!([])),
        keycloak_user("z", json!([keycloak_password("md5")]), json!([])),
    ]);
    let world = World::new().await;
    let result = import_into(&world, "", json!({"realm": "r", "users": users}).to_string()).await;
    result.says("6 imported, 0 already there, 1 refused").says("1 with a second factor");
    for name in schemes {
        assert!(opens(&world, name, PASSWORD).await, "{name}");
    }
    let fields = result.fields("status must_change unproved_contacts password_changed_at");
    assert_eq!(fields[4], json!(["active", true, "email", "2024-03-04T05:06:07Z"]));
    assert!(!opens(&world, "y", PASSWORD).await);
}

#[tokio::test]
async fn an_identity_of_kratos_is_read_with_its_verification_and_its_second_factor() {
    let identity = |id: &str, verified: bool, second_factor: Option<&str>| {
        let email = format!("{id}@example.com");
        let status = if verified { "completed" } else { "pending" };
        let mut identity = json!({
            "id": id, "state": "active", "traits": {"email": email, "name": {"first": "A"}},
            "credentials": {"password": {"type": "password", "config": {"hashed_password": HASH}}},
            "verifiable_addresses": [{"value": email, "verified": verified, "via": "email", "status": status}],
        });
        if let Some(kind) = second_factor {
            identity["credentials"][kind] =
                json!({"type": kind, "config": {"totp_url": "otpauth://"}});
        }
        identity
    };
    let file = json!([
        identity("a", true, None),
        identity("b", false, None),
        identity("c", true, Some("totp"))
    ]);
    let expected = json!([
        ["a@example.com", HASH, null, null],
        ["b@example.com", HASH, null, "email"],
        ["c@example.com", HASH, true, null],
    ]);
    for flags in ["", "--column password_hash=credentials.password.config.hashed_password"] {
        let result = imported(flags, file.to_string()).await;
        assert_eq!(
            result.whole().fields("email password_hash second_factor unproved_contacts"),
            expected
        );
    }
}

#[tokio::test]
async fn column_names_a_value_at_any_depth_and_inside_a_list() {
    let keys = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
    let deep = keys.iter().rev().fold(json!(HASH), |inner, key| json!({*key: inner}));
    let listed = json!([{"type": "x", "v": "no"}, {"type": "y", "v": HASH}]);
    for (value, path) in
        [(deep, keys.join(".")), (listed.clone(), "1.v".into()), (listed, "y.v".into())]
    {
        let file = json!({"id": 1, "username": "ann", "vault": value}).to_string();
        let result = imported(&format!("--column password_hash=vault.{path}"), file).await;
        assert_eq!(result.whole().fields("password_hash"), json!([[HASH]]), "{path}");
    }
}

#[tokio::test]
async fn the_verification_of_a_listed_address_is_that_of_the_one_that_is_kept() {
    let file = json!([
        {"id": 1, "emails": [{"address": "a@example.com", "verified": false}]},
        {"id": 2, "email_addresses": [{"email_address": "b@example.com", "verification": {"status": "unverified"}}]},
        {"id": 3, "email_addresses": [{"email_address": "c@example.com", "verification": {"status": "verified"}}]},
    ]);
    let result = imported("", file.to_string()).await;
    assert_eq!(result.whole().fields("unproved_contacts"), json!([["email"], ["email"], [null]]));
}

#[tokio::test]
async fn each_status_of_cognito_keeps_its_meaning() {
    let user = |id: &str, status: &str, more: Value| {
        let attributes = json!([{"Name": "sub", "Value": id}]);
        json!({"Username": id, "Attributes": attributes, "Enabled": true, "UserStatus": status, "MFAOptions": more})
    };
    let by_sms = json!([{"DeliveryMedium": "SMS", "AttributeName": "phone_number"}]);
    let users = [
        user("a", "CONFIRMED", json!([])),
        user("b", "FORCE_CHANGE_PASSWORD", json!([])),
        user("c", "RESET_REQUIRED", json!([])),
        user("d", "UNCONFIRMED", json!([])),
        user("e", "CONFIRMED", by_sms),
    ];
    let result = imported("", json!({"Users": users}).to_string()).await;
    let expected = json!([
        ["active", false, null],
        ["active", true, null],
        ["active", true, null],
        ["disabled", false, null],
        ["active", false, true]
    ]);
    assert_eq!(result.whole().fields("status must_change second_factor"), expected);
}
