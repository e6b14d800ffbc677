//! Signing in, by a password or by a code.

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::Error;
use passmux_shared::http::request::kind::{EmailText, Flag, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::{otp, sign_in};
use passmux_shared::types::identity::Login;

use crate::envelope::{WithData, data};
use crate::otp::contact;
use crate::session::{LIFETIME, client};
use crate::upstream::OldAuthing;
use crate::user::User;
use crate::{AuthingV2, custom_data, encryption, sign_up};

request! {
    pub struct ByPassword in Body {
        /// A user name, an address or a number.
        account: Option<Text>,
        username: Option<Text>,
        email: Option<Text>,
        phone: Option<Text>,
        password: Text,
        /// While sign-up is on, it makes the account if there is none.
        may_sign_up as "autoRegister": Option<Flag>,
        /// The custom data of such an account, as at a sign-up.
        params: Option<Text>,
    }
    pub struct ByCode in Body {
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        code: Passcode,
        /// While sign-up is on, a missing account is made unless this is false†.
        may_sign_up as "autoRegister": Option<Flag>,
    }
    pub struct PasswordInput in Variables { input: ByPassword }
    pub struct CodeInput in Variables { input: ByCode }
}

pub async fn by_password(
    _: &AuthingV2,
    call: &Call,
    request: ByPassword,
) -> Answer<WithData<User>> {
    Ok(data(call, with_password(call, &request).await?))
}

pub async fn by_password_input(_: &AuthingV2, call: &Call, request: PasswordInput) -> Answer<User> {
    with_password(call, request.input.get()?).await
}

pub async fn by_code(_: &AuthingV2, call: &Call, request: ByCode) -> Answer<WithData<User>> {
    Ok(data(call, with_code(call, &request).await?))
}

pub async fn by_code_input(_: &AuthingV2, call: &Call, request: CodeInput) -> Answer<User> {
    with_code(call, request.input.get()?).await
}

async fn with_password(call: &Call, request: &ByPassword) -> Answer<User> {
    let (field, login) =
        request.account.named_or(&[&request.username, &request.email, &request.phone])?;
    let ciphertext = request.password.get()?;
    let may_sign_up = request.may_sign_up.get()? == Some(&true) && call.ctx.offers(Feature::SignUp);
    let password = encryption::presented(call, ciphertext).await?;
    let old = OldAuthing::of_request(call, field, login);
    match call.sign_in(old, Login::Any(login).into(), password.into(), LIFETIME, client(call)).await
    {
        // A name that nobody has can be locked too.
        Err(refusal @ (Error::SignIn { .. } | Error::Locked)) if may_sign_up => {
            let custom_data = request.params.parsed(custom_data::parse_params)?.unwrap_or_default();
            let made = sign_up::unless_taken(call, field, login, ciphertext, custom_data).await?;
            made.ok_or(refusal.into())
        }
        grant => User::signed_in(call, grant?).await,
    }
}

async fn with_code(call: &Call, request: &ByCode) -> Answer<User> {
    let to = contact(call, &request.email, &request.phone, &request.country)?;
    let may_sign_up = request.may_sign_up.get()? != Some(&false);
    let ctx = &call.ctx;
    let verified = otp::verify_otp(ctx, &to, request.code.get()?, &[OtpPurpose::SignIn]).await?;
    let grant = sign_in::with_otp(ctx, verified, None, may_sign_up, LIFETIME, client(call)).await?;
    User::signed_in(call, grant).await
}
