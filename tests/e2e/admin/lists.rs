//! Lists: every user once, or an error.

use passmux_shared::types::clock::rfc3339;

use super::OK;
use crate::prelude::*;

/// Adds `user0` and so on. Each tenth is disabled, each third has a nickname, and the later are older.
async fn fill(world: &World, users: usize) {
    let row = |n: usize| {
        let status = ["disabled", "active"][(n % 10).min(1)];
        let nickname = ["Kite", ""][(n % 3).min(1)];
        format!(
            "{n},user{n},u{n}@example.com,{status},{nickname},{}\n",
            rfc3339(1_700_000_000 - n as u64)
        )
    };
    let rows: String = (0..users).map(row).collect();
    world
        .cli()
        .ok("import -", format!("id,username,email,status,nickname,created_at\n{rows}"))
        .await;
}

fn column(list: &Value, name: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|entry| entry[name].as_str().unwrap().to_owned()).collect()
}

/// The names on all pages of a Keystone list, and how many each page had.
async fn pages(admin: &Admin<'_>, query: &str) -> (Vec<String>, Vec<usize>) {
    let mut next = Some(format!("/v3/users?{query}"));
    let mut all = Vec::new();
    let mut sizes = Vec::new();
    while let Some(target) = next {
        let page = admin.get(&target).await.body;
        next = page["links"]["next"]
            .as_str()
            .map(|link| link.strip_prefix("http://id.example").unwrap().into());
        assert_eq!(page["truncated"] == true, next.is_some(), "{page}");
        sizes.push(page["users"].as_array().expect(query).len());
        all.extend(page["users"].as_array().unwrap().clone());
    }
    assert!(column(&json!(all), "id").is_sorted_by(|a, b| a < b));
    (column(&json!(all), "name"), sizes)
}

#[tokio::test]
async fn keystones_pages_run_in_id_order_and_filters_hold_across_them() {
    let world = World::administered(&[("MAX_AGE_DAYS", "10")]).await;
    fill(&world, 30).await;
    let admin = world.admin().await;
    assert_eq!(pages(&admin, "limit=12").await.1, [12, 12, 7]);
    assert_eq!(pages(&admin, "limit=31").await.1, [31, 0]);
    assert_eq!(pages(&admin, "limit=0").await.1, [31]);
    assert_eq!(pages(&admin, "domain_id=default").await.1, [31]);
    let expiry = rfc3339(world.now() + 10 * DAY);
    for (query, names) in [
        ("enabled=False", &["user0", "user10", "user20"][..]),
        ("name=USER7", &["user7"]),
        ("name=user7&enabled=0", &[]),
        ("name=u7@example.com", &[]),
        ("name__endswith=7", &["user17", "user27", "user7"]),
        ("name__contains=ser2&name__endswith=2", &["user2", "user22"]),
        ("name__startswith=alice", &[]),
        ("name__istartswith=alice", &["Alice0"]),
        ("domain_id=other", &[]),
        (&format!("password_expires_at=lte:{expiry}"), &["Alice0"]),
        (&format!("password_expires_at=lt:{expiry}"), &[]),
        (
            &format!("password_expires_at=neq:{expiry}&name__endswith=0"),
            &["user0", "user10", "user20"],
        ),
    ] {
        assert_eq!(pages(&admin, &format!("{query}&limit=2")).await.0, names, "{query}");
    }
    for (query, status) in [
        ("marker=nobody", 404),
        ("limit=x", 400),
        ("limit=-1", 400),
        ("name=", 400),
        ("name__contains=%FF", 400),
        ("enabled=maybe", 400),
        ("password_expires_at=lt:soon", 400),
    ] {
        assert_eq!(admin.get(&format!("/v3/users?{query}")).await.status, status, "{query}");
    }
}

#[tokio::test]
async fn authings_search_counts_all_that_fit_and_pages_them_in_its_order() {
    let world = World::administered(&[]).await;
    fill(&world, 30).await;
    let key = world.back_end().await;
    let filter = |field: &str, operator: &str, value: Value| json!({"advancedFilter": [{"field": field, "operator": operator, "value": value}]});
    let paged = |page: u64| json!({"options": {"pagination": {"page": page, "limit": 12}}});
    let by_name = json!({"sort": [{"field": "status", "order": "desc"}, {"field": "username", "order": "desc"}], "pagination": {"limit": 4}});
    let first_ten: Vec<usize> = (0..10).collect();
    for (body, total, ids) in [
        (json!({}), 30, &first_ten[..]),
        (paged(3), 30, &[24, 25, 26, 27, 28, 29]),
        (paged(u64::MAX), 30, &[]),
        (json!({"options": by_name}), 30, &[20, 10, 0, 9]),
        (json!({"keywords": "U2@EX"}), 1, &[2]),
        (json!({"keywords": "kite"}), 10, &[0, 3, 6, 9, 12, 15, 18, 21, 24, 27]),
        (json!({"keywords": "kite", "options": {"fuzzySearchOn": ["email"]}}), 0, &[]),
        (filter("status", "EQUAL", json!("Suspended")), 3, &[0, 10, 20]),
        (filter("email", "EQUAL", json!("U5@example.com")), 1, &[5]),
        (filter("id", "IN", json!(["4", "2", "x"])), 2, &[2, 4]),
        (filter("username", "NOT_CONTAINS", json!("user")), 0, &[]),
        (filter("phone", "NOT_NULL", Value::Null), 0, &[]),
        (filter("signedUp", "GREATER", json!("2023-11-14T22:13:19Z")), 2, &[0, 1]),
        (
            filter("createdAt", "BETWEEN", json!([1_699_999_995_000_u64, 1_699_999_997_000_u64])),
            3,
            &[3, 4, 5],
        ),
    ] {
        let data = key.ok("list-users", body.clone()).await;
        let ids: Vec<String> = ids.iter().map(usize::to_string).collect();
        assert_eq!(
            (&data["totalCount"], column(&data["list"], "userId")),
            (&json!(total), ids),
            "{body}"
        );
    }
    let older =
        key.get("list-users", &[("status", "Suspended"), ("page", "2"), ("limit", "2")]).await.body;
    assert_eq!(
        (&older["data"]["totalCount"], column(&older["data"]["list"], "userId")),
        (&json!(3), vec!["20".into()])
    );

    // To ignore one of these would be to answer another question.
    for body in [
        filter("loginsCount", "GREATER", json!(1)),
        filter("email", "LIKE", json!("a")),
        filter("email", "EQUAL", Value::Null),
        json!({"searchQuery": {"match_all": {}}}),
        json!({"options": {"sort": [{"field": "lastLogin", "order": "asc"}]}}),
        json!({"options": {"pagination": {"limit": 51}}}),
    ] {
        assert_eq!(key.post("list-users", body.clone()).await.codes(), (400, 0), "{body}");
    }
}

#[tokio::test]
async fn past_one_page_of_the_index_no_user_or_profile_is_lost() {
    let world = World::administered(&[]).await;
    // Written as they are stored, since an import of so many takes long.
    let text = |text: &str| json!({"S": text});
    let like = world.user_with(None, |account| (account.email, account.phone) = (None, None)).await;
    let like = world
        .items_of("ACCOUNT")
        .await
        .into_iter()
        .find(|item| item["id"]["S"] == like.id)
        .unwrap();
    let items = (0..4300).flat_map(|n| {
        let mut account = like.clone();
        let id = text(&format!("id{n:04}"));
        (account["pk"], account["id"]) = (text(&format!("A#id{n:04}")), id.clone());
        account["disabled"] = json!({"BOOL": n == 4299});
        let nickname = text(if n % 100 == 99 { "Heron" } else { "Kite" });
        let profile = json!({"pk": account["pk"], "sk": text("PROFILE"), "v": like["v"], "id": id, "p_nickname": nickname});
        [Some(account), (n % 20 > 0).then_some(profile)]
    });
    world.put_all(items.flatten().collect()).await;

    let admin = world.admin().await;
    let key = world.back_end().await;
    let found = key
        .ok("list-users", json!({"keywords": "heron", "options": {"pagination": {"limit": 50}}}))
        .await;
    assert_eq!((&found["totalCount"], column(&found["list"], "nickname").len()), (&json!(43), 43));
    assert_eq!(column(&admin.get("/v3/users?enabled=false").await.body["users"], "id"), ["id4299"]);
    world.proxy.take_calls();
    let page = admin.get("/v3/users?limit=5000&marker=id0100").await.body;
    assert_eq!((column(&page["users"], "id").len(), &page["truncated"]), (1000, &json!(true)));
    let calls = world.proxy.take_calls();
    let queries: Vec<_> = calls
        .iter()
        .filter(|call| call.action != "BatchGetItem" && call.action != "GetItem")
        .collect();
    assert!(queries.len() == 1 && queries[0].body["Limit"] == 1000, "{queries:?}");
}

#[tokio::test]
async fn a_page_of_large_users_ends_early_and_says_so() {
    let world = World::administered(&[]).await;
    let extras = json!({"note": "😀".repeat(4000)}).to_string();
    let rows = (0..140)
        .map(|n| format!("{}\n", json!({"username": format!("u{n}"), "admin_extras": extras})));
    world.cli().ok("import -", rows.collect::<String>()).await;
    let (names, sizes) = pages(&world.admin().await, "").await;
    assert_eq!((names.len(), sizes.len()), (141, 2));
}

#[tokio::test]
async fn a_look_up_by_id_name_or_contact_reads_keys_alone() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let key = world.back_end().await;
    let user = world.user().await;
    let nameless =
        world.user_with(None, |account| (account.username, account.email) = (None, None)).await;
    world.proxy.take_calls();
    assert_eq!(admin.get(&format!("/v3/users/{}", user.id)).await.status, 200);
    for key in ["name", "name__equals", "name__iequals"] {
        assert_eq!(pages(&admin, &format!("{key}={}", user.name)).await.1, [1]);
    }
    assert_eq!(pages(&admin, &format!("name=%2B86{}", nameless.phone)).await.1, [1]);
    for (kind, field, text) in [
        ("user_id", "id", &user.id),
        ("username", "username", &user.name),
        ("email", "email", &user.email),
        ("phone", "phone", &user.phone),
    ] {
        assert_eq!(
            key.get("get-user", &[("userId", text), ("userIdType", kind)]).await.codes(),
            OK
        );
        let body =
            json!({"advancedFilter": [{"field": field, "operator": "EQUAL", "value": text}]});
        assert_eq!(key.ok("list-users", body).await["list"][0]["userId"], user.id);
    }
    assert!(world.proxy.take_calls().iter().all(|call| call.action.ends_with("GetItem")));
}

#[tokio::test]
async fn an_index_that_lags_shows_nobody_who_is_gone_or_no_longer_fits() {
    let world = World::open(&[("ADMIN", "true")]).await;
    let admin = world.admin().await;
    let key = world.back_end().await;
    let ann = world.user().await;
    let ben = world.user().await;
    let (_, leaver) = world.signed_in(None).await;
    world.ok(Quectel, quectel("DELETE", "userDelete", &[]).bearer(&leaver)).await;
    let active =
        json!({"advancedFilter": [{"field": "status", "operator": "EQUAL", "value": "Activated"}]});
    let seen = async |admin: &Admin<'_>, key: &BackEnd<'_>| {
        let data = key.ok("list-users", active.clone()).await;
        [
            pages(admin, "enabled=true").await.0.len(),
            column(&data["list"], "userId").len(),
            data["totalCount"].as_u64().unwrap() as usize,
        ]
    };
    world.proxy.freeze_index();
    assert_eq!(seen(&admin, &key).await, [4; 3]);
    admin.delete(&ann.id).await;
    admin.patch(&ben.id, json!({"enabled": false})).await;
    assert_eq!(seen(&admin, &key).await, [2; 3]);
    // An account whose deletion is due is gone, although its items are there.
    world.advance(7 * DAY);
    let admin = admin.renewed().await;
    assert_eq!(seen(&admin, &world.back_end().await).await, [1; 3]);
}

#[tokio::test]
async fn a_list_that_cannot_be_finished_is_an_error() {
    let world = World::administered(&[]).await;
    let admin = world.admin().await;
    let key = world.back_end().await;
    let keystone = async || admin.get("/v3/users").await.status;
    let authing = async || key.post("list-users", json!({})).await.codes();
    fails_with_each_call(&world, keystone, 200, 503).await;
    fails_with_each_call(&world, authing, (200, 0), (500, 0)).await;
    // Retries are held too.
    let _held = world.proxy.hold(Calls::OfIndex, usize::MAX);
    assert_eq!(tokio::join!(keystone(), authing()), (503, (500, 0)));
}

/// Holds `list` to `failure` when the store is down from any one of its calls on.
async fn fails_with_each_call<T: PartialEq + std::fmt::Debug>(
    world: &World,
    list: impl AsyncFn() -> T,
    success: T,
    failure: T,
) {
    world.proxy.take_calls();
    assert_eq!(list().await, success);
    for call in 0..world.proxy.take_calls().len() {
        world.proxy.inject(call..usize::MAX, Fault::ServerError);
        assert_eq!(list().await, failure, "from call {call}");
    }
    world.proxy.take_calls();
}

#[tokio::test]
async fn a_local_table_from_before_the_index_gets_it_with_its_accounts() {
    let world = World::administered(&[]).await;
    let drop = json!({"GlobalSecondaryIndexUpdates": [{"Delete": {"IndexName": "accounts"}}]});
    world.dynamo("UpdateTable", drop).await;
    let admin = world.admin().await;
    assert_eq!(admin.get("/v3/users").await.status, 503);
    for _ in 0..2 {
        world.state.store.create_table().await.unwrap();
        assert_eq!(pages(&admin, "").await.0, ["Alice0"]);
    }
}

#[tokio::test]
async fn a_number_is_matched_with_its_country_or_as_a_reply_shows_it() {
    let world = World::administered(&[]).await;
    let key = world.back_end().await;
    let home = "+8613800138000";
    let abroad = "+14155552671";
    for (name, phone) in [("home", home), ("abroad", abroad)] {
        key.ok("create-user", json!({"username": name, "phone": phone})).await;
    }
    for (operator, value, name) in [
        ("EQUAL", json!(abroad), "abroad"),
        ("EQUAL", json!("4155552671"), "abroad"),
        ("NOT_EQUAL", json!(home), "abroad"),
        ("IN", json!([home]), "home"),
        ("IN", json!(["13800138000"]), "home"),
        ("CONTAINS", json!("+86"), "home"),
    ] {
        let body =
            json!({"advancedFilter": [{"field": "phone", "operator": operator, "value": value}]});
        assert_eq!(
            column(&key.ok("list-users", body).await["list"], "username"),
            [name],
            "{operator} {value}"
        );
    }
}
