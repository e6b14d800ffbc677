//! What becomes of a hash that is not the one that we would write today.

use crate::prelude::*;

#[tokio::test]
async fn what_bcrypt_did_not_read_is_not_made_binding() {
    let world = World::new().await;
    // Python's bcrypt made each from the first 72 of the password's 90 bytes.
    for (real, hash) in [
        (
            format!("{}Kite7!harbor", "Kite7!harbor-".repeat(6)),
            "$2b$04$n8/0HGNojQlAzwnNPcsJD.9zbv9vq2nVm6zIMnTtyNN5MiCGak6n2",
        ),
        ("密码".repeat(15), "bcrypt$$2b$04$k8/yUKy5P7EkuIQzKlrTReuNEwOpm2lCTiGTKCeKOTCuo/UTcry4."),
    ] {
        let user = world.user_with(None, |account| account.password_hash = Some(hash.into())).await;
        let token = world.operator_token(&user).await;
        for slip in [format!("{}x", &real[..87]), real[..72].to_owned()] {
            assert!(world.works(&user, &slip).await && world.works(&user, &real).await);
            assert!(world.sudo(&token, &slip).await.is_ok() && world.works(&user, &real).await);
        }
        assert!(!world.works(&user, &real[..69]).await);
        // A change brings it to Argon2id, which reads every byte.
        let new = format!("new {real}");
        assert_eq!(world.change(Authing, &user, &token, &real, &new).await, Outcome::Ok);
        assert!(world.works(&user, &new).await && !world.works(&user, &format!("{new}x")).await);
    }
}

#[tokio::test]
async fn a_password_that_bcrypt_read_whole_is_rehashed() {
    let world = World::new().await;
    let hash = "$2b$04$uHxshmuVjAMreEWiEIZ0vuGcRj9h9QFoiOxIeNoG9g1CSv8XnITWy";
    let user = world.user_with(None, |account| account.password_hash = Some(hash.into())).await;
    assert!(world.works(&user, &"Kite7!harbor-".repeat(6)[..71]).await);
    assert!(world.hash(&user).await.starts_with("$argon2id$"));
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn memory_follows_the_current_cost_and_not_that_of_an_accounts_past() {
    let world = World::with(&[("ARGON2", "m=131072,t=1,p=1")]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let function =
        Function::start_with(&world, "authing", &[("PASSMUX_ARGON2", "m=64,t=1,p=1")]).await;
    let resident_mib = || {
        let status = format!("/proc/{}/status", function.child.id().unwrap());
        let status = std::fs::read_to_string(status).unwrap();
        let kib = status.split("RssAnon:").nth(1).unwrap().split_whitespace().next().unwrap();
        kib.parse::<u64>().unwrap() / 1024
    };
    for n in 0..2 {
        assert_eq!(function.change(Authing, &user, &token, &pw(n), &pw(n + 1)).await, Outcome::Ok);
    }
    function.try_change(Authing, &user, &token, &pw(2), &pw(0)).await.says("reused");
    assert!(resident_mib() < 64, "{} MiB", resident_mib());
}

#[tokio::test]
async fn no_two_hashes_share_a_salt_and_the_first_password_is_in_the_history() {
    let world = World::new().await;
    let mut salts = std::collections::BTreeSet::new();
    for _ in 0..2 {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        for n in 0..3 {
            let hash = world.hash(&user).await;
            let parsed = argon2::PasswordHash::new(&hash).unwrap();
            argon2::PasswordVerifier::verify_password(
                &argon2::Argon2::default(),
                pw(n).as_bytes(),
                &parsed,
            )
            .unwrap();
            assert!(salts.insert(parsed.salt.unwrap().to_string()));
            assert_eq!(world.change(Authing, &user, &token, &pw(n), &pw(n + 1)).await, Outcome::Ok);
        }
        assert_eq!(world.change(Authing, &user, &token, &pw(3), &pw(0)).await, Outcome::Policy);
    }
}
