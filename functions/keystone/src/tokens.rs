//! Issuing, exchanging, validating and revoking tokens.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::kind::{AnyText, Kind, Text};
use passmux_shared::http::request::location::Source;
use passmux_shared::http::{Answer, Call, Failure, request};
use passmux_shared::model::session::{Client, Renewal, SessionLifetime};
use passmux_shared::service::keystone::{self, ScopedToken, WantedScope};
use passmux_shared::service::session::Grant;
use passmux_shared::service::{session, sign_in};
use passmux_shared::types::clock::DAY;
use passmux_shared::types::identity::Login;
use passmux_shared::types::password::Presented;
use serde_json::{Value, json};

use crate::access::{SUBJECT_TOKEN, Subject, subject};
use crate::envelope::unauthorized;
use crate::scope::{Domain, Wanted};
use crate::token_body::Token;
use crate::upstream::OldKeystone;
use crate::{Keystone, catalog};

const LIFETIME: SessionLifetime = SessionLifetime { access_seconds: DAY, renewal: Renewal::Never };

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

pub async fn issue(api: &Keystone, call: &Call, request: Issue) -> Answer<Token> {
    let auth = request.auth.get()?;
    let identity = auth.identity.get()?;
    let method = identity.methods.get()?;
    let Some(scope) = api.scope_of(auth.scope.get()?)? else {
        return Err(refused(call, identity.login(), "unknown_scope").await);
    };
    let ctx = &call.ctx;
    let with_catalog = catalog::is_wanted(call);
    let (issued, account) = match method {
        Method::Password => {
            let grant = by_password(api, call, identity.password.required()?, scope).await?;
            let issued = keystone::scope_sign_in(ctx, &api.project, &grant, scope, with_catalog);
            (issued.await?, grant.account)
        }
        Method::Token => {
            let presented = identity.token.required()?.id.get()?;
            let (holder, _) = subject(api, call, Some(presented), false).await?;
            let issued = keystone::exchange(ctx, &api.project, &holder, scope, with_catalog);
            (issued.await?, holder.caller().account().clone())
        }
        Method::Unknown => {
            call.note_unserved();
            return Err(refused(call, identity.login(), "unknown_method").await);
        }
    };
    let ScopedToken { token, authorization, catalog } = issued.ok_or_else(|| unauthorized(call))?;
    call.add_reply_header(SUBJECT_TOKEN, token.text.expose().to_owned());
    Ok(Token::describe(api, call, &account, &token.claims, authorization.as_ref(), &catalog))
}

pub async fn validate(api: &Keystone, call: &Call, subject: Subject) -> Answer<Token> {
    let Subject { holder, catalog, .. } = subject;
    let caller = holder.caller();
    call.add_reply_header(SUBJECT_TOKEN, call.header(SUBJECT_TOKEN).unwrap_or_default().to_owned());
    Ok(Token::describe(
        api,
        call,
        caller.account(),
        caller.claims(),
        holder.authorization(),
        &catalog,
    ))
}

pub async fn revoke(
    _: &Keystone,
    call: &Call,
    Subject { holder, admin, .. }: Subject,
) -> Answer<()> {
    let Some(admin) = admin else {
        return Ok(session::sign_out(&call.ctx, holder.caller()).await?);
    };
    Ok(admin.service(&call.ctx).end_session_of(holder.caller()).await?)
}

async fn by_password(
    api: &Keystone,
    call: &Call,
    request: &ByPassword,
    scope: WantedScope<'_>,
) -> Answer<Grant> {
    let user = request.user.get()?;
    let login = user.login()?;
    let password = Presented::new(user.password.get()?)?;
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
    Ok(call.sign_in(old, login.into(), &password, LIFETIME, client).await?)
}

/// Keystone has one reply for every sign-in that it refuses, so only the log gets the `reason`.
async fn refused(call: &Call, login: Option<Login<'_>>, reason: &'static str) -> Failure {
    match sign_in::log_refusal(&call.ctx, login, reason).await {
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
