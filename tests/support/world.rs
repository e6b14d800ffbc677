//! One deployment in process: its own table and keys, and a clock that moves only when told.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use passmux::commands::dev::{apis, gateway};
use passmux::target::database;
use passmux_notifier::{DeliveryError, Message, Notifier};
use passmux_shared::config::{Config, Env};
use passmux_shared::crypto::keys::{KeyError, Keys};
use passmux_shared::http::{Transport, VendorApi};
use passmux_shared::model::account::Account;
use passmux_shared::model::profile::Profile;
use passmux_shared::service::AppState;
use passmux_shared::service::admin::Edit;
use passmux_shared::service::operator::{ImportRow, Operator};
use passmux_shared::telemetry::Log;
use passmux_shared::types::clock::Clock;
use passmux_shared::types::identity::{AccountId, Email, Name, Phone};
use passmux_shared::types::password::Password;
use serde_json::{Value, json};
use tower::ServiceExt;

use crate::process::PATIENCE;
use crate::{OUR_APP, Outcome, Proxy, Req, Res, Server, Vendor, ledger, project_file, pw};

/// Names another DynamoDB to test against than the embedded one.
const OTHER_DYNAMODB: &str = "TEST_DYNAMODB";

pub struct World {
    pub state: Arc<AppState>,
    pub proxy: Proxy,
    pub folder: tempfile::TempDir,
    /// The time that the server in front allows a request.
    pub time_left: Mutex<Option<Duration>>,
    /// The address that it sees requests come from.
    pub source: Mutex<Option<std::net::IpAddr>>,
    /// The type and detail of each event that [`Self::messages`] has come across.
    pub events: Arc<Mutex<Vec<(String, Value)>>>,
    apis: [VendorApi; 6],
    router: axum::Router,
    time: Arc<AtomicU64>,
    log: Arc<Mutex<Vec<String>>>,
    users: AtomicUsize,
    pub(crate) stream_position: Mutex<Option<Value>>,
}

#[derive(Clone, Debug)]
pub struct User {
    pub id: String,
    pub name: String,
    pub email: String,
    /// Without its country code.
    pub phone: String,
    /// The first one.
    pub password: String,
}

impl User {
    /// Its number and its address, as messages go to them.
    pub fn contacts(&self) -> [String; 2] {
        [format!("+86{}", self.phone), self.email.clone()]
    }
}

#[derive(Clone, Default)]
pub struct Mailbox(Arc<Mutex<Vec<Message>>>, Arc<Mutex<Vec<(String, Value)>>>);

impl World {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    /// With these settings. Hashes are cheap, so that thousands fit in a test.
    pub async fn with(settings: &[(&str, &str)]) -> Self {
        Self::with_attempt_timeout(settings, PATIENCE).await
    }

    pub async fn with_attempt_timeout(settings: &[(&str, &str)], timeout: Duration) -> Self {
        let upstream = match std::env::var(OTHER_DYNAMODB) {
            Ok(url) => url,
            Err(_) => {
                let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
                let url = format!("http://{}", listener.local_addr().unwrap());
                tokio::spawn(dynoxide::server::serve_on(
                    listener,
                    dynoxide::Database::memory().unwrap(),
                ));
                url
            }
        };
        assert!(upstream.starts_with("http://127.0.0.1:"));
        let proxy = Proxy::start(&upstream).await;
        let folder = tempfile::tempdir().unwrap();
        let keys = folder.path().join("keys.json");
        std::fs::copy(project_file("tests/fixtures/written-by-1ff5450/keys.json"), &keys).unwrap();
        let table = format!("passmux-{}", passmux_shared::types::random::id());
        let defaults = [
            ("TABLE", &*table),
            ("KEYS", keys.to_str().unwrap()),
            ("ARGON2", "m=64,t=1,p=1"),
            ("EMAIL_FROM", "passmux@example.com"),
            ("SMS", "true"),
        ];
        let mut env = Env::default();
        let is_given = |name: &&str| settings.iter().any(|(given, _)| given == name);
        let variables = defaults.iter().filter(|(name, _)| !is_given(name)).chain(settings);
        env.extend(variables.map(|(name, value)| (format!("PASSMUX_{name}"), value)));

        let time = Arc::new(AtomicU64::new(Clock::System.now()));
        let log = Arc::new(Mutex::new(Vec::new()));
        let clock = Clock::Manual(time.clone());
        let lines = log.clone();
        let sink = Log::new(clock.clone(), move |line| lines.lock().unwrap().push(line.to_owned()));
        let client = ledger::Badged(passmux_shared::store::aws::plain_http_client());
        let aws = Box::pin(database::config(&proxy.url, timeout)).await;
        let state = AppState::new(
            Config::read(&env).unwrap(),
            env,
            &aws.into_builder().http_client(client).build(),
            clock,
            sink,
            2,
        )
        .unwrap();
        let patient = database::config(&upstream, PATIENCE).await;
        passmux_shared::store::Store::new(&patient, &table).create_table().await.unwrap();
        let apis = apis(&state).unwrap();
        Self {
            router: gateway(apis.clone()),
            apis,
            state,
            proxy,
            folder,
            time,
            log,
            time_left: Mutex::default(),
            source: Mutex::default(),
            events: Arc::default(),
            users: AtomicUsize::new(0),
            stream_position: Mutex::default(),
        }
    }

    /// One with the same settings, keys and time, and an empty table.
    pub async fn empty_twin(&self) -> Self {
        let variables: Vec<_> = self.state.env.variables().collect();
        let settings = variables.iter().map(|(name, value)| (&name["PASSMUX_".len()..], *value));
        let settings = settings.filter(|(name, _)| !["TABLE", "KEYS"].contains(name));
        let twin = Self::with(&settings.collect::<Vec<_>>()).await;
        let keys = |world: &Self| world.folder.path().join("keys.json");
        std::fs::copy(keys(self), keys(&twin)).unwrap();
        twin.set_time(self.now());
        twin
    }

    pub fn advance(&self, seconds: u64) {
        self.time.fetch_add(seconds, SeqCst);
    }

    pub fn set_time(&self, seconds: u64) {
        self.time.store(seconds, SeqCst);
    }

    pub fn now(&self) -> u64 {
        self.time.load(SeqCst)
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().join("\n")
    }

    pub fn operator(&self) -> Operator {
        Operator::new(&self.state, "test")
    }

    /// A new account with a name, an address, a number and the password `pw(0)`.
    pub async fn user(&self) -> User {
        self.user_with(Some(&pw(0)), |_| {}).await
    }

    /// A new account and an access token of it.
    pub async fn signed_in(&self, password: Option<&str>) -> (User, String) {
        let user = self.user_with(password, |_| {}).await;
        let token = self.operator_token(&user).await;
        (user, token)
    }

    pub async fn operator_token(&self, user: &User) -> String {
        let grant =
            self.operator().issue_token(&self.account(user).await, 30 * 86_400).await.unwrap();
        grant.access.text.expose().to_owned()
    }

    pub async fn user_with(&self, password: Option<&str>, edit: impl FnOnce(&mut Account)) -> User {
        let number = self.users.fetch_add(1, SeqCst);
        let name = format!("Alice{number}");
        let phone = format!("138{:08}", 138_000 + number);
        let email = format!("mail{number}@example.com");
        let mut account = Account::new(AccountId::random(), self.now());
        account.username = Name::parse(&name).ok();
        account.email = Email::parse(&email).ok();
        account.phone = Phone::parse(&phone, &self.state.config.country).ok();
        // A sealed hash opens only for the id that the account ends up with.
        edit(&mut account);
        if let Some(password) = password {
            self.operator().give_password(&mut account, &Password::new(password)).await.unwrap();
        }
        self.put_account(&account).await;
        User {
            id: account.id.to_string(),
            name,
            email,
            phone,
            password: password.unwrap_or_default().into(),
        }
    }

    /// An account that holds this contact exactly as it is given.
    pub async fn holder_of(&self, contact: &str) -> User {
        let stored = json!(contact);
        let edit = |account: &mut Account| match contact.contains('@') {
            true => account.email = serde_json::from_value(stored).unwrap(),
            false => account.phone = serde_json::from_value(stored).unwrap(),
        };
        self.user_with(Some(&pw(0)), edit).await
    }

    /// The id of the account that `login` and `pw(0)` open at CloudBase, which takes all kinds in one field.
    pub async fn opened_by(&self, login: &str) -> Option<String> {
        self.send(Vendor::CloudBase.sign_in(login, &pw(0))).await.body["sub"]
            .as_str()
            .map(Into::into)
    }

    /// Stores an account as it is given, its hash too. It leaves no line in the log, and passes no check.
    pub async fn put_account(&self, account: &Account) {
        let row = ImportRow {
            account,
            profile: &Profile::default(),
            totp: None,
            known_by: None,
            misread_as: None,
        };
        self.operator().import(account.origin, &[row]).await.unwrap().unwrap();
        // An import seals the hash.
        if let Some(hash) = &account.password_hash {
            let update = json!({
                "Key": {"pk": {"S": format!("A#{}", account.id)}, "sk": {"S": "ACCOUNT"}},
                "UpdateExpression": "SET password_hash = :hash",
                "ExpressionAttributeValues": {":hash": {"S": hash}},
            });
            self.dynamo("UpdateItem", update).await;
        }
    }

    pub async fn account(&self, user: &User) -> Account {
        self.state.store.account(&AccountId::parse(&user.id).unwrap()).await.unwrap().unwrap()
    }

    pub async fn set_contacts(&self, account: &Account, email: Edit<Email>, phone: Edit<Phone>) {
        self.operator().set_contacts(account, email, phone).await.unwrap();
    }

    /// The account's hash as a standard string, however it is stored.
    pub async fn hash(&self, user: &User) -> String {
        let hash = self.operator().hash_of(&self.account(user).await).await;
        hash.unwrap().unwrap().expose().to_owned()
    }

    pub async fn lock(&self, user: &User) {
        for _ in 0..self.state.config.lockout.attempts {
            self.sign_in(Vendor::Authing, user, "wrong password").await.unwrap_err();
        }
    }

    /// The same after a sign-in, so that the lock also holds for this source's sessions.
    pub async fn lock_familiar(&self, user: &User) {
        self.sign_in(Vendor::Authing, user, &user.password).await.unwrap();
        self.lock(user).await;
    }

    /// Replaces the keys. The service follows once the clock has moved.
    pub async fn change_keys(&self, step: impl FnOnce(Keys) -> Result<Keys, KeyError>) -> Keys {
        self.state.keyring.source().update(step).await.unwrap()
    }

    /// What the notifier has to send since this was last asked.
    pub async fn messages(&self) -> Vec<Message> {
        let mailbox = Mailbox(Arc::default(), self.events.clone());
        let notifier = Notifier::new(self.state.clone(), mailbox.clone()).unwrap();
        let reply =
            self.as_function("notifier", notifier.handle(&self.stream().await, PATIENCE)).await;
        assert_eq!(reply, json!({"batchItemFailures": []}));
        std::mem::take(&mut mailbox.0.lock().unwrap())
    }

    /// Runs the notifier as its schedule does, and says whether that succeeded.
    pub async fn sweep(&self) -> bool {
        let notifier = Notifier::new(self.state.clone(), Mailbox::default()).unwrap();
        self.as_function("notifier", notifier.sweep()).await.is_ok()
    }

    /// Where the new notices of a change went, in order.
    pub async fn told(&self) -> Vec<String> {
        let notices = self.messages().await.into_iter().filter(|message| message.code.is_none());
        let mut told: Vec<String> = notices.map(|notice| notice.to.as_str().into()).collect();
        told.sort();
        told
    }

    /// The last code among the new messages.
    pub async fn code(&self) -> String {
        let code = self.messages().await.into_iter().rev().find_map(|message| message.code);
        code.expect("no code was sent").expose().to_owned()
    }

    /// Has a code sent to the account, and gives the reply and the code.
    pub async fn ask_for_code(&self, vendor: Vendor, user: &User) -> (Res, String) {
        let sent = self.send(vendor.send_code(&user.email)).await;
        assert_eq!(vendor.outcome(&sent), Outcome::Ok, "{sent:?}");
        (sent, self.code().await)
    }

    /// What a reset at this vendor takes: the code itself, or the token that it earns.
    pub async fn verify_otp(
        &self,
        vendor: Vendor,
        user: &User,
        sent: &Res,
        code: &str,
    ) -> Result<String, Outcome> {
        let Some((req, pointer)) = vendor.verify(&user.email, sent, code) else {
            return Ok(code.into());
        };
        let res = self.send(req).await;
        match vendor.outcome(&res) {
            Outcome::Ok => Ok(res.text(pointer)),
            refusal => Err(refusal),
        }
    }

    /// A fresh proof for a reset at this vendor.
    pub async fn earn_otp(&self, vendor: Vendor, user: &User) -> String {
        let (sent, code) = self.ask_for_code(vendor, user).await;
        self.verify_otp(vendor, user, &sent, &code).await.unwrap()
    }

    /// A sudo token for the session of `token`, earned by a code.
    pub async fn sudo_by_code(&self, user: &User, token: &str) -> String {
        let body = json!({"verification_token": self.earn_otp(Vendor::CloudBase, user).await});
        self.send(Req::post("/auth/v1/user/sudo", body).bearer(token)).await.text("/sudo_token")
    }

    pub async fn reset(&self, vendor: Vendor, user: &User, otp: &str, new: &str) -> Outcome {
        self.outcome(vendor, vendor.reset(&user.email, otp, new)).await
    }

    /// The request with its passwords encrypted, and with the id of the app whose users move.
    pub fn as_its_app_sends(&self, mut req: Req) -> Req {
        // The key is read from the file, so that the log has no request for it.
        let file = || std::fs::read_to_string(self.folder.path().join("keys.json")).ok();
        if let Some(Ok(keys)) = req.needs_key().then(file).flatten().map(|text| Keys::parse(&text))
        {
            req = req.encrypted_with(&keys.current().rsa_public_key().unwrap());
        }
        if self.state.env.get("UPSTREAM_APPS") == Some(OUR_APP) { req.by_our_app() } else { req }
    }

    /// The API that a gateway would hand this path to.
    pub(crate) fn api(&self, path: &str) -> &VendorApi {
        self.apis.iter().max_by_key(|api| api.claim(path)).unwrap()
    }

    /// Has the calls of `work` noted as those of this function.
    pub(crate) fn as_function<F: Future>(
        &self,
        name: &str,
        work: F,
    ) -> impl Future<Output = F::Output> {
        ledger::wearing(ledger::badge(name, self.variables()), work)
    }
}

impl Server for World {
    async fn send(&self, req: Req) -> Res {
        let mut request = self.as_its_app_sends(req).in_process();
        let time_left = *self.time_left.lock().unwrap();
        request.extensions_mut().insert(Transport {
            time_left,
            source: *self.source.lock().unwrap(),
            ..Transport::default()
        });
        let name = self.api(request.uri().path()).vendor.name();
        Res::in_process(self.as_function(name, self.router.clone().oneshot(request)).await.unwrap())
            .await
    }
}

impl passmux_notifier::Transport for Mailbox {
    const REACHES_PEOPLE: bool = false;

    async fn send(&self, _: &str, message: &Message) -> Result<(), DeliveryError> {
        self.0.lock().unwrap().push(message.clone());
        Ok(())
    }

    async fn publish(&self, kind: &str, detail: &Value) -> Result<(), DeliveryError> {
        self.1.lock().unwrap().push((kind.to_owned(), detail.clone()));
        Ok(())
    }
}
