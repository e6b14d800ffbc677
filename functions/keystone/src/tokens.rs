//! Issuing, exchanging, validating and revoking tokens.

use passmux_shared::edge::web::request::kind::{AnyText, Kind, Text};
use passmux_shared::edge::web::request::place::Source;
use passmux_shared::edge::web::{Answer, BadRequest, Call, Failure, request};
use passmux_shared::flows::Grant;
use passmux_shared::model::account::Account;
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::model::token::{self, Claims};
use passmux_shared::values::clock::DAY;
use passmux_shared::values::identity::{AccountId, Login};
use passmux_shared::values::password::Presented;
use serde::Serialize;
use serde_json::{Value, json};

use crate::access::{SUBJECT_TOKEN, Subject, subject};
use crate::admin::users::defaults_to_project;
use crate::admin::worded;
use crate::discovery::{Service, catalog};
use crate::envelope::unauthorized;
use crate::scope::{Domain, Scope, Scoped, Tenant, Wanted};
use crate::upstream::OldKeystone;
use crate::users::password_expiry;
use crate::{Keystone, timestamp};

const TERMS: Terms = Terms { access_seconds: DAY, renewal: Renewal::Never };

request! {
    pub struct Issue in LabelledBody { auth: Auth }
    pub struct Auth {
        identity: Identity,
        scope: Option<Wanted>,
    }
    pub struct Identity {
        #[schemars(with = "[String; 1]", extend("items" = {"type": "string", "enum": ["password", "token"]}))]
        methods: Method,
        password: Option<ByPassword>,
        token: Option<ByToken>,
    }
    pub struct ByPassword { user: Credentials }
    pub struct Credentials {
        id: Option<Text>,
        name: Option<Text>,
        domain: Option<Domain>,
        password: AnyText,
    }
    pub struct ByToken { id: AnyText }
}

/// The one entry of `methods`.
pub enum Method {
    Password,
    Token,
    /// Another, none or several.
    Unknown,
}

impl Kind for Method {
    type Value = Self;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        match source.value(name).and_then(Value::as_array).map(Vec::as_slice) {
            Some([method]) if method == "password" => Ok(Some(Self::Password)),
            Some([method]) if method == "token" => Ok(Some(Self::Token)),
            Some(_) => Ok(Some(Self::Unknown)),
            None => Err(source.invalid(name, "must be a list")),
        }
    }

    fn value(&self) -> &Self {
        self
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
pub struct Token {
    token: Description,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Description {
    methods: &'static [&'static str],
    user: Holder,
    audit_ids: Vec<String>,
    issued_at: String,
    expires_at: String,
    catalog: Vec<Service>,
    #[serde(flatten)]
    scope: Scoped,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
struct Holder {
    id: AccountId,
    name: String,
    domain: Tenant,
    password_expires_at: Option<String>,
}

/// What a token has to remember so that validation can describe it as it was issued.
struct Note<'a> {
    scope: Scope,
    /// For a token that was got in exchange, the audit id of the one that a password earned.
    chain: Option<&'a str>,
}

pub async fn issue(api: &Keystone, call: &Call, request: Issue) -> Answer<Token> {
    let auth = request.auth.get()?;
    let identity = auth.identity.get()?;
    let (method, wanted) = (identity.methods.get()?, auth.scope.get()?);
    let is_offered = |&scope: &Scope| scope != Scope::System || call.flows.is_administered();
    let Some(scope) = api.scope_of(wanted)?.filter(is_offered) else {
        return Err(refused(call, identity.login(), "unknown_scope").await);
    };
    let (holder, token) = match method {
        Method::Password => {
            let grant = by_password(api, call, identity.password.required()?, scope).await?;
            if !call.flows.is_administered() {
                return Ok(issued(api, call, &grant.account, &grant.access, false));
            }
            (call.flows.authenticate(Some(grant.access.text.expose())).await?, Some(grant.access))
        }
        Method::Token => (subject(call, Some(identity.token.required()?.id.get()?)).await?, None),
        Method::Unknown => return Err(refused(call, identity.login(), "unknown_method").await),
    };

    let is_admin = call.flows.has_admin_role(&holder);
    if scope == Scope::System && !is_admin {
        if token.is_some() {
            call.flows.sign_out(&holder).await?;
        }
        return Err(refused(call, None, "not_an_administrator").await);
    }
    let gets_project = wanted.is_none()
        && call.flows.is_administered()
        && defaults_to_project(api, &call.flows.dossier_of(&holder).await?);
    let token = match token {
        Some(token) if !gets_project => token,
        first => {
            let chain = Note::read(&holder.claims).chain.or(Some(&holder.claims.jti));
            let scope = if gets_project { Scope::Project } else { scope };
            let note = Note { scope, chain: chain.filter(|_| first.is_none()) };
            call.flows.exchange(&holder, &note.write()).await?
        }
    };
    Ok(issued(api, call, &holder.account, &token, is_admin))
}

pub async fn validate(
    api: &Keystone,
    call: &Call,
    Subject { holder, .. }: Subject,
) -> Answer<Token> {
    call.add_reply_header(SUBJECT_TOKEN, call.header(SUBJECT_TOKEN).unwrap_or_default().to_owned());
    Ok(describe(api, call, &holder.account, &holder.claims, call.flows.has_admin_role(&holder)))
}

pub async fn revoke(_: &Keystone, call: &Call, Subject { holder, admin }: Subject) -> Answer<()> {
    let Some(admin) = admin else { return Ok(call.flows.sign_out(&holder).await?) };
    call.flows.on_behalf_of(&admin).end_session_of(&holder).await.map_err(|why| worded(call, why))
}

/// What a token with these claims is scoped to.
pub fn scope_of(claims: &Claims) -> Scope {
    Note::read(claims).scope
}

async fn by_password(
    api: &Keystone,
    call: &Call,
    request: &ByPassword,
    scope: Scope,
) -> Answer<Grant> {
    let user = request.user.get()?;
    let login = user.login()?;
    let password = Presented::new(user.password.get()?)?;
    if !api.is_ours(user.domain.get()?)? {
        return Err(refused(call, Some(login), "unknown_domain").await);
    }
    let note = Note { scope, chain: None }.write();
    let client = Client { note: Some(&note), ..Client::default() };
    let user = match login {
        Login::Id(id) => json!({"id": id}),
        _ => json!({"name": user.name.get()?, "domain": api.domain.reference(user.domain.get()?)}),
    };
    let old = OldKeystone { user, domain: &api.domain };
    Ok(call.sign_in(old, login.into(), &password, TERMS, client).await?)
}

/// Keystone has one reply for every sign-in that it refuses, so only the log gets the `reason`.
async fn refused(call: &Call, login: Option<Login<'_>>, reason: &'static str) -> Failure {
    match call.flows.log_refused_sign_in(login, reason).await {
        Ok(()) => unauthorized(call).into(),
        Err(fault) => fault.into(),
    }
}

impl Identity {
    /// Whom a sign-in by password is for, if that can be read.
    fn login(&self) -> Option<Login<'_>> {
        self.password.get().ok()??.user.get().ok()?.login().ok()
    }
}

impl Credentials {
    fn login(&self) -> Result<Login<'_>, BadRequest> {
        Ok(match self.id.get()? {
            Some(id) => Login::Id(id),
            None => Login::Any(self.id.or(&[&self.name])?),
        })
    }
}

fn issued(
    api: &Keystone,
    call: &Call,
    account: &Account,
    token: &token::Token,
    is_admin: bool,
) -> Token {
    call.add_reply_header(SUBJECT_TOKEN, token.text.expose().to_owned());
    describe(api, call, account, &token.claims, is_admin)
}

fn describe(
    api: &Keystone,
    call: &Call,
    account: &Account,
    claims: &Claims,
    is_admin: bool,
) -> Token {
    let Note { scope, chain } = Note::read(claims);
    let user = Holder {
        id: account.id.clone(),
        name: account.label().to_owned(),
        domain: api.domain.clone(),
        password_expires_at: password_expiry(call, account),
    };
    let token = Description {
        methods: if chain.is_some() { &["token", "password"] } else { &["password"] },
        user,
        audit_ids: [claims.jti.as_str()].into_iter().chain(chain).map(str::to_owned).collect(),
        issued_at: timestamp(claims.iat),
        expires_at: timestamp(claims.exp),
        catalog: catalog(call),
        scope: api.describe_scope(scope, is_admin),
    };
    Token { token }
}

impl<'a> Note<'a> {
    const SCOPES: [(Scope, &'static str); 4] = [
        (Scope::None, "unscoped"),
        (Scope::Domain, "domain"),
        (Scope::Project, "project"),
        (Scope::System, "system"),
    ];

    fn write(&self) -> String {
        let scope =
            Self::SCOPES.iter().find(|(scope, _)| *scope == self.scope).map(|(_, word)| *word);
        scope.into_iter().chain(self.chain).collect::<Vec<&str>>().join(" ")
    }

    /// Another vendor's token has no note, and so is unscoped.
    fn read(claims: &'a Claims) -> Self {
        let mut words = claims.note.as_deref().unwrap_or_default().split(' ');
        let first = words.next();
        let scope = Self::SCOPES.iter().find(|(_, word)| Some(*word) == first);
        Self { scope: scope.map_or(Scope::None, |&(scope, _)| scope), chain: words.next() }
    }
}
