//! A deletion that is put off.

use super::code_of;
use crate::prelude::*;

async fn scheduled() -> (World, User) {
    let world = World::open(&[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let other = world.token(&user).await;
    world.ok(Authing, Authing.rename(&token, "Kite").0).await;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&token)).await;
    assert_eq!([world.who(&token).await, world.who(&other).await], [Value::Null, Value::Null]);
    assert_eq!(world.told().await, user.contacts());
    (world, user)
}

#[tokio::test]
async fn it_happens_after_seven_days_and_not_before() {
    let (world, user) = scheduled().await;
    world.advance(7 * DAY - 1);
    assert!(world.sweep().await);
    let (_, other) = world.signed_in(None).await;
    assert_eq!(code_of(&world.set_contact(Quectel, &other, &user.email).await), 5039);
    let code = world.otp_for(Authing, Want::SignIn, &user.email).await;
    assert_eq!(world.event_types().await.len(), 0);

    // It is gone at once, whenever the schedule comes by.
    world.advance(1);
    for vendor in Vendor::ALL {
        assert_eq!(
            world.sign_in(vendor, &user, &pw(0)).await.unwrap_err(),
            vendor.shows(Outcome::WrongPassword)
        );
        world.advance(HOUR * u64::from(vendor == Keystone));
        assert_ne!(
            world.outcome(Authing, Authing.sign_in_by_code(&user.email, &code)).await,
            Outcome::Ok
        );
    }
    world.proxy.inject(2..usize::MAX, Fault::ServerError);
    assert!(!world.sweep().await);
    world.proxy.take_calls();
    assert!(world.sweep().await);
    assert_eq!(
        (world.told().await, world.event_types().await),
        (user.contacts().into(), vec!["AccountDeleted".into()])
    );
    let left = Value::from(world.items().await).to_string();
    assert!(
        [&user.email, &user.phone, &user.name, "Kite", "Z#DUE"]
            .iter()
            .all(|text| !left.contains(text)),
        "{left}"
    );
    world.assert_whole().await;
}

#[tokio::test]
async fn the_names_are_free_as_soon_as_it_is_due() {
    let (world, user) = scheduled().await;
    world.advance(7 * DAY);
    let asked =
        world.ok(Quectel, quectel("GET", "phoneIsRegister", &[("phone", &user.phone)])).await;
    assert_eq!(asked.body["data"], false);
    let made = world.ok(Authing, Authing.sign_up(&user.name, &user.email, &pw(1), "")).await;
    assert!(made.body["data"]["userId"] != user.id && made.body["data"]["nickname"].is_null());
    assert!(world.sweep().await && world.works(&user, &pw(1)).await);
    assert_eq!(world.event_types().await, ["AccountDeleted", "AccountCreated"]);
    world.assert_whole().await;
}

#[tokio::test]
async fn any_way_in_cancels_it_and_a_wrong_password_does_not() {
    for way in 0..9 {
        let (world, user) = scheduled().await;
        world.advance(6 * DAY);
        match way {
            0..5 => drop(world.sign_in(Vendor::ALL[way], &user, &pw(0)).await.unwrap()),
            5 | 6 => {
                let api = [Quectel, CloudBase][way - 5];
                world
                    .ok(
                        api,
                        api.sign_in_by_code(
                            &user.phone,
                            &world.otp_for(api, Want::SignIn, &user.phone).await,
                        ),
                    )
                    .await;
            }
            7 => drop(
                world.reset(Authing, &user, &world.earn_otp(Authing, &user).await, &pw(1)).await,
            ),
            _ => assert!(!world.works(&user, &pw(9)).await),
        }
        world.advance(2 * DAY);
        assert!(world.sweep().await);
        assert_eq!(world.items_of("ACCOUNT").await.len(), usize::from(way < 8), "way {way}");
    }
}

#[tokio::test]
async fn a_second_request_has_its_own_seven_days_and_a_slow_sign_in_revives_nothing() {
    let (world, user) = scheduled().await;
    world.advance(6 * DAY);
    let token = world.sign_in(Quectel, &user, &pw(0)).await.unwrap().access;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[("type", "2")]).bearer(&token)).await;
    world.advance(7 * DAY - 1);
    assert!(world.sweep().await);
    assert!(world.cli().json("user show alice0").await["deletion_due"].is_string());

    let falls_due = async {
        world.advance(1);
        assert!(world.sweep().await);
    };
    assert!(
        overtaken(&world, "record_success", world.sign_in(Authing, &user, &pw(0)), falls_due)
            .await
            .is_err()
    );
    assert_eq!(world.items_of("ACCOUNT").await.len(), 0);
}
