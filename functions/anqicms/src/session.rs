//! Sign-in and sign-out.

use passmux_shared::http::request::kind::{Ignored, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::session::Client;
use passmux_shared::service::{SignInName, self_service, session};
use passmux_shared::types::identity::Login;
use passmux_shared::types::password::Presented;
use passmux_shared::types::secret::Secret;

use crate::AnQiCms;
use crate::access::{LIFETIME, hand_over, offer_cookie};
use crate::envelope::{Envelope, SIGNED_OUT, WithData, bare, data};
use crate::otp::remind;
use crate::profile::UserBody;
use crate::upstream::OldAnQiCms;

request! {
    pub struct SignIn in Body {
        user_name: Option<Text>,
        email: Option<Text>,
        phone: Option<Text>,
        password: Text,
        _remember as "remember": Option<Ignored<bool>>,
    }
    pub struct SignOut in Query {
        #[schemars(extend("enum" = ["json"]))]
        _format as "return": Option<Ignored<Text>>,
    }
}

pub async fn sign_in(api: &AnQiCms, call: &Call, request: SignIn) -> Answer<WithData<UserBody>> {
    let (field, login) = request.user_name.named_or(&[&request.email, &request.phone])?;
    let password = Presented::new(request.password.get()?)?;
    let named = match request.phone.get() == Ok(Some(login)) && field != "user_name" {
        true => SignInName::by_phone_field(login),
        false => Login::Any(login).into(),
    };
    let old = OldAnQiCms { login: (field, login) };
    let grant = call.sign_in(old, named, password.into(), LIFETIME, Client::default()).await?;
    offer_cookie(call, &grant.access);
    if api.verifies_sign_ups {
        remind(call, &grant.account).await;
    }
    let details = self_service::profile(&call.ctx, &grant.account).await?;
    Ok(data(UserBody::of(call, &grant.account, details.as_ref(), Some(grant.access.text))))
}

pub async fn sign_out(
    _: &AnQiCms,
    call: &Call,
    token: Option<Secret>,
    _: SignOut,
) -> Answer<Envelope> {
    if let Some(token) = token {
        session::revoke(&call.ctx, token.expose()).await?;
    }
    hand_over(call, None);
    Ok(bare(SIGNED_OUT, "已退出登录"))
}
