//! An adoption that other requests meet.

use super::*;

/// Locks the address by guesses that are not passed on, and so need not wait for a place.
async fn lock(world: &World, user: &User) {
    join_all((0..5).map(|_| attempt(world, Keystone, &user.email, ""))).await;
}

#[tokio::test]
async fn sign_ins_that_race_all_pass_and_make_one_account() {
    let (old, world) = moving().await;
    for id in [1, 2] {
        let user = old.user(id).await;
        if id == 2 {
            list(&world, &user, |_| {}).await;
        }
        // This Keystone's profile has no contact by which a list without `--from` could be joined.
        let apis = Vendor::ALL.into_iter().filter(|&api| id == 1 || api != Keystone);
        let apis = apis.cycle().take(10);
        let sign_ins = apis.map(|api| world.sign_in(api, &user, &user.password)).collect();
        for tokens in at_once(&world, "write_account", sign_ins).await {
            assert!(world.is_live(Authing, &user, &tokens.unwrap().access).await);
        }
    }
    assert_eq!(json_lines(&world.cli().ok("export", "").await).len(), 2);
    assert_eq!(logged(&world), ["ok"; 2]);
}

#[tokio::test]
async fn of_two_people_who_race_for_one_name_one_gets_it() {
    let (old, world) = moving().await;
    let users = [old.user(1).await, old.user(2).await];
    old.twist(Step::Profile, Twist::Edit(vec![("/data/user_name", json!("微信用户"))]));
    let sign_ins = users.iter().map(|user| world.sign_in(AnQiCms, user, &user.password)).collect();
    let passed: Vec<bool> =
        at_once(&world, "write_account", sign_ins).await.iter().map(Result::is_ok).collect();
    assert_eq!(count(&passed, true), 1);
    for (user, passed) in users.iter().zip(passed) {
        assert_eq!(stored(&world, user).await.is_some(), passed);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Meanwhile {
    NewPassword,
    Disabled,
    Deleted,
    Locked,
    SignedOut,
}

#[tokio::test]
async fn whatever_overtakes_an_adoption_holds() {
    use Meanwhile::*;
    let (old, world) = moving().await;
    let mut id = 0;
    for meanwhile in [NewPassword, Disabled, Deleted, Locked, SignedOut] {
        for (is_listed, at_write) in [(false, false), (false, true), (true, false), (true, true)] {
            id += 1;
            let user = old.user(id).await;
            if is_listed {
                list(&world, &user, |_| {}).await;
            }
            let overtake = async {
                if meanwhile == Locked {
                    return lock(&world, &user).await;
                } else if !is_listed {
                    world.token(&user).await;
                }
                let account = world.account(&user).await;
                match meanwhile {
                    NewPassword => {
                        let otp = world.earn_otp(Authing, &user).await;
                        assert_eq!(world.reset(Authing, &user, &otp, &pw(1)).await, Outcome::Ok);
                    }
                    Disabled => world.operator().disable(&account).await.unwrap(),
                    Deleted => world.operator().delete(&account).await.unwrap(),
                    _ => world.operator().sign_out(&account).await.unwrap(),
                }
            };
            let slow = attempt(&world, Authing, &user.email, &user.password);
            let outcome = match at_write {
                true => overtaken(&world, "write_account", slow, overtake).await,
                false => old.overtaken(slow, overtake).await,
            };
            let case = (meanwhile, is_listed, at_write);
            let account = stored(&world, &user).await;
            let expected = match meanwhile {
                Locked => Outcome::Locked,
                SignedOut => Outcome::Ok,
                _ => Outcome::WrongPassword,
            };
            assert_eq!(outcome, expected, "{case:?}");
            let holds = match meanwhile {
                NewPassword => {
                    world.works(&user, &pw(1)).await && !world.works(&user, &pw(0)).await
                }
                Disabled => account.is_some_and(|account| {
                    account.disabled && account.password_hash.is_some() != is_listed
                }),
                Deleted => account.is_none(),
                Locked => account.is_none_or(|account| account.password_hash.is_none()),
                SignedOut => world.works(&user, &pw(0)).await,
            };
            assert!(holds, "{case:?}");
        }
    }
}

#[tokio::test]
async fn a_contact_that_an_operator_sets_meanwhile_stays() {
    let (old, world) = moving().await;
    let user = old.user(1).await;
    list(&world, &user, |_| {}).await;
    let listed = world.account(&user).await;
    let country = &world.state.config.country;
    let phone = Phone::parse("13900139000", country).unwrap();
    let edit = world.set_contacts(&listed, Edit::Keep, Edit::Set(phone));
    assert!(overtaken(&world, "write_account", world.works(&user, &user.password), edit).await);
    assert_eq!(world.account(&user).await.phone.unwrap().as_str(), "+8613900139000");
}

#[tokio::test]
async fn a_lock_meanwhile_hides_what_only_a_right_password_is_told() {
    let (old, world) = moving().await;
    let must_change = Twist::Edit(vec![("/data/resetPasswordOnNextLogin", json!(true))]);
    for (id, twist) in [(1, must_change), (2, Twist::json(500, json!({})))] {
        let user = old.user(id).await;
        old.twist(Step::Profile, twist);
        let slow = attempt(&world, Authing, &user.email, &user.password);
        assert_eq!(old.overtaken(slow, lock(&world, &user)).await, Outcome::Locked);
    }
}

#[tokio::test]
async fn under_every_fault_of_the_store_an_adoption_is_whole_or_absent() {
    let (old, world) = moving().await;
    let faults = [Fault::Throttle, Fault::ServerError, Fault::DropReply, Fault::Conflict];
    let mut id = 0;
    let mut outcomes = Vec::new();
    for (fault, is_listed) in faults.into_iter().flat_map(|fault| [(fault, false), (fault, true)]) {
        for (first, length) in (0..12).flat_map(|first| [(first, 1), (first, 100)]) {
            id += 1;
            let user = old.user(id).await;
            if is_listed {
                list(&world, &user, |_| {}).await;
            }
            world.proxy.inject(first..first + length, fault);
            let outcome = attempt(&world, Authing, &user.email, &pw(0)).await;
            world.proxy.take_calls();
            let case = (fault, is_listed, first, length);
            assert_eq!(
                outcome,
                if length == 1 { Outcome::Ok } else { Outcome::Failed },
                "{case:?}"
            );

            let there = old.world().account(&user).await;
            let holders = world.state.store.holders(&there.lookup_keys()).await.unwrap();
            let is_adopted =
                stored(&world, &user).await.is_some_and(|account| account.password_hash.is_some());
            let pointers = if is_adopted { 3 } else { usize::from(is_listed) };
            assert_eq!(holders.iter().flatten().count(), pointers, "{case:?}");
            assert!(world.works(&user, &pw(0)).await, "{case:?}");
            outcomes.push((outcome, is_adopted));
        }
    }
    assert!(
        outcomes.contains(&(Outcome::Failed, false)) && outcomes.contains(&(Outcome::Failed, true))
    );
    assert_eq!(world.cli().json("stats").await["adoptions"], id);
}
