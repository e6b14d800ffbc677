//! What outlives a change: the access token that made it, and its session's current refresh token.

use crate::prelude::*;

const KEEPING: [Vendor; 5] = [Quectel, Authing, AuthingV2, AnQiCms, CloudBase];

/// The tokens of a sign-in, and those of its first refresh.
async fn refreshed(world: &World, vendor: Vendor, user: &User) -> (Tokens, Tokens) {
    let first = world.sign_in(vendor, user, &pw(0)).await.unwrap();
    let second = world.refresh(vendor, first.refresh_token()).await.unwrap();
    (first, second)
}

async fn renewal(world: &World, user: &User, token: &str) -> Option<String> {
    let mut res = world.send(AnQiCms.profile(user, token)).await;
    assert_eq!(AnQiCms.outcome(&res), Outcome::Ok);
    res.headers.remove("update-token")
}

#[tokio::test]
async fn of_its_own_session_a_change_keeps_only_its_token_and_the_current_refresh_token() {
    let world = World::new().await;
    for (opened, api) in Vendor::WITH_REFRESH.into_iter().flat_map(|a| KEEPING.map(|b| (a, b))) {
        let user = world.user().await;
        let (first, second) = refreshed(&world, opened, &user).await;
        let exchanged = Keystone.tokens(&world.send(Keystone.exchange(&second.access)).await);
        let exchanged = exchanged.unwrap().access;
        for n in 0..2 {
            let outcome = world.change(api, &user, &second.access, &pw(n), &pw(n + 1)).await;
            assert_eq!(outcome, Outcome::Ok);
            for (token, lives) in
                [(&first.access, false), (&exchanged, false), (&second.access, true)]
            {
                assert_eq!(world.is_live(api, &user, token).await, lives, "{opened:?} {api:?}");
            }
            assert!(world.refresh(opened, first.refresh_token()).await.is_err());
        }
        let third = world.refresh(opened, second.refresh_token()).await.unwrap();
        assert_eq!(world.change(api, &user, &third.access, &pw(2), &pw(3)).await, Outcome::Ok);
        assert!(!world.is_live(api, &user, &second.access).await);
    }
}

#[tokio::test]
async fn the_refresh_token_that_a_change_kept_can_be_retried_until_the_next_change() {
    let world = World::new().await;
    let user = world.user().await;
    let own = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    world.change(Authing, &user, &own.access, &pw(0), &pw(1)).await;
    world.refresh(Authing, own.refresh_token()).await.unwrap();
    world.advance(MINUTE);
    let retried = world.refresh(Authing, own.refresh_token()).await.unwrap();
    world.change(Authing, &user, &retried.access, &pw(1), &pw(2)).await;
    assert!(world.refresh(Authing, own.refresh_token()).await.is_err());
    assert!(world.refresh(Authing, retried.refresh_token()).await.is_ok());
}

#[tokio::test]
async fn a_thief_who_refreshed_before_the_change_is_out_once_the_owner_refreshes() {
    let world = World::new().await;
    let user = world.user().await;
    let (owners, thiefs) = refreshed(&world, Authing, &user).await;
    world.change(Authing, &user, &owners.access, &pw(0), &pw(1)).await;
    assert!(!world.is_live(Authing, &user, &thiefs.access).await);
    assert!(world.refresh(Authing, owners.refresh_token()).await.is_err());
    assert!(world.refresh(Authing, thiefs.refresh_token()).await.is_err());
}

#[tokio::test]
async fn a_refresh_that_overtakes_a_change_came_before_it() {
    let world = World::new().await;
    let user = world.user().await;
    let (_, own) = refreshed(&world, Authing, &user).await;
    let mut later = None;
    let refresh = async { later = world.refresh(Authing, own.refresh_token()).await.ok() };
    let change = world.outcome(Authing, Authing.change(&user, &own.access, &pw(0), &pw(1)));
    assert_eq!(overtaken(&world, "change_password", change, refresh).await, Outcome::Ok);
    let later = later.unwrap();
    assert!(!world.is_live(Authing, &user, &later.access).await);
    assert!(world.refresh(Authing, later.refresh_token()).await.is_ok());
}

#[tokio::test]
async fn an_anqicms_token_from_before_a_change_does_not_renew_even_by_way_of_keystone() {
    let world = World::new().await;
    for api in KEEPING {
        let user = world.user().await;
        let token = world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap().access;
        world.change(api, &user, &token, &pw(0), &pw(1)).await;
        world.advance(30 * DAY - MINUTE);
        let mut token = token;
        for _ in 0..3 {
            assert_eq!(renewal(&world, &user, &token).await, None, "{api:?}");
            token = Keystone.tokens(&world.send(Keystone.exchange(&token)).await).unwrap().access;
        }
    }
}

#[tokio::test]
async fn a_change_at_anqicms_hands_out_a_token_that_does_renew() {
    let world = World::new().await;
    for age in [0, 10 * DAY, 30 * DAY - MINUTE] {
        let user = world.user().await;
        let token = world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap().access;
        world.advance(age);
        let res = world.try_change(AnQiCms, &user, &token, &pw(0), &pw(1)).await;
        let fresh = &res.headers["update-token"];
        let cookie = format!("token={fresh}; Path=/; Max-Age=2592000; HttpOnly");
        assert!(res.headers["set-cookie"].starts_with(&cookie));
        world.advance(30 * DAY - 1);
        assert!(renewal(&world, &user, fresh).await.is_some());
    }
}

#[tokio::test]
async fn a_change_at_anqicms_does_not_lengthen_another_vendors_session() {
    let world = World::new().await;
    let user = world.user().await;
    let token = world.token(&user).await;
    let res = world.try_change(AnQiCms, &user, &token, &pw(0), &pw(1)).await;
    assert_eq!(claims(&res.headers["update-token"])["exp"], claims(&token)["exp"]);
}

#[tokio::test]
async fn a_change_at_anqicms_is_a_success_with_a_token_although_its_session_cannot_be_written() {
    let world = World::new().await;
    for fault in [Fault::ServerError, Fault::Hang] {
        let user = world.user().await;
        let token = world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap().access;
        world.proxy.inject(2..usize::MAX, fault);
        let res = world.try_change(AnQiCms, &user, &token, &pw(0), &pw(1)).await;
        world.proxy.take_calls();
        assert_eq!(AnQiCms.outcome(&res), Outcome::Ok);
        assert!(world.is_live(AnQiCms, &user, &res.headers["update-token"]).await);
    }
}

#[tokio::test]
async fn with_change_ends_all_nothing_outlives_a_change_at_any_vendor() {
    let world = World::with(&[("CHANGE_ENDS", "all")]).await;
    for (opened, api) in Vendor::ALL.into_iter().flat_map(|a| Vendor::ALL.map(|b| (a, b))) {
        let user = world.user().await;
        let own = world.sign_in(opened, &user, &pw(0)).await.unwrap();
        let res = world.try_change(api, &user, &own.access, &pw(0), &pw(1)).await;
        assert_eq!((api.outcome(&res), res.headers.get("update-token")), (Outcome::Ok, None));
        assert!(!world.is_live(api, &user, &own.access).await, "{opened:?} {api:?}");
        if let Some(refresh) = &own.refresh {
            assert!(world.refresh(opened, refresh).await.is_err());
        }
    }
}
