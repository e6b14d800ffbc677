//! `TRUSTED_SOURCES`: the operator's own back ends say whose requests they pass on.

use super::nobody;
use crate::prelude::*;

const BACK_END: &str = "192.0.2.77";
const TRUSTED: (&str, &str) = ("TRUSTED_SOURCES", "192.0.2.64/26, 2001:db8:7::/48,198.51.100.1");

/// The source that the log has for a request by `caller`.
async fn source_of(world: &World, caller: Source<'_>) -> String {
    caller.tries(&nobody(0), "wrong password").await;
    json_lines(&world.log()).pop().unwrap()["source"].as_str().unwrap().to_owned()
}

#[tokio::test]
async fn each_user_behind_a_trusted_back_end_has_limits_of_her_own() {
    for (settings, passed) in [(&[TRUSTED][..], 25), (&[], 20)] {
        let world = World::with(&[settings, &[("SELF_SERVICE", "all")]].concat()).await;
        let mut outcomes = Vec::new();
        for (n, user) in (0..25).map(nobody).enumerate() {
            let back_end = world.at(BACK_END).with("x-real-ip", &format!("203.0.113.{n}"));
            let sign_up = Authing.sign_up(&user.name, &user.email, &pw(0), "");
            outcomes.push(back_end.outcome(Authing, sign_up).await);
        }
        assert_eq!(count(&outcomes, Outcome::Ok), passed);
        let lines = json_lines(&world.log());
        let refusals = lines.iter().filter(|line| line["action"] == "source_limit");
        assert_eq!(
            refusals.filter(|line| line.to_string().contains("TRUSTED_SOURCES")).count(),
            25 - passed
        );
    }
}

#[tokio::test]
async fn only_what_a_trusted_source_says_is_believed() {
    let world = World::with(&[TRUSTED]).await;
    for (peer, header, value, source) in [
        (BACK_END, "x-real-ip", "203.0.113.5", "203.0.113.5"),
        ("::ffff:198.51.100.1", "x-real-ip", " 203.0.113.5:4711", "203.0.113.5"),
        ("2001:db8:7:1::1", "x-forwarded-for", "203.0.113.5", "203.0.113.5"),
        (
            BACK_END,
            "x-forwarded-for",
            "10.9.9.9, 203.0.113.5, 198.51.100.1, 192.0.2.77",
            "203.0.113.5",
        ),
        (BACK_END, "x-forwarded-for", "10.9.9.9, unknown, 192.0.2.77", BACK_END),
        (BACK_END, "x-real-ip", "unknown", BACK_END),
        ("192.0.2.63", "x-real-ip", "203.0.113.5", "192.0.2.63"),
        ("192.0.2.63", "x-forwarded-for", "203.0.113.5, 192.0.2.77", "192.0.2.63"),
    ] {
        assert_eq!(source_of(&world, world.at(peer).with(header, value)).await, source, "{value}");
    }

    let world = World::with(&[TRUSTED, ("PROXY_SECRET", "secret")]).await;
    for (forwarded, real, source) in [
        ("203.0.113.5, 192.0.2.77, 10.0.0.1", "", "203.0.113.5"),
        ("192.0.2.77, 10.0.0.1", "203.0.113.6", "203.0.113.6"),
        ("192.0.2.77, 203.0.113.9, 10.0.0.1", "203.0.113.6", "203.0.113.9"),
    ] {
        let proxy = world.at("10.0.0.1").with("x-passmux-proxy", "secret");
        let proxy = proxy.with("x-forwarded-for", forwarded).with("x-real-ip", real);
        assert_eq!(source_of(&world, proxy).await, source, "{forwarded}");
    }
}

#[tokio::test]
async fn a_caller_cannot_choose_a_source_by_the_header_that_its_back_end_does_not_write() {
    let world = World::with(&[TRUSTED]).await;
    for (real, source) in [("203.0.113.5", "203.0.113.5"), ("203.0.113.6", BACK_END)] {
        let back_end = world.at(BACK_END).with("x-forwarded-for", "203.0.113.5");
        assert_eq!(source_of(&world, back_end.with("x-real-ip", real)).await, source);
    }
}

#[tokio::test]
async fn a_list_that_is_malformed_or_trusts_everybody_stops_the_start() {
    let folder = tempfile::tempdir().unwrap();
    for value in ["office", "192.0.2.0/33", "0.0.0.0/0", "10.0.0.0/2", "192.0.2.1,::/0"] {
        let mut cli = Cli::on_folder(folder.path());
        cli.variables.push(("PASSMUX_TRUSTED_SOURCES".into(), value.into()));
        assert!(cli.fails("user add kite --no-password", "").await.contains("TRUSTED_SOURCES"));
    }
}
