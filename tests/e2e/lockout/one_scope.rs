//! The lockout within one lockout scope of callers, at every API.

use crate::prelude::*;

#[tokio::test]
async fn wrong_old_passwords_over_all_change_routes_lock_sign_in_sudo_and_change() {
    let world = World::with(&[("LOCKOUT_ATTEMPTS", &Vendor::ALL.len().to_string())]).await;
    let user = world.user().await;
    let token = world.token(&user).await;
    let sudo = world.sudo(&token, &pw(0)).await.unwrap();
    let change = |vendor: Vendor, old: &str| {
        let req = vendor.change(&user, &token, old, &pw(1));
        world.outcome(
            vendor,
            if vendor == CloudBase { req.query(&[("sudo_token", &sudo)]) } else { req },
        )
    };
    for vendor in Vendor::ALL {
        assert_eq!(change(vendor, &pw(9)).await, vendor.shows(Outcome::WrongPassword));
    }
    for vendor in Vendor::ALL {
        assert_eq!(
            world.sign_in(vendor, &user, &pw(0)).await.unwrap_err(),
            vendor.shows(Outcome::Locked)
        );
        assert_eq!(change(vendor, &pw(0)).await, vendor.shows(Outcome::Locked));
        assert!(world.is_live(vendor, &user, &token).await);
    }
    assert_eq!(CloudBase.outcome(&world.sudo(&token, &pw(0)).await.unwrap_err()), Outcome::Locked);
    assert_eq!(world.log().matches(r#""action":"lockout""#).count(), 1);
}

#[tokio::test]
async fn a_lock_ends_on_time_although_nothing_deleted_it_and_the_count_starts_again() {
    let world = World::with(&[("LOCKOUT_ATTEMPTS", "2"), ("LOCKOUT_SECONDS", "60")]).await;
    let user = world.user().await;
    let nobody = User { email: "nobody@example.com".into(), ..user.clone() };
    for who in [&user, &nobody] {
        world.lock(who).await;
        world.advance(59);
        assert_eq!(world.sign_in(Authing, who, &pw(0)).await.unwrap_err(), Outcome::Locked);
        world.advance(1);
        for expected in [Outcome::WrongPassword, Outcome::WrongPassword, Outcome::Locked] {
            assert_eq!(world.sign_in(Authing, who, &pw(9)).await.unwrap_err(), expected);
        }
    }
}

#[tokio::test]
async fn a_right_password_clears_the_count() {
    let world = World::new().await;
    let user = world.user().await;
    for _ in 0..3 {
        for _ in 0..4 {
            assert!(!world.works(&user, &pw(9)).await);
        }
        assert!(world.works(&user, &pw(0)).await);
    }
}

#[tokio::test]
async fn an_unknown_name_behaves_like_a_known_one_with_a_wrong_password() {
    let world = World::new().await;
    let mut sources = 0..;
    for vendor in Vendor::ALL {
        let disabled = world.user_with(Some(&pw(9)), |account| account.disabled = true).await;
        let known = world.user().await;
        let passwordless = world.user_with(None, |_| {}).await;
        let mut histories = Vec::new();
        for email in
            [known.email, passwordless.email, disabled.email, format!("no-{vendor:?}@example.com")]
        {
            let mut history = Vec::new();
            let caller = world.unfamiliar(sources.next().unwrap());
            for attempt in 0..7 {
                let spelling = if attempt % 2 == 0 { email.to_uppercase() } else { email.clone() };
                world.proxy.take_calls();
                let mut res = caller.send(vendor.sign_in(&spelling, &pw(9))).await;
                res.body.as_object_mut().unwrap().remove("requestId");
                let actions: Vec<String> =
                    world.proxy.take_calls().into_iter().map(|call| call.action).collect();
                history.push((res.status, res.body, actions));
            }
            histories.push(history);
        }
        histories.dedup();
        assert_eq!(histories.len(), 1, "{vendor:?}: {histories:#?}");
    }
}
