//! Sign-up.

use passmux_shared::error::{Error, LoginKind};
use passmux_shared::http::request::kind::{EmailText, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Failure, Reply, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::profile::{Detail, ProfileEdit};
use passmux_shared::model::session::Client;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::sign_in::email_link;
use passmux_shared::service::sign_up;
use passmux_shared::types::clock::DAY;
use passmux_shared::types::identity::{Login, Phone};
use passmux_shared::types::password::Password;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::AnQiCms;
use crate::access::{LIFETIME, may_set_cookie, offer_cookie, put_cookie};
use crate::envelope::{OK, WithData, bare, data, failed};
use crate::link::MARK_COOKIE;
use crate::otp::{PLEASE_VERIFY, remind};
use crate::profile::{self, UserBody};

request! {
    pub struct SignUp in Body {
        user_name: Option<Text>,
        password: Option<Text>,
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        real_name: Option<Text>,
        avatar_url: Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct Captcha {
    captcha_off: bool,
}

pub async fn sign_up(api: &AnQiCms, call: &Call, request: SignUp) -> Answer<WithData<UserBody>> {
    let is_blank = request.user_name.get()?.is_none_or(|name| name.trim().is_empty());
    let Some(password) = request.password.get()?.map(Password::new).filter(|_| !is_blank) else {
        return Err(failed("请正确填写用户名和密码"));
    };
    if password.expose().chars().count() < AnQiCms::RULE.min_length {
        return Err(failed("请输入6位以上的密码"));
    }
    let name = profile::name(&request.user_name)?;
    let mut edit = ProfileEdit::default();
    profile::set(&mut edit, Detail::RealName, request.real_name.get()?)?;
    profile::set(&mut edit, Detail::Picture, request.avatar_url.get()?)?;

    let applicant = sign_up::begin(&call.ctx).await?;
    let (contacts, fault) = contacts(call, &request);
    let update = UserUpdate::new(name.clone(), edit).with_unverified(contacts.clone());
    // The vendor says that a field is taken before it looks at the next.
    if let Some(fault) = fault {
        sign_up::check_free(&call.ctx, &applicant, update, false).await?;
        return Err(fault);
    }
    let new = match sign_up::sign_up(&call.ctx, applicant, update, Some(&password), &AnQiCms::RULE)
        .await
    {
        Err(Error::Policy(violation)) => return Err(failed(violation)),
        Err(Error::Taken(what @ (LoginKind::Name | LoginKind::Email))) if api.verifies_sign_ups => {
            let login = if what == LoginKind::Name {
                name.as_ref().map(Login::Name)
            } else {
                contacts.last().map(Contact::login)
            };
            return Err(sign_up_again(call, login, what).await?);
        }
        new => new?,
    };
    let user = |token| {
        data(UserBody::of(call, &new.user().account, Some(&new.user().profile), Some(token)))
    };
    if api.verifies_sign_ups && new.user().account.email.is_some() {
        remind(call, &new.user().account).await;
        if may_set_cookie(call) {
            put_cookie(
                call,
                MARK_COOKIE,
                email_link::browser_mark(&call.ctx, &new).await?.expose(),
                30 * DAY,
            );
        }
        return Ok(user(Secret::default()).saying(PLEASE_VERIFY));
    }
    let grant = new.open_session(&call.ctx, LIFETIME, Client::default()).await?;
    offer_cookie(call, &grant.access);
    Ok(user(grant.access.text))
}

pub async fn captcha(_: &AnQiCms, _: &Call) -> Answer<WithData<Captcha>> {
    Ok(data(Captcha { captcha_off: true }))
}

/// If whoever holds `login` has yet to verify their address, they get the link again. The caller is
/// told so, and nothing of that account.
async fn sign_up_again(call: &Call, login: Option<Login<'_>>, what: LoginKind) -> Answer<Failure> {
    let holder = sign_up::find_registered(&call.ctx, login.ok_or(Error::Taken(what))?).await?;
    Ok(match holder {
        Some(account) if remind(call, &account).await => {
            Reply::of(200, &bare(OK, PLEASE_VERIFY)).into()
        }
        _ => Error::Taken(what).into(),
    })
}

/// The number and then the address, up to the first fault, and that fault.
fn contacts(call: &Call, request: &SignUp) -> (Vec<Contact>, Option<Failure>) {
    let mut contacts = Vec::new();
    let mut read = || {
        let phone = request.phone.parsed(|number| mobile(call, number).ok_or(""));
        contacts.extend(phone.or(Err(failed("手机号不正确")))?.map(Contact::Phone));
        contacts.extend(profile::email(&request.email)?);
        if contacts.is_empty() {
            Err(failed("邮箱和手机号至少填写一个"))
        } else {
            Ok(())
        }
    };
    let fault = read().err();
    (contacts, fault)
}

/// The vendor takes China's mobile numbers alone. Elsewhere, any of the country's plan passes.
fn mobile(call: &Call, text: &str) -> Option<Phone> {
    Phone::parse(text, &call.ctx.config().country).ok().filter(|phone| match phone.split() {
        ("86", number) => {
            number.len() == 11 && matches!(number.as_bytes(), [b'1', b'3'..=b'9', ..])
        }
        _ => phone.is_valid(),
    })
}
