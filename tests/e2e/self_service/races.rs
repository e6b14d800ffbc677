//! Names under races and faults.

use super::{EMAIL, OTHER_EMAIL, PHONE};
use crate::prelude::*;

/// Sends them so that all meet at their transactions, and counts those that succeed.
async fn winners(world: &World, requests: Vec<(Vendor, Req)>) -> usize {
    let sent = requests.into_iter().map(|(vendor, req)| world.outcome(vendor, req)).collect();
    count(&at_once(world, "write_account", sent).await, Outcome::Ok)
}

#[tokio::test]
async fn of_eight_sign_ups_for_one_name_across_vendors_and_spellings_one_wins() {
    for round in 0..scale("RACE_ROUNDS", 20).div_ceil(20) {
        let world = World::open(&[]).await;
        let names = ["René", "RENÉ", "rene\u{301}", " rené "];
        let addresses =
            ["kite@exämple.example", "KITE@xn--exmple-cua.example", "Kite@EXÄMPLE.example"];
        let numbers = [PHONE, "+86 139-0013-9000", "008613900139000"];
        for contest in 0..3 {
            let mut requests = Vec::new();
            for at in 0..8 {
                // A destination has one code at a time, so one request has that.
                let coded = [Quectel, CloudBase][round % 2];
                let own_name = format!("n{contest}x{at}");
                let own_email = format!("n{contest}x{at}@example.com");
                let (vendor, name, to) = match contest {
                    0 => ([Authing, AnQiCms, CloudBase][at % 3], names[at % 4], &*own_email),
                    1 => ([Authing, AnQiCms][at % 2], &*own_name, addresses[at % 3]),
                    _ => (if at == 7 { coded } else { CloudBase }, &*own_name, numbers[at % 3]),
                };
                requests.push((vendor, world.ready_sign_up(vendor, name, to, &pw(at)).await));
            }
            assert_eq!(winners(&world, requests).await, 1, "{contest}");
            assert_eq!(world.items_of("ACCOUNT").await.len(), contest + 1);
        }
        let pointers = world.items_of("POINTER").await.len();
        assert!(pointers == 6 || pointers == 5, "{pointers}");
    }
}

#[tokio::test]
async fn one_code_makes_one_account_and_one_contact_goes_to_one_account() {
    let world = World::open(&[]).await;
    let code = world.otp_for(Quectel, Want::SignUp, PHONE).await;
    let mut requests = vec![(Quectel, Quectel.sign_up("", PHONE, &pw(0), &code)); 2];
    for _ in 0..2 {
        let user = world.user_with(None, |account| account.phone = None).await;
        requests.push((Quectel, Quectel.bind(&world.operator_token(&user).await, PHONE, &code)));
    }
    assert_eq!(winners(&world, requests).await, 1);

    let mut requests = Vec::new();
    for vendor in [Authing, CloudBase, Authing, Quectel] {
        let (_, token) = world.signed_in(None).await;
        requests.push((vendor, world.ready_contact(vendor, &token, EMAIL).await.unwrap()));
    }
    assert_eq!(winners(&world, requests).await, 1);
    world.assert_whole().await;
}

#[tokio::test]
async fn edits_of_different_details_at_once_all_stay() {
    let world = World::open(&[]).await;
    let (_, token) = world.signed_in(None).await;
    let fields = ["address", "city", "province"];
    let edit = |field| (Quectel, quectel("PUT", "setUserInfo", &[(field, field)]).bearer(&token));
    assert_eq!(winners(&world, fields.map(edit).into()).await, 3);
    let profile = world.who(&token).await;
    assert!(fields.iter().all(|&field| profile[field] == field), "{profile}");
}

#[tokio::test]
async fn a_write_that_a_reset_or_a_deletion_overtakes_does_not_apply() {
    for (deletes, step) in [(false, 0), (false, 1), (false, 2), (true, 0), (true, 1)] {
        let world = World::open(&[]).await;
        let (user, token) = world.signed_in(None).await;
        let slow = match step {
            0 => Authing.rename(&token, "late").0,
            1 => world.ready_contact(Authing, &token, EMAIL).await.unwrap(),
            _ => world.ready_deletion(Authing, &token, &user.email).await,
        };
        let meanwhile = async {
            let req = match deletes {
                true => world.ready_deletion(CloudBase, &token, &user.email).await,
                false => {
                    CloudBase.reset(&user.email, &world.earn_otp(CloudBase, &user).await, &pw(1))
                }
            };
            world.ok(CloudBase, req).await;
        };
        let write = if step == 2 { "delete_account" } else { "write_account" };
        let outcome = overtaken(&world, write, world.outcome(Authing, slow), meanwhile).await;
        assert_eq!(outcome, Outcome::Failed);
        assert_eq!(world.works(&user, &pw(1)).await, !deletes);
        assert_eq!(world.items_of("PROFILE").await.len(), 0);
        world.assert_whole().await;
    }
}

/// The last request of a step, and what the table then holds, or with `false` no longer holds.
async fn ready_step(world: &World, step: usize) -> (Vendor, Req, &'static str, bool) {
    let squat = Req::post(
        "/api/register",
        json!({"user_name": "first", "email": EMAIL, "phone": PHONE, "password": pw(9)}),
    );
    let token = world.ok(AnQiCms, squat).await.text("/data/token");
    world.ok(AnQiCms, AnQiCms.rename(&token, "First").0).await;
    if step == 1 {
        world.cli().ok(&format!("user set-contact first --phone {PHONE}"), "").await;
    }
    match step {
        0 => (
            AnQiCms,
            world.ready_sign_up(AnQiCms, "kite", OTHER_EMAIL, &pw(0)).await,
            "N#kite\"",
            true,
        ),
        1 => (
            CloudBase,
            world.ready_sign_up(CloudBase, "kite", EMAIL, &pw(0)).await,
            "N#kite\"",
            true,
        ),
        2 => (
            Authing,
            world.ready_contact(Authing, &token, OTHER_EMAIL).await.unwrap(),
            OTHER_EMAIL,
            true,
        ),
        3 => (
            Quectel,
            Quectel.reset(EMAIL, &world.otp_for(Authing, Want::Reset, EMAIL).await, &pw(0)),
            r#""reset""#,
            true,
        ),
        _ => (Quectel, world.ready_deletion(Quectel, &token, EMAIL).await, "First", false),
    }
}

#[tokio::test]
async fn a_fault_at_any_store_call_leaves_every_name_with_its_account_and_a_lost_reply_is_a_success()
 {
    for step in 0..5 {
        let world = World::open(&[]).await;
        let (vendor, req, ..) = ready_step(&world, step).await;
        world.proxy.take_calls();
        world.ok(vendor, req).await;
        let calls = world.proxy.take_calls().len();
        let faults = [
            (Fault::DropReply, 1),
            (Fault::Conflict, 1),
            (Fault::DropReply, 999),
            (Fault::ServerError, 999),
        ];
        for (first, (fault, length)) in
            (0..calls).flat_map(|first| faults.map(|fault| (first, fault)))
        {
            let world = World::open(&[]).await;
            let (vendor, req, sign, is_gained) = ready_step(&world, step).await;
            world.proxy.inject(first..first + length, fault);
            let outcome = world.outcome(vendor, req).await;
            world.proxy.take_calls();
            let has_applied =
                Value::from(world.items().await).to_string().contains(sign) == is_gained;
            let case = format!("step {step}, {fault:?} at call {first} for {length}: {outcome:?}");
            assert!(outcome == Outcome::Ok || (length > 1 && outcome == Outcome::Failed), "{case}");
            assert!(has_applied || outcome != Outcome::Ok, "{case}");
            world.assert_whole().await;
        }
    }
}
