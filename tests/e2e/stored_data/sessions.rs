//! Sessions, their refresh tokens, and what a password change left of them.

use super::*;

async fn is_live(world: &World, pointer: &str) -> bool {
    !world.who(&held(pointer)).await.is_null()
}

#[tokio::test]
async fn each_vendors_session_is_live_until_it_is_signed_out_or_replaced() {
    let world = open(&[]).await;
    for vendor in Vendor::ALL {
        let token = held(&format!("/{}_token", vendor.company()));
        assert!(world.is_live(vendor, &user("sessions"), &token).await, "{vendor:?}");
    }
    assert!(is_live(&world, "/cli_token").await);
    assert!(!is_live(&world, "/signed_out_token").await);

    world.ok(CloudBase, CloudBase.sign_in("sessions", &pw(0)).header("x-device-id", "phone")).await;
    assert!(!is_live(&world, "/cloudbase_token").await);

    world.advance(27 * DAY - 30 * MINUTE);
    let last_hour = AnQiCms.profile(&user("sessions"), &held("/anqicms_token"));
    assert!(world.ok(AnQiCms, last_hour).await.headers.contains_key("update-token"));
}

#[tokio::test]
async fn each_refresh_token_keeps_its_place_in_the_rotation() {
    for (token, works) in
        [("current", true), ("replaced", true), ("voided", false), ("older", false)]
    {
        let world = open(&[]).await;
        let renewed = world.refresh(Authing, &held(&format!("/rotated/{token}"))).await;
        assert_eq!(renewed.is_ok(), works, "{token}");
        assert_eq!(is_live(&world, "/rotated/access").await, works, "{token}");
    }
}

#[tokio::test]
async fn a_password_change_has_kept_two_tokens_and_no_other() {
    let world = open(&[]).await;
    assert!(!is_live(&world, "/spared/other_session").await);
    assert!(!is_live(&world, "/spared/earlier_access").await);
    assert!(world.refresh(Authing, &held("/spared/earlier_refresh")).await.is_err());
    assert!(is_live(&world, "/spared/access").await);
    world.refresh(Authing, &held("/spared/refresh")).await.unwrap();
}
