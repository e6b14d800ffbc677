//! Where a password may be sent.

use std::sync::Arc;

use passmux::commands::dev::apis;
use passmux_shared::config::Config;
use passmux_shared::service::AppState;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;

use super::faults::assert_fault;
use super::*;

#[tokio::test]
async fn the_setting_takes_an_origin_with_https_or_on_loopback_and_nothing_else() {
    let world = World::new().await;
    let aws = passmux::target::database::config(&world.proxy.url, Default::default()).await;
    let problem = |name: &str, value: &str| {
        let AppState { env, clock, log, .. } = &*world.state;
        let mut env = env.clone();
        env.extend([(name, value), ("PASSMUX_UPSTREAM_APPS", OUR_APP)]);
        let state = Config::read(&env)
            .and_then(|config| AppState::new(config, env, &aws, clock.clone(), log.clone(), 1));
        state.and_then(|state| apis(&state)).err().map(|error| error.to_string())
    };
    for vendor in Vendor::ALL {
        let name = format!("PASSMUX_{}_UPSTREAM", vendor.company().to_uppercase());
        for good in ["http://127.0.0.1:5000/", "http://localhost", "http://[::1]:80"] {
            assert_eq!(problem(&name, good), None);
        }
        for bad in [
            "id.example",
            "http://id.example",
            "http://10.0.0.1",
            "http://127.0.0.1.example",
            "http://localhost.example",
            "http://127.0.0.1@id.example",
            "https://user:hunter2@id.example",
            "https://id.example/v3",
            "https://id.example?a",
            "https://id.example#a",
            "https://id.example:99999",
            "https://:443",
            "ftp://127.0.0.1",
        ] {
            let problem = problem(&name, bad).unwrap_or_else(|| panic!("{bad} was taken"));
            assert!(problem.starts_with(&name) && !problem.contains("hunter2"), "{problem}");
        }
    }
}

fn authority() -> CertifiedIssuer<'static, KeyPair> {
    let mut params = CertificateParams::default();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap()
}

/// Puts TLS in front of `old`, with a certificate for `name`, and gives its URL.
async fn with_tls(old: &OldService, issuer: &CertifiedIssuer<'_, KeyPair>, name: &str) -> String {
    let key = KeyPair::generate().unwrap();
    let mut params = CertificateParams::new([name.to_owned()]).unwrap();
    params.distinguished_name.push(rcgen::DnType::CommonName, name);
    let chain = vec![params.signed_by(&key, issuer).unwrap().into()];
    let config = ServerConfig::builder_with_provider(default_provider().into());
    let config = config
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, key.into());
    let tls = TlsAcceptor::from(Arc::new(config.unwrap()));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    let plain = old.url.replace("http://", "");
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            if let Ok(mut stream) = tls.accept(stream).await {
                let mut plain = TcpStream::connect(&plain).await.unwrap();
                let _ = tokio::io::copy_bidirectional(&mut stream, &mut plain).await;
            }
        }
    });
    url
}

#[tokio::test]
async fn https_needs_a_trusted_certificate_for_the_host_and_metrics_count_the_outcome() {
    let old = OldService::start().await;
    let world = World::new().await;
    let user = old.user(1).await;
    let trusted = authority();
    let roots = world.folder.path().join("ca");
    std::fs::write(&roots, trusted.pem()).unwrap();
    let proxy = OldService::start().await;
    for (issuer, name, passes) in [
        (&authority(), "127.0.0.1", false),
        (&trusted, "id.example", false),
        (&trusted, "127.0.0.1", true),
    ] {
        let variables = [
            ("PASSMUX_CLOUDBASE_UPSTREAM", &*with_tls(&old, issuer, name).await),
            ("PASSMUX_UPSTREAM_APPS", OUR_APP),
            ("SSL_CERT_FILE", roots.to_str().unwrap()),
            ("HTTPS_PROXY", &proxy.url),
            ("RUST_LOG", "trace"),
        ];
        let function = Function::start_with(&world, "cloudbase", &variables).await;
        let res = function.send(CloudBase.sign_in(&user.email, &pw(0)).by_our_app()).await;
        let steps = old.take_steps();
        let log = function.output();
        let line = json_lines(&log).into_iter().find(|line| line["action"] == "adoption").unwrap();
        let metric = if passes { "Adoptions" } else { "UpstreamFaults" };
        assert_eq!(line["_aws"]["CloudWatchMetrics"][0]["Metrics"][0]["Name"], metric);
        assert_eq!(line[metric], 1.0);
        assert!(![&pw(0), &user.email, "eyJ"].iter().any(|secret| log.contains(secret)), "{log}");
        if passes {
            assert_eq!((res.status, steps), (200, ALL_STEPS.into()));
        } else {
            assert_fault(CloudBase, &res);
            assert!(steps.is_empty() && log.contains("certificate"), "{log}");
        }
    }
    assert_eq!(proxy.take_steps(), []);
}

#[tokio::test]
async fn nothing_that_the_old_service_says_reaches_the_log_or_the_caller() {
    let (old, world) = moving().await;
    let echo = json!(format!("no user bob with {}", pw(0)));
    let body =
        json!({"code": echo, "msg": echo, "apiCode": echo, "error": echo, "error_code": echo});
    old.twist(Step::SignIn, Twist::json(400, body));
    for vendor in Vendor::ALL {
        let res = world.send(vendor.sign_in("bob@example.com", &pw(0))).await;
        assert_fault(vendor, &res);
        assert!(!format!("{res:?} {}", world.log()).contains("bob"));
    }
}

#[tokio::test]
async fn the_host_never_comes_from_the_request_and_nor_do_its_cookies_or_tokens() {
    let (old, world) = moving().await;
    let elsewhere = OldService::start().await;
    let host = elsewhere.url.replace("http://", "");
    for (id, vendor) in (1..).zip(Vendor::ALL) {
        let req = vendor.sign_in(&old.user(id).await.email, &pw(0)).bearer("planted");
        let req =
            ["host", "x-forwarded-host"].iter().fold(req, |req, name| req.header(name, &host));
        let names =
            ["cookie", "token", "x-auth-token", "x-forwarded-for", "openstack-auth-receipt"];
        let req = names.iter().fold(req, |req, name| req.header(name, "planted"));
        assert_eq!(world.outcome(vendor, req).await, Outcome::Ok);
        let sent: Vec<_> = old.take_requests().into_iter().map(|req| req.headers).collect();
        assert!(
            ![&host, "planted"].iter().any(|secret| json!(sent).to_string().contains(secret)),
            "{sent:?}"
        );
    }
    assert_eq!(elsewhere.take_steps(), []);
}

#[tokio::test]
async fn an_upstream_that_leads_back_here_is_a_fault_after_one_round() {
    for stacks in [1, 2] {
        let ring = join_all((0..stacks).map(|_| OldService::listen())).await;
        for (index, front) in ring.iter().enumerate() {
            front
                .answer_from(World::moving_from(&ring[(index + 1) % stacks].url, &[]).await.into());
        }
        let world = ring[0].world();
        for vendor in Vendor::ALL {
            assert_fault(vendor, &world.send(vendor.sign_in("bob@example.com", &pw(0))).await);
            assert!(ring.iter().all(|front| front.take_steps() == [Step::SignIn]));
        }
        assert_eq!(lasting(world).await, [] as [Value; 0]);
        assert!(world.log().contains("this same stack"));
    }
}

#[tokio::test]
async fn either_of_the_two_marks_shows_a_loop() {
    let (old, world) = moving().await;
    let req = Authing.sign_in("bob@example.com", &pw(0));
    world.send(req.clone()).await;
    let sent = old.take_requests().remove(0).headers;
    for kept in ["x-passmux-via", "user-agent"] {
        assert_fault(Authing, &world.send(req.clone().header(kept, &sent[kept])).await);
    }
    assert_eq!(old.take_steps(), []);
}

#[tokio::test]
async fn the_public_url_is_never_asked_and_another_stack_is() {
    let old = OldService::start().await;
    let user = old.user(1).await;
    let world = World::moving_from(&old.url, &[("PUBLIC_URL", &old.url)]).await;
    assert_fault(Authing, &world.send(Authing.sign_in(&user.email, &pw(0))).await);
    assert_eq!(old.take_steps(), []);

    let between = OldService::listen().await;
    between.answer_from(World::moving_from(&old.url, &[]).await.into());
    let world = World::moving_from(&between.url, &[]).await;
    let forged = Authing.sign_in(&user.email, &pw(0)).header("x-passmux-via", "passmux");
    assert_eq!(world.outcome(Authing, forged).await, Outcome::Ok);
}
