//! New passwords that a range service knows, or that hold one of the operator's words.

use crate::prelude::*;

/// `printf %s 'Zq7!mv-1' | sha1sum`, which is `pw(1)`, cut after five digits.
const PREFIX: &str = "E2507";
const SUFFIX: &str = "B20A207F62423CC524ABB0FF4E20BC7FDF2";
const OTHER: &str = "0018A45C4D1DEF81644B54AB7F969B88D65";

fn range(lines: &[(&str, u32)]) -> Twist {
    let lines: Vec<_> = lines.iter().map(|(suffix, count)| format!("{suffix}:{count}")).collect();
    Twist::Reply(200, None, lines.join("\r\n"))
}

/// A stand-in that answers every request with `reply`, and a world that asks it.
async fn asking(reply: Twist, settings: &[(&str, &str)]) -> (OldService, World) {
    let service = OldService::listen().await;
    service.twist(Step::Profile, reply);
    let world = World::open(&[&[("BREACH_URL", service.url.as_str())], settings].concat()).await;
    (service, world)
}

/// Asserts that no change, reset or sign-up takes `bad`, and that each then takes another password.
async fn assert_refused_everywhere(world: &World, bad: &str) {
    for vendor in Vendor::ALL {
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        assert_eq!(world.change(vendor, &user, &token, &pw(0), bad).await, Outcome::Policy);
        assert_eq!(world.change(vendor, &user, &token, &pw(0), &pw(2)).await, Outcome::Ok);
    }
    let due = world.user_with(Some(&pw(0)), |account| account.must_change = true).await;
    assert_eq!(world.change(Keystone, &due, "", &pw(0), bad).await, Outcome::Policy);
    for (n, vendor) in Vendor::WITH_RESET.into_iter().enumerate() {
        let user = world.user().await;
        let otp = world.earn_otp(vendor, &user).await;
        assert_eq!(world.reset(vendor, &user, &otp, bad).await, Outcome::Policy);
        assert_eq!(world.reset(vendor, &user, &otp, &pw(2)).await, Outcome::Ok);

        let name = format!("heron{n}");
        let email = format!("heron{n}@example.com");
        for (password, outcome) in [(bad, Outcome::Policy), (&pw(2), Outcome::Ok)] {
            let sign_up = world.ready_sign_up(vendor, &name, &email, password).await;
            let res = world.send(sign_up).await;
            match (vendor, outcome) {
                // Its sign-up has one code for every refusal.
                (AnQiCms, Outcome::Policy) => assert_eq!(res.says("too common").body["code"], -1),
                _ => assert_eq!(vendor.outcome(&res), outcome, "{vendor:?}"),
            }
        }
    }
}

#[tokio::test]
async fn a_breached_password_is_refused_wherever_one_is_chosen_and_only_five_digits_leave() {
    let known = range(&[(OTHER, 2), (&SUFFIX.to_lowercase(), 1)]);
    // A refused password does not use up one of the source's five sign-ups.
    let (service, world) = asking(known, &[("SOURCE_SIGN_UPS", "5")]).await;
    assert_refused_everywhere(&world, &pw(1)).await;
    let requests = service.take_requests();
    assert_eq!(requests[0].target, format!("/range/{PREFIX}"));
    for req in requests {
        assert!(req.method == "GET" && req.target.len() == 12 && req.body.is_empty());
        assert_eq!(req.headers.keys().collect::<Vec<_>>(), ["add-padding", "host", "user-agent"]);
        assert_eq!(req.headers["add-padding"], "true");
    }
    assert!(!world.log().contains(PREFIX));
}

#[tokio::test]
async fn padding_is_no_breach_and_passwords_that_nobody_chooses_are_not_looked_up() {
    let (service, world) = asking(range(&[(SUFFIX, 0), (OTHER, 9)]), &[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    world.token(&user).await;
    world.cli().ok("user add kite --password-stdin", pw(1)).await;
    assert_eq!(world.change(Authing, &user, &token, &pw(0), "abc").await, Outcome::Policy);
    assert_eq!(world.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    assert_eq!(service.take_requests().len(), 1);
}

#[tokio::test]
async fn a_breach_is_told_only_to_a_right_old_password_under_the_lockout() {
    let (_service, world) = asking(range(&[(SUFFIX, 1)]), &[]).await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    let right = pw(0);
    let wrong = pw(9);
    let breached = pw(1);
    let guesses = async {
        for _ in 0..5 {
            let guess = world.change(Authing, &user, &token, &wrong, &breached).await;
            assert_eq!(guess, Outcome::WrongPassword);
        }
    };
    let change = world.change(Authing, &user, &token, &right, &breached);
    assert_eq!(overtaken(&world, "record_success", change, guesses).await, Outcome::Locked);
}

#[tokio::test]
async fn an_outage_lets_the_change_through_and_raises_a_metric() {
    let elsewhere = OldService::listen().await;
    let listed = format!("{SUFFIX}:1");
    let (service, world) = asking(Twist::Hang, &[]).await;
    let function = Function::start(&world, "authing").await;
    for (n, outage) in [
        Twist::Hang,
        Twist::Drip,
        Twist::Cut,
        Twist::Reply(503, None, listed.clone()),
        Twist::Reply(200, None, String::new()),
        Twist::Reply(404, None, String::new()),
        Twist::Reply(302, Some(("location", elsewhere.url.clone())), listed),
        Twist::Reply(200, None, "<html>Checking your browser: wait</html>".into()),
        Twist::Reply(200, None, format!("{OTHER}:1\r\n").repeat(100_000)),
    ]
    .into_iter()
    .enumerate()
    {
        service.twist(Step::Profile, outage);
        let (user, token) = world.signed_in(Some(&pw(0))).await;
        assert_eq!(function.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        let lines = json_lines(&function.output());
        assert_eq!(lines.iter().filter(|line| line["BreachFaults"] == 1.0).count(), n + 1);
    }
    assert!(elsewhere.take_requests().is_empty() && !function.output().contains(PREFIX));
}

#[tokio::test]
async fn the_operators_words_are_refused_in_any_case_and_normal_form() {
    let world = World::open(&[("BLOCK_WORDS", "Acme, straße,,cafe\u{301},移远")]).await;
    assert_refused_everywhere(&world, "Zq7!aCMe-1").await;
    let (user, token) = world.signed_in(Some(&pw(0))).await;
    for bad in ["x-STRASSE-71", "x-CAFÉ-7193", "我的移远密码7193"] {
        assert_eq!(world.change(Authing, &user, &token, &pw(0), bad).await, Outcome::Policy);
    }
    // It judges new passwords only, and an operator is warned.
    let (_, _, warning) = world.cli().run("user add kite --password-stdin", "Zq7!acme-1").await;
    assert!(warning.contains("could not choose"), "{warning}");
    assert!(world.enter("kite", "Zq7!acme-1").await.is_some());
}
