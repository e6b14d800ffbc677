//! What a run changes and what it leaves, also when it is stopped or repeated.

use passmux_shared::model::contact::Channel;

use super::{STORED, TYPED, sorted_items};
use crate::prelude::*;

#[tokio::test]
async fn a_correction_moves_the_pointer_ends_no_session_and_tells_nobody() {
    let world = World::open(&[]).await;
    let user = world.holder_of(STORED).await;
    let token = world.token(&user).await;
    world.messages().await;
    assert_eq!(world.opened_by(TYPED).await, None);

    let (succeeded, summary, details) = world.cli().run("migrate", "").await;
    assert_eq!((succeeded, &*summary), (true, "1 corrected, 0 in collision\n"));
    assert!(details.contains(&format!("{}: {STORED} becomes {TYPED}", user.id)), "{details}");
    assert!(details.contains(r#""action":"migrate""#), "{details}");
    assert_eq!(world.opened_by(TYPED).await.as_ref(), Some(&user.id));
    assert!(sorted_items(&world).await.iter().all(|item| !item.contains(STORED)));
    assert!(world.is_live(Authing, &user, &token).await);
    assert_eq!((world.messages().await.len(), world.events.lock().unwrap().len()), (0, 0));
}

#[tokio::test]
async fn a_dry_run_and_a_second_run_write_nothing() {
    let world = World::new().await;
    world.holder_of(STORED).await;
    let before = sorted_items(&world).await;
    assert_eq!(
        world.cli().ok("migrate --dry-run", "").await,
        "1 would be corrected, 0 in collision\n"
    );
    assert_eq!(sorted_items(&world).await, before);

    world.cli().ok("migrate", "").await;
    let migrated = sorted_items(&world).await;
    assert_eq!(world.cli().ok("migrate", "").await, "0 corrected, 0 in collision\n");
    assert_eq!(sorted_items(&world).await, migrated);
}

#[tokio::test]
async fn what_is_stored_rightly_by_either_release_is_left_as_it_is() {
    for release in ["1ff5450", "22cfcd3"] {
        let world = World::new().await;
        let items = read(&format!("tests/fixtures/written-by-{release}/items.jsonl"));
        world.put_all(json_lines(&items)).await;
        let before = sorted_items(&world).await;
        assert_eq!(world.cli().ok("migrate", "").await, "0 corrected, 0 in collision\n");
        assert_eq!(sorted_items(&world).await, before);
    }
}

#[tokio::test]
async fn a_run_that_is_killed_goes_on_where_it_was() {
    let world = World::new().await;
    let mut users = Vec::new();
    for n in 0..3 {
        users.push(world.holder_of(&format!("+22570123456{n}")).await);
    }
    let mut first = world.proxy.hold("write_account", 1);
    let mut stopped = world.cli().spawn("migrate");
    first.arrived().await;
    let mut second = world.proxy.hold("write_account", 1);
    drop(first);
    second.arrived().await;
    stopped.kill().await.unwrap();

    assert_eq!(world.cli().ok("migrate", "").await, "2 corrected, 0 in collision\n");
    for (n, user) in users.iter().enumerate() {
        assert_eq!(world.opened_by(&format!("+225070123456{n}")).await.as_ref(), Some(&user.id));
    }
}

#[tokio::test]
async fn a_change_that_overtakes_a_correction_is_kept() {
    let world = World::new().await;
    let user = world.holder_of(STORED).await;
    let token = world.token(&user).await;
    let change = async {
        assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    };
    overtaken(&world, "write_account", world.cli().ok("migrate", ""), change).await;
    assert_eq!(world.outcome(CloudBase, CloudBase.sign_in(TYPED, &pw(1))).await, Outcome::Ok);
    assert!(!world.works(&user, &pw(0)).await);
}

#[tokio::test]
async fn an_unverified_contact_stays_unverified() {
    let world = World::new().await;
    let user = world
        .user_with(Some(&pw(0)), |account| {
            account.phone = serde_json::from_value(json!(STORED)).unwrap();
            account.set_verified(Channel::Sms, false);
        })
        .await;
    world.cli().ok("migrate", "").await;
    let unverified = world.account(&user).await.unverified_contact(Channel::Sms);
    assert_eq!(unverified.unwrap().as_str(), TYPED);
}

#[tokio::test]
async fn a_mistyped_number_that_no_misreading_explains_is_not_turned_into_somebody_elses() {
    let world = World::new().await;
    // With a 0 put in, these are valid. But Italy's 0 was never dropped, and 011 leads nowhere from China.
    for stored in ["+393021234567", "+111447924123615"] {
        let user = world.holder_of(stored).await;
        assert_eq!(world.cli().ok("migrate", "").await, "0 corrected, 0 in collision\n");
        assert_eq!(world.opened_by(stored).await, Some(user.id));
    }
}

#[tokio::test]
async fn a_number_behind_an_exit_code_is_corrected_in_its_country_and_only_named_in_another() {
    // Singapore's +65 9234 5678 as dialled from Australia. Without one of its 1s, it is a number in the US.
    let stored = "+116592345678";
    for (country, right) in [("61", "+6592345678"), ("86", stored)] {
        let world = World::with(&[("COUNTRY_CODE", country)]).await;
        let user = world.holder_of(stored).await;
        let (succeeded, _, details) = world.cli().run("migrate", "").await;
        assert_eq!(world.account(&user).await.phone.unwrap().as_str(), right);
        assert!(succeeded && details.contains(&format!("{}: ", user.id)), "{details}");
        assert_eq!(details.contains("cannot be worked out"), right == stored, "{details}");
    }
}
