//! Which address a request is taken to come from, with and without a proxy in front.

use passmux_shared::lambda::answer;

use super::{HOME, nobody};
use crate::prelude::*;

const SECRET: &str = "k3Jq-7vXw_pT0m";
const EDGE: &str = "198.51.100.200";

fn last_source(world: &World) -> Value {
    json_lines(&world.log()).pop().unwrap()["source"].take()
}

#[tokio::test]
async fn without_the_secret_nothing_is_served_or_read_and_each_vendor_says_so_in_its_envelope() {
    let world = World::with(&[("PROXY_SECRET", SECRET)]).await;
    let user = world.user().await;
    for vendor in Vendor::ALL {
        let sign_in = vendor.sign_in(&user.email, &pw(0));
        world.proxy.take_calls();
        for given in ["", "none", &SECRET[1..], &format!("{SECRET}x"), &SECRET.to_uppercase()] {
            let caller =
                world.at(EDGE).with("x-passmux-proxy", given).with("x-forwarded-for", HOME);
            let res = caller.send(sign_in.clone()).await;
            assert_eq!(vendor.outcome(res.says("proxy")), Outcome::Failed);
            assert!([200, 403].contains(&res.status) && last_source(&world) == EDGE);
        }
        assert_eq!(world.at(EDGE).outcome(vendor, sign_in.clone()).await, Outcome::Failed);
        assert_eq!(world.proxy.take_calls().len(), 0);
        let proxy = world.at(EDGE).with("x-passmux-proxy", SECRET);
        assert_eq!(proxy.outcome(vendor, sign_in).await, Outcome::Ok);
    }
    for path in ["/.well-known/jwks.json", "/v3", "/nowhere"] {
        assert_eq!(world.at(EDGE).send(Req::get(path)).await.status, 403);
    }
    assert!(!world.log().contains(SECRET));
}

#[tokio::test]
async fn off_is_no_secret() {
    for word in ["none", "off"] {
        let world = World::with(&[("PROXY_SECRET", word)]).await;
        let caller = world.at(EDGE).with("x-passmux-proxy", word).with("x-forwarded-for", HOME);
        assert_eq!(caller.send(Req::get("/v3")).await.status, 200);
        assert_eq!(last_source(&world), EDGE);
    }
}

#[tokio::test]
async fn only_what_the_proxy_itself_has_added_is_believed() {
    let world = World::with(&[("PROXY_SECRET", SECRET), ("SOURCE_FAILURES", "2")]).await;
    let through =
        |list: &str| world.at(EDGE).with("x-passmux-proxy", SECRET).with("x-forwarded-for", list);
    for (list, source) in [
        (HOME.to_owned(), HOME),
        (format!("{HOME}, {EDGE}"), HOME),
        (format!("203.0.113.9,{HOME}"), HOME),
        (format!("伪造, 203.0.113.9, {HOME}:4711, {EDGE}"), HOME),
        (format!("203.0.113.9, {EDGE}, {EDGE}"), EDGE),
        ("[2001:db8::1]:443".into(), "2001:db8::1"),
        ("203.0.113.9, unknown".into(), EDGE),
        (String::new(), EDGE),
    ] {
        through(&list).send(Req::get("/v3")).await;
        assert_eq!(last_source(&world), source, "{list}");
    }
    for n in 0..3 {
        let forger = through(&format!("203.0.113.{n}, {HOME}, {EDGE}"));
        assert_eq!(forger.tries(&nobody(n), "x").await == Outcome::Locked, n == 2);
    }
    assert_eq!(through("192.0.2.11").tries(&nobody(9), "x").await, Outcome::WrongPassword);
}

#[tokio::test]
async fn a_load_balancers_caller_cannot_hide_behind_what_it_forges() {
    let world = World::new().await;
    let [api, ..] = passmux::commands::dev::apis(&world.state).unwrap();
    for list in
        [format!("伪造, {HOME}"), format!("\x7f\x01, {HOME}"), format!("203.0.113.9, {HOME}:4711")]
    {
        let event = Req::get("/v3").header("x-forwarded-for", &list).event(Format::Alb, "", false);
        answer(&api, &event.to_string(), "", std::time::Duration::from_secs(60)).await;
        assert_eq!(last_source(&world), HOME, "{list}");
    }
}

#[tokio::test]
async fn the_check_passes_behind_a_proxy_secret_under_the_tightest_limits_with_sealed_hashes() {
    let folder = tempfile::tempdir().unwrap();
    let plain = Cli::on_folder(folder.path());
    let mut guarded = Cli::on_folder(folder.path());
    let settings = [("PROXY_SECRET", SECRET), ("SOURCE_FAILURES", "1"), ("SEAL_HASHES", "true")];
    guarded
        .variables
        .extend(settings.map(|(name, value)| (format!("PASSMUX_{name}"), value.into())));
    let dev = Dev::start(&guarded).await;
    assert_eq!(dev.send(Req::get("/v3")).await.status, 403);
    plain.ok(&format!("check {}", dev.url), "").await;
}
