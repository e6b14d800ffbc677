//! Adopting accounts from an old service at their first sign-in.

mod attempts;
mod faults;
mod protocols;
mod races;
mod same_rights;
mod stats;
mod takeover;
mod transport;
mod waiting;

use passmux_shared::model::account::Account;
use passmux_shared::types::identity::{AccountId, Email, Name, Phone};
use passmux_shared::types::password::Password;

use crate::prelude::*;

const ALL_STEPS: [Step; 3] = [Step::SignIn, Step::Profile, Step::SignOut];

/// At Keystone, the roles of a member of one project take four more calls.
fn all_steps(vendor: Vendor) -> Vec<Step> {
    let mut steps = Vec::from(ALL_STEPS);
    if vendor == Keystone {
        steps.splice(2..2, [Step::Projects, Step::Exchange, Step::Exchange, Step::Exchange]);
    }
    steps
}

async fn moving() -> (OldService, World) {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[]).await;
    (old, world)
}

/// Imports the id and address of `user`, without a hash.
async fn list(world: &World, user: &User, edit: impl FnOnce(&mut Account)) {
    let mut account = Account::new(AccountId::parse(&user.id).unwrap(), world.now());
    account.email = Email::parse(&user.email).ok();
    edit(&mut account);
    world.put_account(&account).await;
}

/// The same with `--from`.
async fn list_from(world: &World, vendor: Vendor, user: &User, edit: impl FnOnce(&mut Account)) {
    list(world, user, edit).await;
    let id = AccountId::parse(&user.id).unwrap();
    world
        .operator()
        .set_origin(&id, serde_json::from_value(json!(vendor.company())).unwrap())
        .await
        .unwrap();
}

async fn stored(world: &World, user: &User) -> Option<Account> {
    world.state.store.account(&AccountId::parse(&user.id).unwrap()).await.unwrap()
}

async fn attempt(world: &World, vendor: Vendor, login: &str, password: &str) -> Outcome {
    world.outcome(vendor, vendor.sign_in(login, password)).await
}

/// The table, without the items that say who is with the old service, and without the sources' counters.
async fn lasting(world: &World) -> Vec<Value> {
    let is_passing = |item: &Value| item["sk"]["S"] == "ASKERS" || item["sk"]["S"] == "QUOTA";
    world.items().await.into_iter().filter(|item| !is_passing(item)).collect()
}

/// Whether some source has used up any of its wrong passwords.
async fn is_a_source_charged(world: &World) -> bool {
    let keys = world.state.keyring.get().await.unwrap();
    let counter = format!("Q#{}", keys.pseudonym("failures#"));
    let is_charged = |quota: &Value| quota["pk"]["S"] == counter && quota["used"]["N"] != "0";
    world.items_of("QUOTA").await.iter().any(is_charged)
}

/// What the log says of adoptions: each one's reason, or else its outcome.
fn logged(world: &World) -> Vec<String> {
    let lines = json_lines(&world.log()).into_iter().filter(|line| line["action"] == "adoption");
    lines
        .map(|line| line.get("reason").unwrap_or(&line["outcome"]).as_str().unwrap().into())
        .collect()
}

#[tokio::test]
async fn a_first_sign_in_adopts_the_account_and_no_later_one_asks_again() {
    let (old, world) = moving().await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let tokens = world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        assert_eq!(old.take_steps(), all_steps(vendor), "{vendor:?}");
        assert_eq!(claims(&tokens.access)["sub"], user.id);
        let here = world.account(&user).await;
        let there = old.world().account(&user).await;
        assert!(world.hash(&user).await.starts_with("$argon2id$"));
        // Quectel has only a nickname, and this Keystone's profile has no contacts.
        assert_eq!(here.username, there.username.clone().filter(|_| vendor != Quectel));
        assert_eq!(here.phone, there.phone.clone().filter(|_| vendor != Keystone));
        assert_eq!(here.email, there.email);
        assert_eq!(old.world().operator().sessions(&there).await.unwrap().len(), 0, "{vendor:?}");

        for api in Vendor::ALL {
            assert!(world.is_live(api, &user, &tokens.access).await);
            world.sign_in(api, &user, &pw(0)).await.unwrap();
        }
        assert!(!world.works(&user, &pw(1)).await);
        assert_eq!(old.take_steps(), []);
    }
    assert_eq!(logged(&world), ["ok"; 6]);
    assert_eq!(world.told().await, [""; 0]);
}

#[tokio::test]
async fn only_the_vendor_whose_setting_is_on_calls_out() {
    let old = OldService::start().await;
    let world = World::with(&[("ANQICMS_UPSTREAM", &old.url)]).await;
    let user = old.user(1).await;
    for vendor in [Quectel, Authing, Keystone, CloudBase] {
        let outcome = attempt(&world, vendor, &user.email, &pw(0)).await;
        assert_eq!((outcome, old.take_steps()), (vendor.shows(Outcome::WrongPassword), vec![]));
    }
    world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap();
}

#[tokio::test]
async fn an_account_from_the_list_is_joined_and_keeps_what_it_has() {
    let (old, world) = moving().await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let name = Name::parse(&format!("listed{id}")).ok();
        list_from(&world, vendor, &user, |account| {
            (account.username, account.created_at) = (name.clone(), 1000)
        })
        .await;
        let earlier = world.operator_token(&user).await;
        world.sign_in(vendor, &user, &pw(0)).await.unwrap();
        assert_eq!(old.take_steps(), all_steps(vendor));
        let account = world.account(&user).await;
        assert_eq!((account.username, account.created_at), (name, 1000));
        assert!(world.works(&user, &pw(0)).await && world.is_live(vendor, &user, &earlier).await);
        if vendor != Keystone {
            assert_eq!(attempt(&world, CloudBase, &user.phone, &pw(0)).await, Outcome::Ok);
        }
        assert_eq!(old.take_steps(), []);
    }
}

#[tokio::test]
async fn a_listed_account_is_found_by_a_login_that_the_list_lacked() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    list(&world, &user, |_| {}).await;
    assert_eq!(attempt(&world, CloudBase, &user.name, &pw(0)).await, Outcome::Ok);
    assert_eq!(world.account(&user).await.label(), user.name);
}

#[tokio::test]
async fn no_rule_judges_the_old_password_and_it_starts_the_history() {
    let old = OldService::start().await;
    let world = World::moving_from(&old.url, &[("MIN_LENGTH", "8"), ("MIN_CLASSES", "4")]).await;
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let user = old.user(id).await;
        let weak = " a&e\u{301}+%\"";
        let there = old.world().account(&user).await;
        old.world().operator().set_password(&there.id, Password::new(weak), false).await.unwrap();
        world.sign_in(vendor, &user, weak).await.unwrap();
        assert!(
            world.works(&user, " a&\u{e9}+%\"").await && !world.works(&user, weak.trim()).await
        );
    }
    let user = old.user(9).await;
    let token = world.token(&user).await;
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    assert_eq!(world.change(Authing, &user, &token, &pw(1), &pw(0)).await, Outcome::Policy);
}

#[tokio::test]
async fn an_account_that_the_list_says_must_change_can_do_so_once_it_is_adopted() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    list_from(&world, Keystone, &user, |account| account.must_change = true).await;
    world.send(Keystone.sign_in(&user.email, &pw(0))).await.says("password is expired");
    assert_eq!(world.change(Keystone, &user, "", &pw(0), &pw(1)).await, Outcome::Ok);
    assert!(world.works(&user, &pw(1)).await);
}
