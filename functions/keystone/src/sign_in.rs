//! The `identity` of a request for a token, and opening a session for a password and a passcode.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyText, Kind, Passcode, Text};
use passmux_shared::http::request::location::Source;
use passmux_shared::http::{Answer, Call, Failure, request};
use passmux_shared::model::session::{Client, Renewal, SessionLifetime};
use passmux_shared::service::keystone::WantedScope;
use passmux_shared::service::second_factor::{self, TypedFactor};
use passmux_shared::service::session::Grant;
use passmux_shared::service::sign_in;
use passmux_shared::types::clock::DAY;
use passmux_shared::types::identity::Login;
use passmux_shared::types::password::Presented;
use serde_json::{Value, json};

use crate::Keystone;
use crate::envelope::unauthorized;
use crate::receipt::AuthReceipt;
use crate::scope::Domain;
use crate::upstream::OldKeystone;

const LIFETIME: SessionLifetime = SessionLifetime { access_seconds: DAY, renewal: Renewal::Never };

request! {
    pub struct Identity {
        #[schemars(with = "Vec<String>", extend("items" = {"type": "string", "enum": ["password", "totp", "token"]}))]
        methods: Methods,
        password: Option<ByPassword>,
        totp: Option<ByTotp>,
        token: Option<ByToken>,
    }
    pub struct ByPassword { user: Credentials }
    pub struct Credentials {
        id: Option<Text>,
        name: Option<Text>,
        domain: Option<Domain>,
        password: AnyText,
    }
    pub struct ByTotp { user: TotpUser }
    pub struct TotpUser {
        id: Option<Text>,
        name: Option<Text>,
        domain: Option<Domain>,
        passcode: Passcode,
    }
    pub struct ByToken { id: AnyText }
}

/// The entries of `methods`, in any order.
pub enum Methods {
    Password,
    PasswordAndTotp,
    /// The second step of a sign-in, which needs the receipt of the first.
    Totp,
    Token,
    /// Any others, or none.
    Unknown,
}

impl Kind for Methods {
    type Value = Self;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        let list = source.value(name).and_then(Value::as_array);
        let list = list.ok_or_else(|| source.invalid(name, "must be a list"))?;
        let names: Vec<&str> = list.iter().map(|name| name.as_str().unwrap_or_default()).collect();
        Ok(Some(match names.as_slice() {
            ["password"] => Self::Password,
            ["password", "totp"] | ["totp", "password"] => Self::PasswordAndTotp,
            ["totp"] => Self::Totp,
            ["token"] => Self::Token,
            _ => Self::Unknown,
        }))
    }

    fn value(&self) -> &Self {
        self
    }
}

/// Signs in by the password, and by the passcode if the methods have that too.
pub async fn by_password(
    api: &Keystone,
    call: &Call,
    identity: &Identity,
    scope: WantedScope<'_>,
) -> Answer<Grant> {
    let user = identity.password.required()?.user.get()?;
    let login = login_of(&user.id, &user.name)?;
    let password = Presented::new(user.password.get()?)?;
    let credentials = match identity.methods.get()? {
        Methods::PasswordAndTotp => {
            let (user, passcode) = passcode_of(api, call, identity).await?;
            sign_in::Credentials::with_passcode(password, user, passcode)
        }
        _ => password.into(),
    };
    if !api.is_ours(user.domain.get()?)? {
        return Err(refused(call, Some(login), "unknown_domain").await);
    }
    let note = scope.first_note(&api.project);
    let client = Client { note: Some(&note), ..Client::default() };
    let user = match login {
        Login::Id(id) => json!({"id": id}),
        _ => {
            json!({"name": user.name.get()?, "domain": api.domain_at_upstream(user.domain.get()?)})
        }
    };
    let old = OldKeystone { user, domain: &api.domain };
    Ok(call.sign_in(old, login.into(), credentials, LIFETIME, client).await?)
}

/// Finishes the sign-in that has earned the `receipt`. Without a good one, the passcode is not looked at.
pub async fn by_receipt(
    api: &Keystone,
    call: &Call,
    receipt: &AuthReceipt,
    identity: &Identity,
    scope: WantedScope<'_>,
) -> Answer<Grant> {
    let ctx = &call.ctx;
    let (login, passcode) = passcode_of(api, call, identity).await?;
    let pending = second_factor::pending_sign_in(ctx, receipt.token.get()?).await?;
    let Some(pending) = pending.filter(|pending| pending.is_for(ctx, login)) else {
        return Err(refused(call, Some(login), "no_receipt").await);
    };
    let note = scope.first_note(&api.project);
    Ok(pending.finish(ctx, &TypedFactor::passcode(passcode), LIFETIME, Some(&note)).await?.0)
}

/// Keystone has one reply for every sign-in that it refuses, so only the log gets the `reason`.
pub async fn refused(call: &Call, login: Option<Login<'_>>, reason: &'static str) -> Failure {
    match sign_in::log_refusal(&call.ctx, login, reason).await {
        Ok(()) => unauthorized(call).into(),
        Err(fault) => fault.into(),
    }
}

/// The user and the passcode of the method `totp`.
async fn passcode_of<'a>(
    api: &Keystone,
    call: &Call,
    identity: &'a Identity,
) -> Answer<(Login<'a>, &'a str)> {
    let user = identity.totp.required()?.user.get()?;
    let login = login_of(&user.id, &user.name)?;
    let passcode = user.passcode.get()?;
    match api.is_ours(user.domain.get()?)? {
        true => Ok((login, passcode)),
        false => Err(refused(call, Some(login), "unknown_domain").await),
    }
}

fn login_of<'a>(
    id: &'a Field<Option<Text>>,
    name: &'a Field<Option<Text>>,
) -> Result<Login<'a>, BadRequest> {
    Ok(match id.get()? {
        Some(id) => Login::Id(id),
        None => Login::Any(id.or(&[name])?),
    })
}

impl Identity {
    /// Whom a sign-in by password is for, if that can be read.
    pub fn login(&self) -> Option<Login<'_>> {
        let user = self.password.get().ok()??.user.get().ok()?;
        login_of(&user.id, &user.name).ok()
    }
}
