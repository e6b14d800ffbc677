//! A value that would stop a function fails the deployment, and one that works does not.

mod constraints;
mod limits;
mod preflight;

pub use constraints::Constraints;
use passmux::commands::dev::apis;
use passmux_shared::config::{Config, Env};
use passmux_shared::service::AppState;

use crate::prelude::*;

/// What the parameters' own constraints and the rules have to refuse.
const REFUSED: &[(&str, &[&str])] = &[
    (
        "PublicUrl",
        &[
            "auth.example.com",
            "ftp://a.example",
            "https://",
            "https://a.example?b",
            "https://u@a.example",
        ],
    ),
    (
        "CorsOrigins",
        &[
            "app.example.com",
            "https://a.example/path",
            "https://a.example,*",
            "https://*.example",
            "https://a.example,",
        ],
    ),
    ("History", &["2.5", "5.0", "1e1", "-1", "25"]),
    ("LockoutSeconds", &["0", "0.5", "31536001"]),
    ("CodesPerDay", &["20000", "0"]),
    (
        "Argon2",
        &["m=19456,t=0,p=1", "m=19456,t=2,p=0", "m=7,t=2,p=1", "m=262145,t=1,p=1", "m=19456"],
    ),
    ("QuectelDomains", &["None", "a", "a=", "=b", "a=b,"]),
    ("MinLength", &["21", "24", "128"]),
    ("CountryCode", &["12", "861", "8", "0", "CN"]),
    ("SmsCountries", &["86,12", "CN"]),
    (
        "EmailFrom",
        &["nobody", "a@b, c@d", "Acme no-reply@acme.example", "Acme <a@b", "A\nBcc: c@d <a@b>"],
    ),
    (
        "WebhookUrl",
        &[
            "http://a.example/b",
            "https://a.example/b?token=c",
            "https://u:p@a.example",
            "a.example",
        ],
    ),
    ("AppName", &["a\nb", "12345678901234567890123456789012345678901"]),
    ("KeystoneDomain", &["=a", "a=", "a\tb"]),
    (
        "KeystoneUpstream",
        &["https://a.example:65536", "http://a.example", "https://a.example/identity"],
    ),
    ("ProxySecret", &["a密b"]),
    // It lacks `EmailFrom`.
    ("SmtpUrl", &["smtps://mail.example"]),
];

/// What no constraint can say, and the preflight has to.
const LEFT_TO_THE_PREFLIGHT: &[&[(&str, &str)]] = &[
    &[("Argon2", "m=262144,t=9,p=1")],
    &[("Argon2", "m=8,t=2,p=2")],
    &[("MinAgeMinutes", "1440"), ("MaxAgeDays", "1")],
    &[("MinLength", "024")],
    &[("QuectelDomains", "a=secret-b,a=secret-c")],
];

const WORKING: &[(&str, &[&str])] = &[
    (
        "PublicUrl",
        &["https://auth.example.com", "HTTP://[::1]:8080/a/b/", " https://a.example\u{3000}"],
    ),
    ("CorsOrigins", &["", "https://a.example, capacitor://localhost/ ,HTTP://127.0.0.1:3000"]),
    ("History", &["0", "24", "05", "+5"]),
    ("LockoutAttempts", &["1", "1000000000"]),
    ("Argon2", &["m=8,t=1,p=1", "m=262144,t=8,p=4", "m=065536,t=03,p=01"]),
    ("QuectelDomains", &["", "a.b=c=d, e=f g"]),
    ("MinLength", &["20", "020"]),
    ("CountryCode", &["1", "44", "852"]),
    ("SmsCountries", &["+86, 1,852"]),
    ("EmailFrom", &["a@b", "Acme <no-reply@acme.example>", "\"风筝, Inc.\" <a+b@c.example>"]),
    ("WebhookUrl", &["https://a.example", "https://a.example:8443/b/c.d", "http://127.0.0.1:9/a"]),
    ("AppName", &["Kite", "风筝 & Co."]),
    ("KeystoneProject", &["a b=c=d", "项目"]),
    ("ProxySecret", &["off", "a b~"]),
    ("EventBus", &["", "a.b/c-d", "arn:aws-cn:events:cn-north-1:123456789012:event-bus/a"]),
];

/// The template has always taken these only in their plainest form.
const PLAIN_ONLY: [&str; 8] = [
    "Argon2",
    "CountryCode",
    "SmsCountries",
    "SelfService",
    "EventBus",
    "RecentMinutes",
    "BreachUrl",
    "WebhookUrl",
];

type Values<'a> = &'a [(&'a str, &'a str)];

/// `PASSMUX_COUNTRY_CODE` for `CountryCode`.
fn variable(parameter: &str) -> String {
    let words = parameter
        .chars()
        .map(|letter| if letter.is_uppercase() { format!("_{letter}") } else { letter.into() });
    format!("PASSMUX{}", words.collect::<String>().to_uppercase())
}

fn env(values: Values) -> Env {
    let mut env = Env::default();
    env.extend(values.iter().map(|(name, value)| (variable(name), value)));
    env
}

pub fn preflight_passes(values: Values) -> bool {
    passmux_preflight::check(&env(values)).is_ok()
}

/// Whether every function would start.
async fn functions_start(world: &World, values: Values<'_>) -> bool {
    let mut env = env(values);
    env.extend([("PASSMUX_TABLE", "table"), ("PASSMUX_KEYS", "keys")]);
    let aws = passmux::target::database::config(&world.proxy.url, Default::default()).await;
    let AppState { clock, log, .. } = &*world.state;
    let state = Config::read(&env)
        .and_then(|config| AppState::new(config, env, &aws, clock.clone(), log.clone(), 1));
    state.is_ok_and(|state| {
        apis(&state).is_ok() && passmux_notifier::Notifier::new(state, Mailbox::default()).is_ok()
    })
}

#[tokio::test]
async fn a_value_that_stops_a_function_fails_the_deployment_and_by_a_constraint_if_one_can_say_it()
{
    let constraints = Constraints::read();
    let world = World::new().await;
    let each = |table: &'static [(&str, &[&str])]| {
        table
            .iter()
            .flat_map(|&(name, values)| values.iter().map(move |&value| vec![(name, value)]))
    };
    let with_sender = |url| vec![("SmtpUrl", url), ("EmailFrom", "a@例子.example")];
    let bad_servers =
        ["mail.example", "smtp://u:p@mail.example", "smtp://mail.example:0", "smtp://a/b"];
    let verdicts = async |values: Values<'_>| {
        [constraints.pass(values), preflight_passes(values), functions_start(&world, values).await]
    };
    for values in each(REFUSED).chain(bad_servers.map(with_sender)) {
        assert_eq!(verdicts(&values).await, [false; 3], "{values:?}");
    }
    for values in LEFT_TO_THE_PREFLIGHT {
        assert_eq!(verdicts(values).await, [true, false, false], "{values:?}");
    }
    for values in each(WORKING).chain(["smtps://mail.example", "smtp://a:25/"].map(with_sender)) {
        assert_eq!(verdicts(&values).await, [true; 3], "{values:?}");
    }
    // These would start, and then be denied every message or event.
    for address in ["a@例子.example", "a..b@c.example", ".a@c.example", "a@b_c.example"] {
        assert!(!preflight_passes(&[("EmailFrom", address)]), "{address}");
    }
    assert!(
        ["a b", "arn:aws:sns:us-east-1:123456789012:a"]
            .iter()
            .all(|bus| !constraints.pass(&[("EventBus", bus)]))
    );

    for (length, off, passes) in
        [("24", 1, true), ("33", 1, false), ("33", 2, true), ("65", 2, false), ("128", 3, true)]
    {
        let vendors =
            ["EnableQuectel", "EnableKeystone", "EnableCloudbase"].map(|name| (name, "false"));
        let values = [&vendors[..off], &[("MinLength", length)]].concat();
        assert_eq!(
            [constraints.pass(&values), preflight_passes(&values)],
            [passes; 2],
            "{values:?}"
        );
    }
}

/// CloudFormation resolves one for a function, but for neither a constraint nor a custom resource.
#[test]
fn a_dynamic_reference_deploys_wherever_the_release_took_any_text() {
    let constraints = Constraints::read();
    let names =
        "QuectelDomains ProxySecret PublicUrl CorsOrigins EmailFrom EventBus KeystoneDomain";
    for name in names.split(' ') {
        let values = [(name, "{{resolve:secretsmanager:a:SecretString:b}}")];
        assert!(constraints.pass(&values) && preflight_passes(&values), "{name}");
    }
    assert!(preflight_passes(&[("SmtpUrl", "smtps://a"), ("EmailFrom", "{{resolve:ssm:a}}")]));
    // SES would refuse this sender, but a mail server is named.
    assert!(preflight_passes(&[("SmtpUrl", "{{resolve:ssm:a}}"), ("EmailFrom", "a@例子.example")]));
}

#[test]
fn the_constraints_take_what_the_parser_takes_and_of_numbers_nothing_else() {
    let constraints = Constraints::read();
    let samples = constraints.samples();
    assert!(samples.len() > 50);
    for (name, samples) in samples {
        let parameter = &constraints.template["Parameters"][&name];
        let is_plain_only = PLAIN_ONLY.contains(&name.as_str())
            || name.ends_with("Upstream")
            || parameter["AllowedValues"].is_array();
        for value in samples {
            let values = [(&*name, &*value), ("EmailFrom", "a@example.com")];
            let values = &values[..if name == "SmtpUrl" { 2 } else { 1 }];
            let passes = constraints.pass(values);
            let is_read = preflight_passes(values);
            let is_number = value.parse::<u64>().is_ok_and(|number| number.to_string() == value);
            if is_number && !parameter["AllowedValues"].is_array() {
                assert_eq!(passes, is_read, "{values:?}");
            }
            let is_whole = parameter["ConstraintDescription"].to_string().contains("whole number");
            let is_optional_number = parameter["AllowedPattern"]
                .as_str()
                .is_some_and(|pattern| pattern.starts_with("off|"));
            let is_exempt =
                is_plain_only || is_optional_number || (is_whole && value.trim().is_empty());
            assert!(passes || !is_read || is_exempt, "{values:?} works, and is refused");
            assert!(!passes || is_read || !is_whole, "{values:?} passes, and stops a function");
        }
    }
    for code in (0..=1000).map(|code| code.to_string()) {
        let values = [("CountryCode", &*code)];
        assert_eq!(constraints.pass(&values), preflight_passes(&values), "{code}");
    }
}
