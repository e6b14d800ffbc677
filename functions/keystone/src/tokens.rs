//! Issuing, exchanging, validating and revoking tokens.

use passmux_shared::http::{Answer, Call, request};
use passmux_shared::service::keystone::{self, ScopedToken};
use passmux_shared::service::session;

use crate::access::{SUBJECT_TOKEN, Subject, subject};
use crate::envelope::unauthorized;
use crate::receipt::AuthReceipt;
use crate::scope::Wanted;
use crate::sign_in::{self, Identity, Methods, refused};
use crate::token_body::Token;
use crate::{Keystone, catalog};

request! {
    pub struct Issue in LabelledBody { auth: Auth }
    pub struct Auth {
        identity: Identity,
        scope: Option<Wanted>,
    }
}

pub async fn issue(
    api: &Keystone,
    call: &Call,
    receipt: AuthReceipt,
    request: Issue,
) -> Answer<Token> {
    let auth = request.auth.get()?;
    let identity = auth.identity.get()?;
    let methods = identity.methods.get()?;
    let Some(scope) = api.scope_of(auth.scope.get()?)? else {
        return Err(refused(call, identity.login(), "unknown_scope").await);
    };
    let ctx = &call.ctx;
    let with_catalog = catalog::is_wanted(call);
    let (issued, account) = match methods {
        Methods::Password | Methods::PasswordAndTotp | Methods::Totp => {
            let grant = match methods {
                Methods::Totp => sign_in::by_receipt(api, call, &receipt, identity, scope).await?,
                _ => sign_in::by_password(api, call, identity, scope).await?,
            };
            let issued = keystone::scope_sign_in(ctx, &api.project, &grant, scope, with_catalog);
            (issued.await?, grant.account)
        }
        Methods::Token => {
            let presented = identity.token.required()?.id.get()?;
            let (holder, _) = subject(api, call, Some(presented), false).await?;
            let issued = keystone::exchange(ctx, &api.project, &holder, scope, with_catalog);
            (issued.await?, holder.caller().account().clone())
        }
        Methods::Unknown => {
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
