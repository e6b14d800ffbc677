//! Each kind of store fault, at each call of each flow.

use std::time::Duration;

use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flow {
    Change,
    Reset,
    SignIn,
    Refresh,
}

/// How long a request with a hanging call is given at first.
const FIRST_DEADLINE: Duration = Duration::from_millis(400);

/// Makes the call number `call` fail, once or from then on, and checks what is left afterwards.
/// It says whether the flow got as far as that call.
async fn strike(
    world: &World,
    vendor: Vendor,
    flow: Flow,
    fault: Fault,
    call: usize,
    lasts: bool,
) -> bool {
    // On a busy machine the deadline can pass before the call is reached, which shows nothing.
    for time_left in [1, 4, 16].map(|factor| factor * FIRST_DEADLINE) {
        match strike_within(time_left, world, vendor, flow, fault, call, lasts).await {
            (true, _) => return true,
            (false, Outcome::Ok) => return false,
            (false, _) => assert_eq!(fault, Fault::Hang, "{flow:?} failed without a fault"),
        }
    }
    panic!("{flow:?} at {vendor:?} neither ended nor reached call {call}");
}

/// Gives whether the call was reached, and what came of the request.
async fn strike_within(
    time_left: Duration,
    world: &World,
    vendor: Vendor,
    flow: Flow,
    fault: Fault,
    call: usize,
    lasts: bool,
) -> (bool, Outcome) {
    let case = format!("{fault:?} at call {call} of {flow:?} at {vendor:?}, lasting: {lasts}");
    let user = world.user().await;
    let own = world.sign_in(Quectel, &user, &pw(0)).await.unwrap();
    let other = world.token(&user).await;
    let req = match flow {
        Flow::Change => {
            world.ready_change(vendor, &user, &own.access, &pw(0), &pw(1)).await.unwrap()
        }
        Flow::Reset => vendor.reset(&user.email, &world.earn_otp(vendor, &user).await, &pw(1)),
        Flow::SignIn => vendor.sign_in(&user.email, &pw(0)),
        Flow::Refresh => vendor.refresh(own.refresh.as_ref().unwrap()),
    };
    let before = world.account(&user).await;
    world.stream().await;

    world.proxy.inject(call..if lasts { usize::MAX } else { call + 1 }, fault);
    // Only the deadline ends a hang here: without it the reply would take minutes.
    *world.time_left.lock().unwrap() = (fault == Fault::Hang).then_some(time_left);
    let res = world.send(req.clone()).await;
    *world.time_left.lock().unwrap() = None;
    let was_struck = world.proxy.take_calls().len() > call;

    let outcome = vendor.outcome(&res);
    assert!(matches!(outcome, Outcome::Ok | Outcome::Failed), "{case}: {res:?}");
    assert!(
        outcome == Outcome::Ok || lasts || fault == Fault::Hang,
        "{case} was not ridden out: {res:?}\n{:?}",
        world.log().lines().last()
    );
    let changed = world.works(&user, &pw(1)).await;
    assert_ne!(world.works(&user, &pw(0)).await, changed, "{case}");
    assert_eq!(world.is_live(Authing, &user, &other).await, !changed, "{case}");
    let own_ends = changed && (flow == Flow::Reset || vendor == Keystone);
    assert_eq!(world.is_live(Authing, &user, &own.access).await, !own_ends, "{case}");
    let after = world.account(&user).await;
    let steps = (after.generation - before.generation, after.history.unwrap().depth());
    assert_eq!(steps, if changed { (1, 2) } else { (0, 1) }, "{case}");
    // One notice for each of its two contacts.
    assert_eq!(world.messages().await.len(), 2 * usize::from(changed), "{case}");
    match (outcome, flow) {
        (Outcome::Ok, Flow::Change | Flow::Reset) => assert!(changed, "{case}"),
        (Outcome::Ok, _) => assert!(
            world.is_live(vendor, &user, &vendor.tokens(&res).unwrap().access).await,
            "{case}"
        ),
        // Nothing was used up: the same request works once the store is back.
        _ => assert!(changed || world.outcome(vendor, req).await == Outcome::Ok, "{case}"),
    }
    (was_struck, outcome)
}

async fn strike_every_call(flow: Flow, vendors: &[Vendor]) {
    let each_fault = Fault::ALL.map(|fault| async move {
        let each_vendor = vendors.iter().map(|&vendor| async move {
            let world = World::new().await;
            let mut call = 0;
            while strike(&world, vendor, flow, fault, call, false).await {
                assert!(strike(&world, vendor, flow, fault, call, true).await);
                call += 1;
            }
            assert!(call >= 2, "{flow:?} made only {call} calls");
        });
        join_all(each_vendor).await;
    });
    for fault in each_fault {
        fault.await;
    }
}

#[tokio::test]
async fn a_change_is_whole_or_absent_under_every_fault() {
    strike_every_call(Flow::Change, &Vendor::ALL).await;
}

#[tokio::test]
async fn a_reset_is_whole_or_absent_under_every_fault() {
    strike_every_call(Flow::Reset, &Vendor::WITH_RESET).await;
}

#[tokio::test]
async fn a_sign_in_that_reports_success_has_a_session_under_every_fault() {
    strike_every_call(Flow::SignIn, &Vendor::ALL).await;
}

#[tokio::test]
async fn a_refresh_never_costs_the_session_under_any_fault() {
    strike_every_call(Flow::Refresh, &Vendor::WITH_REFRESH).await;
}

#[tokio::test]
async fn a_call_that_hangs_once_is_made_again() {
    let world = World::with_attempt_timeout(&[], Duration::from_secs(2)).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.proxy.inject(1..2, Fault::Hang);
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    let calls = world.proxy.take_calls();
    assert!(calls[2..].iter().any(|again| again.body == calls[1].body));
}

#[tokio::test]
async fn a_change_whose_reply_was_lost_is_a_success_even_after_a_later_one() {
    let world = World::new().await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.proxy.inject(1..2, Fault::DropReply);
    let later = async {
        assert_eq!(world.change(Authing, &user, &token, &pw(1), &pw(2)).await, Outcome::Ok);
    };
    let change = world.outcome(Quectel, Quectel.change(&user, &token, &pw(0), &pw(1)));
    assert_eq!(overtaken_at_second(&world, "change_password", change, later).await, Outcome::Ok);
    assert!(world.works(&user, &pw(2)).await);
}

#[tokio::test]
async fn a_lost_reply_counts_one_wrong_password_and_sends_one_code() {
    let world = World::new().await;
    let user = world.user().await;
    for expected in [5586, 5585] {
        world.proxy.inject(2..3, Fault::DropReply);
        assert_eq!(world.send(Quectel.sign_in(&user.email, &pw(9))).await.body["code"], expected);
    }
    world.proxy.inject(3..4, Fault::DropReply);
    assert_eq!(world.outcome(Authing, Authing.send_code(&user.email)).await, Outcome::Ok);
    assert_eq!(world.messages().await.len(), 1);
}

#[tokio::test]
async fn a_wrong_password_that_cannot_be_counted_gets_no_verdict_and_nor_does_a_right_one() {
    let world = World::new().await;
    let user = world.user().await;
    for password in [pw(9), pw(0)] {
        world.proxy.inject(2..usize::MAX, Fault::Throttle);
        assert_eq!(world.sign_in(Authing, &user, &password).await.unwrap_err(), Outcome::Failed);
    }
}
