//! `passmux stats`.

use super::*;

#[tokio::test]
async fn stats_show_how_far_the_move_is() {
    let (old, world) = moving().await;
    let cli = world.cli();
    assert_eq!(cli.json("stats").await["by_status"], json!({"active": 0, "disabled": 0}));

    let users = join_all((1..=7).map(|id| old.user(id))).await;
    let bcrypt = json_lines(&read("tests/fixtures/foreign-hashes.jsonl")).into_iter();
    let bcrypt = bcrypt
        .map(|vector| vector["hash"].as_str().unwrap().to_owned())
        .find(|hash| hash.starts_with("$2"));
    list(&world, &users[0], |account| account.password_hash = bcrypt.map(Into::into)).await;
    list(&world, &users[1], |account| account.disabled = true).await;
    for user in &users[2..5] {
        list(&world, user, |_| {}).await;
    }
    // The last second of 2 January 2030, in UTC.
    world.set_time(1_893_628_799);
    for user in &users[4..] {
        world.token(user).await;
        world.token(user).await;
        world.advance(1);
    }
    // An adoption stays one when its account goes, and a deletion is none.
    for user in [&users[3], &users[6]] {
        cli.ok(&format!("user delete {}", user.email), "").await;
    }
    let expected = json!({
        "accounts": 5,
        "by_status": {"active": 4, "disabled": 1},
        "by_scheme": {"argon2id": 2, "bcrypt": 1},
        "by_second_factor": {},
        "sealed": 2,
        "without_password": 2,
        "active_without_password": 1,
        "adoptions": 3,
        "adoptions_by_day": {"2030-01-02": 1, "2030-01-03": 2},
    });
    assert_eq!(cli.json("stats").await, expected);
    let text = cli.ok("stats", "").await.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        text,
        "Accounts 5 active 4 disabled 1 With a password 3 argon2id 2 bcrypt 1 Sealed 2 \
         Without a password 2 active 1 With a second factor 0 Adoptions 3 2030-01-02 1 2030-01-03 2"
    );
}

#[tokio::test]
async fn stats_count_every_page() {
    let world = World::new().await;
    let hash = "x".repeat(300_000);
    for _ in 0..9 {
        world.user_with(None, |account| account.password_hash = Some(hash.as_str().into())).await;
    }
    world.proxy.take_calls();
    assert_eq!(world.cli().json("stats").await["by_scheme"], json!({"damaged": 9}));
    assert!(world.proxy.take_calls().len() > 1);
}
