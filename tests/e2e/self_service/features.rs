//! Each part of self-service by itself, at each vendor. These also give the IAM test the calls that
//! only one part's permissions allow.

use passmux_shared::model::contact::Channel;

use super::link::{browser_link, submit};
use super::unverified::PUBLIC;
use super::{EMAIL, OTHER_EMAIL, PHONE};
use crate::prelude::*;

fn each(parts: &[&'static str]) -> Vec<(Vendor, &'static str)> {
    Vendor::WITH_RESET
        .iter()
        .flat_map(|&vendor| parts.iter().map(move |&part| (vendor, part)))
        .collect()
}

#[tokio::test]
async fn the_reader_of_a_link_can_free_the_address_under_any_part() {
    for part in ["sign_up", "profile", "contacts", "delete", "code_sign_in"] {
        let world = World::with(&[("SELF_SERVICE", part), PUBLIC]).await;
        let row = json!({"username": "first", "email": EMAIL, "unproved_contacts": ["email"]});
        world.cli().ok("import -", row.to_string()).await;
        let page = world.send(browser_link(&world).await).await;
        world.send(submit(&page, None)).await;
        assert!(!json!(world.items().await).to_string().contains(EMAIL), "{part}");
    }
}

#[tokio::test]
async fn contacts_and_deletion_each_work_without_the_other_parts() {
    let is_served = |case: &(Vendor, &str)| case.0 != AnQiCms && *case != (AuthingV2, "delete");
    for (vendor, part) in each(&["contacts", "delete"]).into_iter().filter(is_served) {
        let world = World::open(&[("SELF_SERVICE", part)]).await;
        let user = world.user().await;
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        let req = match part {
            "delete" => world.ready_deletion(vendor, &token, &user.email).await,
            _ => world.ready_contact(vendor, &token, OTHER_EMAIL).await.unwrap(),
        };
        world.ok(vendor, req).await;
        assert!(!world.works(&user, &pw(0)).await, "{vendor:?} {part}");
        assert!(world.told().await.contains(&user.email));
    }
}

#[tokio::test]
async fn an_unverified_number_can_be_replaced_without_the_other_parts() {
    for vendor in Vendor::WITH_RESET {
        let world = World::open(&[("SELF_SERVICE", "contacts")]).await;
        let user = world
            .user_with(Some(&pw(0)), |account| account.set_verified(Channel::Sms, false))
            .await;
        let token = world.sign_in(vendor, &user, &pw(0)).await.unwrap().access;
        let res = match vendor {
            AnQiCms => world.send(AnQiCms.bind(&token, PHONE, "")).await,
            _ => world.set_contact(vendor, &token, PHONE).await,
        };
        assert_eq!(vendor.outcome(&res), Outcome::Ok, "{res:?}");
        assert_eq!(world.who(&token).await["phone"], PHONE, "{vendor:?}");
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_sign_up_at_anqicms_clears_away_an_account_whose_deletion_is_due() {
    let world = World::open(&[("SELF_SERVICE", "sign_up,delete")]).await;
    let (user, token) = world.signed_in(None).await;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    world.advance(7 * DAY);
    world.ok(AnQiCms, AnQiCms.sign_up("kite", &user.email, &pw(0), "")).await;
    assert_eq!(world.items_of("ACCOUNT").await.len(), 1);
}
