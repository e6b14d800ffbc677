//! The release's functions and today's on one table, as during a deployment or after a rollback.

use std::mem::discriminant;

use super::assert_grown;
use crate::prelude::*;

/// One build's five functions, behind a gateway.
struct Fleet(Vec<Function>);

impl Fleet {
    async fn start(build: Build, world: &World) -> Self {
        let start =
            async |vendor: Vendor| Function::start_of(build, world, &vendor.name(), &[]).await;
        Self(join_all(Vendor::ALL.map(start)).await)
    }

    /// Whether it takes either of a session's tokens.
    async fn takes(&self, user: &User, tokens: &Tokens) -> bool {
        self.is_live(Keystone, user, &tokens.access).await
            || self.refresh(Authing, tokens.refresh_token()).await.is_ok()
    }
}

impl Server for Fleet {
    async fn send(&self, req: Req) -> Res {
        let vendor = match req.target.split(['/', '?']).collect::<Vec<_>>()[1..] {
            ["v2", ..] => Quectel,
            ["api", "v3", ..] | ["oidc", ..] => Authing,
            ["api" | "logout", ..] => AnQiCms,
            ["auth", ..] => CloudBase,
            _ => Keystone,
        };
        self.0[Vendor::ALL.iter().position(|&it| it == vendor).unwrap()].send(req).await
    }
}

async fn deployment() -> (World, Fleet, Fleet) {
    let world = World::with(&[("CODE_INTERVAL_SECONDS", "0")]).await;
    let old = Fleet::start(Build::Released, &world).await;
    let new = Fleet::start(Build::Today, &world).await;
    (world, old, new)
}

#[tokio::test]
#[ignore = "needs the release"]
async fn each_build_goes_on_where_the_other_left_off() {
    let (world, old, new) = deployment().await;
    for (vendor, [a, b]) in
        Vendor::ALL.into_iter().flat_map(|it| [(it, [&old, &new]), (it, [&new, &old])])
    {
        let user = world.user().await;
        let mut own = a.sign_in(vendor, &user, &pw(0)).await.unwrap();
        let other = b.sign_in(Quectel, &user, &pw(0)).await.unwrap();
        for fleet in [b, a, b].into_iter().filter(|_| Vendor::WITH_REFRESH.contains(&vendor)) {
            own = fleet.refresh(vendor, own.refresh_token()).await.unwrap();
        }
        assert_eq!(b.change(vendor, &user, &own.access, &pw(0), &pw(1)).await, Outcome::Ok);
        assert!(!a.takes(&user, &other).await && a.works(&user, &pw(1)).await);
        assert_eq!(a.is_live(vendor, &user, &own.access).await, vendor != Keystone);
        if vendor != Keystone {
            a.try_change(vendor, &user, &own.access, &pw(1), &pw(0)).await.says("reused");
            assert_eq!(a.change(vendor, &user, &own.access, &pw(1), &pw(2)).await, Outcome::Ok);
            assert!(b.is_live(vendor, &user, &own.access).await);
        }
        if let Some(refresh) = &own.refresh {
            assert!(b.refresh(vendor, refresh).await.is_ok());
        }

        // To an account that has never signed in, everybody is a stranger.
        let unvisited = world.user().await;
        for fleet in [a, b, a, b, a] {
            assert_eq!(
                fleet.sign_in(Authing, &unvisited, &pw(9)).await.unwrap_err(),
                Outcome::WrongPassword
            );
        }
        assert_eq!(b.sign_in(Authing, &unvisited, &pw(0)).await.unwrap_err(), Outcome::Locked);
        for user in [&user, &unvisited] {
            a.send(Quectel.send_code(&user.email)).await;
            let reset = AnQiCms.reset(&user.email, &world.code().await, &pw(3));
            assert_eq!(b.outcome(AnQiCms, reset).await, Outcome::Ok);
            assert!(a.works(user, &pw(3)).await);
        }
        assert!(!a.is_live(vendor, &user, &own.access).await);
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn a_lock_that_the_release_set_holds_for_a_familiar_source_and_a_session_until_its_end() {
    let (world, old, _) = deployment().await;
    let (user, home, road) = (world.user().await, world.at("192.0.2.10"), world.stranger(0));
    let token = home.token(&user).await;
    for _ in 0..5 {
        old.sign_in(Authing, &user, &pw(9)).await.unwrap_err();
    }
    assert_eq!(home.tries(&user, &pw(0)).await, Outcome::Locked);
    assert_eq!(road.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Locked);
    world.advance(HOUR);
    assert_eq!(road.lock(&user).await, 5);
    assert_eq!(home.tries(&user, &pw(0)).await, Outcome::Ok);
}

#[tokio::test]
#[ignore = "needs the release"]
async fn the_release_strands_no_sealed_hash_by_rotating_and_reads_it_once_it_is_unsealed() {
    let world = World::with(&[("SEAL_HASHES", "true")]).await;
    let user = world.user().await;
    for rotation in ["keys rotate", "keys rotate", "keys rotate --revoke"] {
        Cli { build: Build::Released, ..world.cli() }.ok(rotation, "").await;
    }
    world.cli().ok("hashes unseal", "").await;
    assert!(Fleet::start(Build::Released, &world).await.works(&user, &pw(0)).await);
}

#[tokio::test]
#[ignore = "needs the release"]
async fn the_release_takes_no_token_that_todays_build_has_ended() {
    let (world, old, new) = deployment().await;
    for ending in [
        "its own sign-out",
        "a change elsewhere",
        "a change at Keystone",
        "a reset",
        "user sign-out",
        "user disable",
        "user set-password --password-stdin",
        "user delete",
        "keys rotate --revoke",
    ] {
        // A session that a change has kept has the most to fall back on.
        let user = world.user().await;
        let own = new.sign_in(Authing, &user, &pw(0)).await.unwrap();
        assert_eq!(new.change(Authing, &user, &own.access, &pw(0), &pw(1)).await, Outcome::Ok);
        assert!(old.is_live(Keystone, &user, &own.access).await);
        let mut restarted = None;
        match ending {
            "its own sign-out" => drop(new.send(Quectel.sign_out(&own.access)).await),
            "a change elsewhere" => {
                let other = world.operator_token(&user).await;
                new.change(AnQiCms, &user, &other, &pw(1), &pw(2)).await;
            }
            "a change at Keystone" => {
                new.change(Keystone, &user, &own.access, &pw(1), &pw(2)).await;
            }
            "a reset" => {
                let proof = world.earn_proof(Authing, &user).await;
                new.send(Authing.reset(&user.email, &proof, &pw(2))).await;
            }
            "keys rotate --revoke" => {
                world.cli().ok(ending, "").await;
                restarted = Some(Fleet::start(Build::Released, &world).await);
            }
            command => drop(world.cli().ok(&format!("{command} {}", user.name), pw(2)).await),
        }
        assert!(!restarted.as_ref().unwrap_or(&old).takes(&user, &own).await, "{ending}");
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn after_a_late_retry_the_release_takes_its_successor_and_not_the_voided_token() {
    let (world, old, new) = deployment().await;
    let (user, now) = (world.user().await, world.now());
    world.set_time(now - MINUTE);
    for (presented, passes) in [(0, false), (1, false), (2, true)] {
        let first = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
        let voided = world.refresh(Authing, first.refresh_token()).await.unwrap();
        let retried = new.refresh(Authing, first.refresh_token()).await.unwrap();
        let token = [&first, &voided, &retried][presented].refresh_token();
        assert_eq!(old.refresh(Authing, token).await.is_ok(), passes, "{presented}");
        assert_eq!(new.is_live(Authing, &user, &retried.access).await, passes, "{presented}");
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn a_refresh_that_the_release_answered_can_be_retried_late() {
    let (world, old, _) = deployment().await;
    let user = world.user().await;
    let first = world.sign_in(Authing, &user, &pw(0)).await.unwrap();
    let second = world.refresh(Authing, first.refresh_token()).await.unwrap();
    let lost = old.refresh(Authing, second.refresh_token()).await.unwrap();
    world.advance(HOUR);
    assert!(world.refresh(Authing, second.refresh_token()).await.is_ok());
    assert!(world.refresh(Authing, lost.refresh_token()).await.is_err());
}

#[tokio::test]
#[ignore = "needs the release"]
async fn a_refresh_token_replaced_before_a_change_by_the_release_gets_no_retry() {
    let (world, old, new) = deployment().await;
    for refresher in [&old, &new] {
        for was_spared in [false, true] {
            let user = world.user().await;
            let first = old.sign_in(Authing, &user, &pw(0)).await.unwrap();
            let second = refresher.refresh(Authing, first.refresh_token()).await.unwrap();
            assert_eq!(
                old.change(Authing, &user, &second.access, &pw(0), &pw(1)).await,
                Outcome::Ok
            );
            let token = if was_spared { &second } else { &first }.refresh_token();
            if was_spared {
                new.refresh(Authing, token).await.unwrap();
            }
            world.advance(HOUR);
            assert_eq!(world.refresh(Authing, token).await.is_ok(), was_spared);
        }
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn a_change_by_the_release_revives_no_token_and_ends_none_of_its_session() {
    let (world, old, new) = deployment().await;
    let user = world.user().await;
    let first = new.sign_in(Authing, &user, &pw(0)).await.unwrap();
    let second = new.refresh(Authing, first.refresh_token()).await.unwrap();
    assert_eq!(new.change(Authing, &user, &second.access, &pw(0), &pw(1)).await, Outcome::Ok);
    let third = new.refresh(Authing, second.refresh_token()).await.unwrap();
    assert_eq!(old.change(Authing, &user, &third.access, &pw(1), &pw(2)).await, Outcome::Ok);
    assert!(!new.is_live(Authing, &user, &first.access).await);
    assert!(new.is_live(Authing, &user, &third.access).await);

    let other = new.sign_in(Quectel, &user, &pw(2)).await.unwrap();
    assert_eq!(old.change(Quectel, &user, &other.access, &pw(2), &pw(3)).await, Outcome::Ok);
    assert!(!new.takes(&user, &third).await && !new.is_live(Authing, &user, &second.access).await);
    assert!(new.is_live(Authing, &user, &other.access).await);
    assert!(new.refresh(Quectel, other.refresh_token()).await.is_ok());
}

#[tokio::test]
#[ignore = "needs the release"]
async fn replies_keep_their_status_headers_and_fields() {
    let (world, old, new) = deployment().await;
    for vendor in Vendor::ALL {
        let mut replies = Vec::new();
        for fleet in [&old, &new] {
            let user = world.user().await;
            let own = fleet.sign_in(vendor, &user, &pw(0)).await.unwrap();
            let mut requests = vec![
                vendor.sign_in(&user.email, &pw(0)),
                vendor.sign_in(&user.email, &pw(9)),
                vendor.profile(&user, &own.access),
                vendor.profile(&user, "forged"),
                vendor.change(&user, &own.access, &pw(0), "weak"),
                fleet.ready_change(vendor, &user, &own.access, &pw(0), &pw(1)).await.unwrap(),
            ];
            requests.extend(own.refresh.map(|token| vendor.refresh(&token)));
            requests.extend((vendor != Keystone).then(|| vendor.send_code(&user.email)));
            requests.push(vendor.sign_out(&own.access));
            let mut seen = serde_json::Map::new();
            for (n, req) in requests.into_iter().enumerate() {
                let res = fleet.send(req).await;
                let verdict = format!("{n}: {} {:?}", res.status, vendor.outcome(&res));
                seen.insert(verdict, json!({"headers": res.headers, "body": res.body}));
            }
            replies.push(Value::from(seen));
        }
        assert_grown(&vendor.name(), &replies[0], &replies[1], |a, b| {
            discriminant(a) == discriminant(b)
        });
    }
}
