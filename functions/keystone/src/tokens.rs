//! Issuing, exchanging, validating and revoking tokens.

use passmux_shared::edge::web::{Call, Failure, Fields, Reply};
use passmux_shared::flows::Caller;
use passmux_shared::flows::refusal::{Refusal, TokenProblem};
use passmux_shared::model::account::Account;
use passmux_shared::model::session::{Client, Renewal, Terms};
use passmux_shared::model::token::{Claims, Token};
use passmux_shared::values::clock::DAY;
use passmux_shared::values::identity::Login;
use passmux_shared::values::password::Presented;
use serde_json::{Value, json};

use crate::discovery::catalog;
use crate::envelope::{error, forbidden, unauthorized};
use crate::scope::Scope;
use crate::users::password_expiry;
use crate::{Keystone, authenticate, json_body, timestamp};

const TERMS: Terms = Terms { access_seconds: DAY, renewal: Renewal::Never };

/// What a token has to remember so that validation can describe it as it was issued.
struct Note<'a> {
    scope: Scope,
    /// For a token that was got in exchange, the audit id of the one that a password earned.
    chain: Option<&'a str>,
}

pub async fn issue(api: &Keystone, call: &Call) -> Result<Reply, Failure> {
    let body = json_body(call)?;
    let auth = body.fields().required_object("auth")?;
    let identity = auth.required_object("identity")?;
    let methods = identity.value("methods").and_then(Value::as_array);
    let methods = methods.ok_or_else(|| identity.invalid("methods", "must be a list"))?;
    let scope = api.requested_scope(&auth)?.ok_or_else(|| unauthorized(call))?;
    let (account, token) = match methods.as_slice() {
        [method] if method == "password" => by_password(api, call, &identity, scope).await?,
        [method] if method == "token" => by_token(call, &identity, scope).await?,
        _ => return Err(unauthorized(call).into()),
    };
    let reply = Reply::json(201, describe(api, call, &account, &token.claims));
    Ok(reply.header("x-subject-token", token.text.expose()))
}

pub async fn validate(api: &Keystone, call: &Call) -> Result<Reply, Failure> {
    let subject = own_subject(call).await?;
    let reply = Reply::json(200, describe(api, call, &subject.account, &subject.claims));
    Ok(reply.header("x-subject-token", call.header("x-subject-token").unwrap_or_default()))
}

pub async fn revoke(call: &Call) -> Result<Reply, Failure> {
    call.flows.sign_out(&own_subject(call).await?).await?;
    Ok(Reply::empty(204))
}

async fn by_password(
    api: &Keystone,
    call: &Call,
    identity: &Fields<'_>,
    scope: Scope,
) -> Result<(Account, Token), Failure> {
    let user = identity.required_object("password")?.required_object("user")?;
    let login = match user.text("id")? {
        Some(id) => Login::Id(id),
        None => Login::Any(user.first_text(&["id", "name"])?),
    };
    let password = Presented::new(user.required_string("password")?)?;
    if !api.is_in_domain(&user)? {
        return Err(unauthorized(call).into());
    }
    let note = Note { scope, chain: None }.write();
    let client = Client { note: Some(&note), ..Client::default() };
    let grant = call.flows.sign_in(login, &password, TERMS, client).await?;
    Ok((grant.account, grant.access))
}

async fn by_token(
    call: &Call,
    identity: &Fields<'_>,
    scope: Scope,
) -> Result<(Account, Token), Failure> {
    let token = identity.required_object("token")?.required_string("id")?;
    let holder = subject(call, Some(token)).await?;
    let chain = Note::read(&holder.claims).chain.or(Some(&holder.claims.jti));
    let token = call.flows.exchange(&holder, &Note { scope, chain }.write()).await?;
    Ok((holder.account, token))
}

/// The holder of `X-Subject-Token`, who has to be the caller.
async fn own_subject(call: &Call) -> Result<Caller, Failure> {
    let caller = authenticate(call).await?;
    let token = call.header("x-subject-token");
    if token == call.header("x-auth-token") {
        return Ok(caller);
    }
    let subject = subject(call, token).await?;
    if subject.account.id == caller.account.id { Ok(subject) } else { Err(forbidden(call).into()) }
}

/// The holder of a token that the request is about. One that is not valid is "not found".
async fn subject(call: &Call, token: Option<&str>) -> Result<Caller, Failure> {
    call.flows.authenticate(token).await.map_err(|refusal| match refusal {
        Refusal::Token(TokenProblem::TooLong) => error(call, 404, refusal).into(),
        Refusal::Token(_) => error(call, 404, "Could not find the token.").into(),
        refusal => refusal.into(),
    })
}

fn describe(api: &Keystone, call: &Call, account: &Account, claims: &Claims) -> Value {
    let Note { scope, chain } = Note::read(claims);
    let user = json!({
        "id": account.id,
        "name": account.label(),
        "domain": api.domain.describe(),
        "password_expires_at": password_expiry(call, account),
    });
    let fields = [
        (
            "methods",
            if chain.is_some() { json!(["token", "password"]) } else { json!(["password"]) },
        ),
        ("user", user),
        ("audit_ids", [claims.jti.as_str()].into_iter().chain(chain).collect()),
        ("issued_at", timestamp(claims.iat).into()),
        ("expires_at", timestamp(claims.exp).into()),
        ("catalog", catalog(call)),
    ];
    json!({"token": fields.into_iter().chain(api.describe_scope(scope)).collect::<Value>()})
}

impl<'a> Note<'a> {
    const SCOPES: [(Scope, &'static str); 3] =
        [(Scope::None, "unscoped"), (Scope::Domain, "domain"), (Scope::Project, "project")];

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
