//! A libFuzzer target for every decoder that we wrote. The first byte picks one.

#![no_main]
#![allow(clippy::unwrap_used)]

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use passmux::target::database;
use passmux::transfer::import::Reading;
use passmux_shared::config::{Config, Env};
use passmux_shared::crypto::cipher;
use passmux_shared::crypto::cipher::{Cipher, aes};
use passmux_shared::crypto::hashing::StoredHash;
use passmux_shared::crypto::keys::Keys;
use passmux_shared::http::{Json, Params, VendorApi};
use passmux_shared::lambda;
use passmux_shared::service::AppState;
use passmux_shared::telemetry::Log;
use passmux_shared::types::clock::Clock;
use passmux_shared::types::identity::{CountryCode, Email, Name, Phone};
use passmux_tests::{Res, Vendor, read, read_list};
use tokio::runtime::{Builder, Runtime};

static KEYS: LazyLock<Keys> =
    LazyLock::new(|| Keys::parse(&read("tests/fixtures/written-by-1ff5450/keys.json")).unwrap());

/// Without keys, a request ends as soon as it has been parsed.
static DOORS: LazyLock<(Runtime, [VendorApi; 6])> = LazyLock::new(|| {
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let aws = runtime.block_on(database::config("http://127.0.0.1:9", Duration::from_secs(1)));
    let mut env = Env::default();
    env.extend([("PASSMUX_TABLE", "none"), ("PASSMUX_KEYS", "/nonexistent")]);
    let log =
        Log::new(Clock::System, |line| assert!(!line.contains('\n') && !line.contains("a panic")));
    let service: Arc<AppState> =
        AppState::new(Config::read(&env).unwrap(), env, &aws, Clock::System, log, 1).unwrap();
    (runtime, passmux::commands::dev::apis(&service).unwrap())
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((which, bytes)) = input.split_first() else { return };
    let text = &*String::from_utf8_lossy(bytes);
    match which {
        b'a' => drop(aes::decrypt("random", text)),
        b'r' => drop(Cipher::Rsa.decrypt(&KEYS, text)),
        b's' => drop(Cipher::Sm2.decrypt(&KEYS, text)),
        b'h' => drop(StoredHash::parse(text)),
        b'p' => {
            drop((Json::parse(bytes), Params::from_json(bytes), Params::from_form(bytes).text("a")))
        }
        b'i' => identities(text),
        b'f' => file(bytes),
        b'e' => event(text),
        _ => {
            let mut env = Env::default();
            env.extend(text.lines().filter_map(|line| line.split_once('=')));
            drop((Config::read(&env), cipher::signature::Domains::parse(text)));
        }
    }
});

/// What is stored reads back as itself, so an export can be imported.
fn identities(text: &str) {
    let country = CountryCode::parse(text).unwrap_or_default();
    assert!(
        Name::parse(text).into_iter().all(|name| Name::parse(name.as_str()) == Ok(name.clone()))
    );
    assert!(
        Email::parse(text)
            .into_iter()
            .all(|email| Email::parse(email.as_str()) == Ok(email.clone()))
    );
    let phone = Phone::parse(text, &country);
    assert!(
        phone.into_iter().all(|phone| Phone::parse(phone.as_str(), &country) == Ok(phone.clone()))
    );
}

fn file(bytes: &[u8]) {
    let rows = read_list(bytes, Reading::default()).unwrap_or_default();
    assert!(rows.len() <= bytes.len() && rows.iter().all(|(line, _)| *line >= 1));
}

/// Any event at all is answered, and a failure is in the vendor's envelope.
fn event(text: &str) {
    let (runtime, apis) = &*DOORS;
    for api in apis {
        let reply = runtime.block_on(lambda::answer(api, text, "", Duration::from_secs(60)));
        let res = Res::from_lambda(&reply);
        let vendor = Vendor::ALL.iter().find(|vendor| vendor.name() == api.vendor.name());
        if !res.body.is_null() {
            vendor.unwrap().outcome(&res);
        }
    }
}
