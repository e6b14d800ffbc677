//! Signing up, and asking whether a login is taken.

use passmux_authing::common::optional_phone;
use passmux_shared::config::self_service::Feature;
use passmux_shared::http::request::kind::{AnyJson, EmailText, Flag, Passcode, PhoneText, Text};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::model::profile::{Gender, Members, ProfileEdit};
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::sign_up::Applicant;
use passmux_shared::service::{otp, sign_up};
use passmux_shared::types::identity::{Email, Login, Name, Phone};

use crate::envelope::{WithData, data, refusal};
use crate::otp::email;
use crate::session::{LIFETIME, client};
use crate::user::{Details, User};
use crate::{AuthingV2, custom_data, encryption};

const PURPOSES: &[OtpPurpose] = &[OtpPurpose::SignUp];

request! {
    pub struct SignUp in Body {
        username: Option<Text>,
        /// Guard has the user name here.
        account: Option<Text>,
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        country as "phoneCountryCode": Option<Text>,
        /// The code that went to the address or the number. Without one, a password is required.
        code: Option<Passcode>,
        /// A code that went to the address in `profile`.
        email_code as "emailToken": Option<Passcode>,
        /// A code that went to the number in `profile`.
        phone_code as "phoneToken": Option<Passcode>,
        password: Option<Text>,
        /// It also takes the fields of `updateUser`.
        more as "profile": Option<More>,
        #[schemars(skip)]
        details as "profile": Option<Details>,
        /// Custom data, as the JSON of a list of `key` and `value`.
        params: Option<Text>,
        force_login as "forceLogin": Option<Flag>,
        generate_token as "generateToken": Option<Flag>,
    }
    pub struct More {
        username: Option<Text>,
        email: Option<EmailText>,
        phone: Option<PhoneText>,
        gender: Option<Text>,
        /// More custom data, as a list of `key` and `value`.
        udf: Option<AnyJson>,
    }
    pub struct SignUpInput in Variables { input: SignUp }
    pub struct Find in Query {
        /// A user name, an address or a number.
        key: Text,
    }
}

pub async fn sign_up(_: &AuthingV2, call: &Call, request: SignUp) -> Answer<WithData<User>> {
    Ok(data(call, register(call, &request).await?))
}

pub async fn by_input(_: &AuthingV2, call: &Call, request: SignUpInput) -> Answer<User> {
    register(call, request.input.get()?).await
}

/// An app may conclude from a sign-up by code that the contact is verified, so the code is required.
pub async fn by_code(api: &AuthingV2, call: &Call, request: SignUp) -> Answer<WithData<User>> {
    request.check_code()?;
    sign_up(api, call, request).await
}

pub async fn by_code_input(api: &AuthingV2, call: &Call, request: SignUpInput) -> Answer<User> {
    request.input.get()?.check_code()?;
    by_input(api, call, request).await
}

/// Guard resets no password unless this is true. So while sign-up is off, it is true of everybody.
pub async fn find(_: &AuthingV2, call: &Call, request: Find) -> Answer<WithData<bool>> {
    let login = Login::Any(request.key.get()?);
    let exists = !call.ctx.offers(Feature::SignUp) || sign_up::is_taken(&call.ctx, login).await?;
    Ok(data(call, exists))
}

/// The sign-up that `autoRegister` asks for after a refused sign-in. It gives `None` if the `login` is taken, or
/// cannot be a new account's. `field` is the name of the request's field that has the login.
pub async fn unless_taken(
    call: &Call,
    field: &str,
    login: &str,
    ciphertext: &str,
    custom_data: Members,
) -> Answer<Option<User>> {
    let contact = Email::parse(login).ok().map(Contact::Email);
    // These digits may be a number of another country, whose owner would get a second account.
    let is_number = Phone::parse(login, &call.ctx.config().country).is_ok();
    let may_be_name =
        contact.is_none() && (field == "username" || field == "account" && !is_number);
    let name = Name::parse(login).ok().filter(|_| may_be_name);
    if name.is_none() && contact.is_none() {
        return Ok(None);
    }
    let update = || {
        UserUpdate::new(name.clone(), ProfileEdit::default())
            .with_custom_data(custom_data.clone())
            .with_unverified(contact.clone())
    };
    let applicant = async {
        let applicant = sign_up::begin(&call.ctx).await?;
        sign_up::check_free(&call.ctx, &applicant, update(), false).await.map(|()| applicant)
    };
    match applicant.await {
        Ok(applicant) => finish(call, applicant, update(), Some(ciphertext), true).await.map(Some),
        Err(fault) if fault.cause().is_some() => Err(fault.into()),
        Err(_) => Ok(None),
    }
}

impl SignUp {
    fn check_code(&self) -> Answer<()> {
        self.code.required()?;
        match self.email.get()?.or(self.phone.get()?) {
            Some(_) => Ok(()),
            None => Err(self.email.invalid("or phone is required").into()),
        }
    }
}

async fn register(call: &Call, request: &SignUp) -> Answer<User> {
    let more = request.more.get()?;
    let own =
        email(call, &request.email)?.or(optional_phone(call, &request.phone, &request.country)?);
    // Guard sends `account` beside an address too.
    let as_account = request.account.parsed(Name::parse).ok().flatten().filter(|_| own.is_none());
    let mut name = request.username.parsed(Name::parse)?.or(as_account);
    if name.is_none() && own.is_none() {
        return Err(request.username.invalid("or email or phone is required").into());
    }
    let code = request.code.get()?.filter(|_| own.is_some());
    let ciphertext = request.password.get()?;
    if code.is_none() && ciphertext.is_none() {
        return Err(refusal(call, 2032, ["The password is required", "请输入密码"]));
    }

    let mut edit = request.details.get()?.map_or(Ok(ProfileEdit::default()), Details::edit)?;
    let mut custom_data = request.params.parsed(custom_data::parse_params)?.unwrap_or_default();
    let mut others = Vec::new();
    if let Some(more) = more {
        edit.set_gender(more.gender.parsed(Gender::parse)?);
        name = name.or(more.username.parsed(Name::parse)?);
        custom_data.extend(more.udf.parsed(custom_data::parse_list)?.unwrap_or_default());
        others.push((email(call, &more.email)?, request.email_code.get()?));
        others.push((
            optional_phone(call, &more.phone, &request.country)?,
            request.phone_code.get()?,
        ));
    }
    // The first contact of each kind counts, with the code that is said to have gone there.
    let mut contacts: Vec<(Contact, Option<&str>)> = Vec::new();
    for (to, code) in [(own, code)].into_iter().chain(others) {
        let is_first = |to: &Contact| contacts.iter().all(|(own, _)| own.channel() != to.channel());
        contacts.extend(to.filter(is_first).map(|to| (to, code)));
    }
    let mut update = UserUpdate::new(name, edit).with_custom_data(custom_data);
    let signs_in =
        [request.force_login.get()?, request.generate_token.get()?].contains(&Some(&true));

    let applicant = sign_up::begin(&call.ctx).await?;
    for (to, code) in contacts {
        update = match code {
            Some(code) => {
                update.with_verified(otp::verify_otp(&call.ctx, &to, code, PURPOSES).await?)
            }
            None => update.with_unverified([to]),
        };
    }
    finish(call, applicant, update, ciphertext, signs_in).await
}

async fn finish(
    call: &Call,
    applicant: Applicant,
    update: UserUpdate,
    ciphertext: Option<&str>,
    signs_in: bool,
) -> Answer<User> {
    let password = match ciphertext {
        Some(text) => Some(encryption::new_password(call, text).await?),
        None => None,
    };
    let ctx = &call.ctx;
    let new = sign_up::sign_up(ctx, applicant, update, password.as_ref(), &AuthingV2::RULE).await?;
    let user = User::new(&new.user().account, &new.user().profile);
    match signs_in {
        true => Ok(user.with_grant(new.open_session(ctx, LIFETIME, client(call)).await?)),
        false => Ok(user),
    }
}
