//! Proof follows the session: no API asks less of it than the vendor where it was opened.

use crate::prelude::*;

const NO_WAIT: (&str, &str) = ("CODE_INTERVAL_SECONDS", "0");

#[tokio::test]
async fn a_cloudbase_session_sets_a_first_password_only_with_sudo_at_any_api() {
    let world = World::with(&[NO_WAIT]).await;
    let user = world.user_with(None, |_| {}).await;
    let body = json!({"verification_token": world.earn_otp(CloudBase, &user).await});
    let first = CloudBase.tokens(&world.send(Req::post("/auth/v1/signin", body)).await).unwrap();
    // Tokens that another vendor hands out for it belong to the same session.
    let refreshed = world.refresh(Authing, first.refresh_token()).await.unwrap();
    let exchanged = Keystone.tokens(&world.send(Keystone.exchange(&first.access)).await).unwrap();
    for (token, old) in [(&first, ""), (&first, "anything"), (&refreshed, ""), (&exchanged, "")] {
        for vendor in Vendor::ALL {
            let change = vendor.change(&user, &token.access, old, &pw(1));
            assert_ne!(world.outcome(vendor, change).await, Outcome::Ok, "{vendor:?}");
        }
        let change = world.modify_password(&token.access, old, &pw(1)).await;
        assert_eq!(world.send(change).await.text("/error"), "permission_denied");
    }
    assert!(world.account(&user).await.password_hash.is_none());

    let sudo = world.sudo_by_code(&user, &first.access).await;
    let change = CloudBase.change(&user, &first.access, "", &pw(1)).query(&[("sudo_token", &sudo)]);
    assert_eq!(world.outcome(CloudBase, change).await, Outcome::Ok);
}

#[tokio::test]
async fn a_code_stands_in_for_the_old_password_only_in_cloudbases_own_sessions() {
    let world = World::with(&[("CLOUDBASE_OLD_PASSWORD", "optional")]).await;
    for opened in Vendor::ALL {
        let user = world.user().await;
        let token = world.sign_in(opened, &user, &pw(0)).await.unwrap().access;
        let sudo = world.sudo_by_code(&user, &token).await;
        let change =
            |old| CloudBase.change(&user, &token, old, &pw(1)).query(&[("sudo_token", &sudo)]);
        let res = world.send(change("")).await;
        if opened == CloudBase {
            assert_eq!(res.body, json!({}));
        } else {
            res.says("old_password is required");
            assert_eq!(world.outcome(CloudBase, change(&user.password)).await, Outcome::Ok);
        }
    }
}

#[tokio::test]
async fn modify_password_sets_a_first_one_only_where_cloudbase_asks_for_no_sudo() {
    let world = World::new().await;
    for (has_contact, status) in [(true, 403), (false, 200)] {
        let strip = |account: &mut passmux_shared::model::account::Account| {
            (account.email, account.phone) = (None, account.phone.take().filter(|_| has_contact));
        };
        let token = world.operator_token(&world.user_with(None, strip).await).await;
        assert_eq!(
            world.send(world.modify_password(&token, "", &pw(1)).await).await.status,
            status
        );
    }
}

#[tokio::test]
async fn sudo_by_a_code_ends_when_its_address_leaves_the_account() {
    let world = World::new().await;
    let (user, token) = world.signed_in(None).await;
    let sudo = world.sudo_by_code(&user, &token).await;
    world.cli().ok("user set-contact alice0 --email new@example.com", "").await;
    let change = CloudBase.change(&user, &token, "", &pw(1)).query(&[("sudo_token", &sudo)]);
    assert_eq!(world.send(change).await.text("/error"), "permission_denied");
}
