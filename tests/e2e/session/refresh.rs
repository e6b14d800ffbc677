//! Rotating refresh tokens, and the age at which renewal stops.

use crate::prelude::*;

#[tokio::test]
async fn a_refresh_whose_reply_was_lost_can_be_retried_at_any_time_and_again() {
    let world = World::new().await;
    let user = world.user().await;
    for vendor in Vendor::WITH_REFRESH {
        let first = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        let mut last = None;
        for wait in [0, 15, 1, 20 * DAY] {
            world.advance(wait);
            last = Some(world.refresh(vendor, first.refresh_token()).await.unwrap());
        }
        world.advance(HOUR);
        let next = world.refresh(vendor, last.unwrap().refresh_token()).await.unwrap();
        assert!(world.is_live(vendor, &user, &next.access).await);
    }
}

#[tokio::test]
async fn a_voided_or_older_refresh_token_ends_its_session_and_no_other() {
    let world = World::new().await;
    let user = world.user().await;
    for (vendor, is_voided) in
        Vendor::WITH_REFRESH.into_iter().flat_map(|vendor| [(vendor, true), (vendor, false)])
    {
        let bystander = world.token(&user).await;
        let first = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        let second = world.refresh(vendor, first.refresh_token()).await.unwrap();
        world.advance(15);
        let (used, replayed) = if is_voided { (first, second) } else { (second, first) };
        let third = world.refresh(vendor, used.refresh_token()).await.unwrap();
        let replay = world.refresh(vendor, replayed.refresh_token()).await;
        assert_eq!(replay.unwrap_err(), Outcome::BadToken);
        assert!(!world.is_live(vendor, &user, &third.access).await);
        for tokens in [third, used] {
            assert!(world.refresh(vendor, tokens.refresh_token()).await.is_err());
        }
        assert!(world.is_live(vendor, &user, &bystander).await);
    }
}

#[tokio::test]
async fn an_owner_who_comes_back_with_an_expired_refresh_token_still_ends_the_thiefs_session() {
    let world = World::new().await;
    let user = world.user().await;
    for vendor in Vendor::WITH_REFRESH {
        for owners_token in ["replaced", "older", "voided"] {
            let first = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
            let mut owners = first.refresh_token().to_owned();
            if owners_token == "voided" {
                owners = world.refresh(vendor, &owners).await.unwrap().refresh_token().to_owned();
            }
            world.advance(20 * DAY);
            let mut thiefs = world.refresh(vendor, first.refresh_token()).await.unwrap();
            world.advance(11 * DAY);
            if owners_token != "replaced" {
                thiefs = world.refresh(vendor, thiefs.refresh_token()).await.unwrap();
            }
            assert_eq!(world.refresh(vendor, &owners).await.unwrap_err(), Outcome::BadToken);
            let next = world.refresh(vendor, thiefs.refresh_token()).await;
            assert!(next.is_err(), "{vendor:?}, {owners_token}");
        }
    }
}

#[tokio::test]
async fn a_token_that_expires_between_two_refreshes_at_once_is_refused_and_ends_nothing() {
    let world = World::new().await;
    let user = world.user().await;
    let first = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    world.advance(30 * DAY - 1);
    let second = world.refresh(Authing, first.refresh_token()).await.unwrap();
    world.advance(1);
    assert!(world.refresh(Authing, first.refresh_token()).await.is_err());
    assert!(world.refresh(Authing, second.refresh_token()).await.is_ok());
}

#[tokio::test]
async fn retries_at_once_all_pass_and_the_app_may_keep_any_reply() {
    let world = World::new().await;
    let user = world.user().await;
    for kept in 0..3 {
        let first = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
        world.refresh(Quectel, first.refresh_token()).await.unwrap();
        world.advance(MINUTE);
        let retries =
            Vendor::WITH_REFRESH.map(|vendor| world.refresh(vendor, first.refresh_token()));
        let replies = at_once(&world, "rotate_session", retries.into()).await;
        let replies: Vec<Tokens> = replies.into_iter().map(Result::unwrap).collect();
        world.advance(HOUR);
        assert!(world.refresh(Quectel, replies[kept].refresh_token()).await.is_ok());
    }
}

#[tokio::test]
async fn a_retry_that_meets_its_successor_ends_the_session_whichever_comes_first() {
    let world = World::new().await;
    let user = world.user().await;
    for slow in [0, 1] {
        let first = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
        let second = world.refresh(Authing, first.refresh_token()).await.unwrap();
        world.advance(MINUTE);
        let tokens = [first.refresh_token(), second.refresh_token()];
        let late = world.refresh(Authing, tokens[slow]);
        let early = world.refresh(Authing, tokens[1 - slow]);
        assert!(overtaken(&world, "rotate_session", late, early).await.is_err());
        assert!(!world.is_live(Authing, &user, &second.access).await);
    }
}

#[tokio::test]
async fn no_renewal_takes_a_session_past_session_max_days() {
    let world = World::with(&[("SESSION_MAX_DAYS", "40")]).await;
    let user = world.user().await;
    for vendor in Vendor::WITH_REFRESH {
        let mut tokens = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        for wait in [20 * DAY, 20 * DAY - 1] {
            world.advance(wait);
            tokens = world.refresh(vendor, tokens.refresh_token()).await.unwrap();
        }
        // Whoever verifies it from the JWKS alone sees the same end.
        assert_eq!(claims(&tokens.access)["exp"], world.now() + 1);
        assert!(world.is_live(vendor, &user, &tokens.access).await);
        world.advance(1);
        assert!(!world.is_live(vendor, &user, &tokens.access).await);
        assert!(world.refresh(vendor, tokens.refresh_token()).await.is_err());
    }

    let end = world.now() + 40 * DAY;
    let token = world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap().access;
    world.advance(30 * DAY - 1);
    let slid = world.send(AnQiCms.profile(&user, &token)).await.headers["update-token"].clone();
    let changed = world.try_change(AnQiCms, &user, &slid, &pw(0), &pw(1)).await;
    let fresh = &changed.headers["update-token"];
    assert_eq!([&slid, fresh].map(|token| claims(token)["exp"].take()), [end; 2]);
    world.set_time(end - 1);
    assert_eq!(world.send(AnQiCms.profile(&user, fresh)).await.headers.get("update-token"), None);
}

#[tokio::test]
async fn session_max_days_also_ends_the_sessions_from_before_it_was_set() {
    let world = World::new().await;
    let user = world.user().await;
    let now = world.now();
    let mut sessions = Vec::new();
    for age in [3 * DAY, DAY] {
        world.set_time(now - age);
        sessions.push(world.sign_in(Authing, &user, &pw(0)).await.unwrap());
    }
    let setting = ("PASSMUX_SESSION_MAX_DAYS", "2");
    let function = Function::start_with(&world, "authing", &[setting]).await;
    for (tokens, lives) in sessions.iter().zip([false, true]) {
        assert_eq!(function.is_live(Authing, &user, &tokens.access).await, lives);
        assert_eq!(function.refresh(Authing, tokens.refresh_token()).await.is_ok(), lives);
    }
    let mut cli = world.cli();
    cli.variables.push((setting.0.into(), setting.1.into()));
    assert_eq!(cli.json("user sessions alice0").await.as_array().unwrap().len(), 1);
}
