//! Changing contacts, and deleting the account.

use passmux_shared::error::Error;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{Digits, EmailText, Passcode, PhoneText};
use passmux_shared::http::{Answer, Call, Empty, Failure, request};
use passmux_shared::model::contact::{Channel, Contact};
use passmux_shared::model::otp::OtpPurpose;
use passmux_shared::service::reauthentication::Reauthentication;
use passmux_shared::service::self_service::UserUpdate;
use passmux_shared::service::session::Caller;
use passmux_shared::service::{otp, reauthentication, self_service};
use passmux_shared::types::clock::DAY;

use crate::Quectel;
use crate::envelope::{Code, Envelope, success};
use crate::params::{email, phone, phone_in};

const GRACE_SECONDS: u64 = 7 * DAY;

request! {
    pub struct Move in Params {
        old_country as "oldInternationalCode": Digits,
        old_phone as "oldPhone": PhoneText,
        old_code as "oldPhoneCode": Passcode,
        new_country as "newInternationalCode": Digits,
        new_phone as "newPhone": PhoneText,
        new_code as "newPhoneCode": Passcode,
    }
    pub struct LinkPhone in Params {
        phone: PhoneText,
        country as "internationalCode": Option<Digits>,
        code: Passcode,
    }
    pub struct LinkEmail in Params {
        email: EmailText,
        code: Passcode,
    }
    pub struct Unlink in Params {
        code: Passcode,
    }
    pub struct Delete in Params {
        #[schemars(extend("enum" = ["1", "2"]))]
        when as "type": Option<Digits>,
    }
}

type Done = Answer<Envelope<Empty>>;

pub async fn set_phone(_: &Quectel, call: &Call, caller: Caller, request: Move) -> Done {
    let old_country = request.old_country.given()?.ok_or(Code::NO_OLD_COUNTRY)?;
    let old = request.old_phone.given()?.ok_or(Code::NO_OLD_PHONE)?;
    let old_code = request.old_code.given()?.ok_or(Code::NO_OLD_CODE)?;
    let new_country = request.new_country.given()?.ok_or(Code::NO_NEW_COUNTRY)?;
    let new = request.new_phone.given()?.ok_or(Code::NO_NEW_PHONE)?;
    let new_code = request.new_code.given()?.ok_or(Code::NO_NEW_CODE)?;
    let old = Contact::Phone(phone_in(call, old, Some(old_country))?);
    let new = Contact::Phone(phone_in(call, new, Some(new_country))?);
    if caller.account().own_form(&old).is_none() {
        return Err(Code::OTHER_PHONE.into());
    } else if caller.account().own_form(&new).is_some() {
        return Err(Code::NEW_PHONE_TAKEN.into());
    }
    let reauthentication =
        reauthentication::by_code(&call.ctx, &caller, &old, old_code, &[OtpPurpose::Unbind]).await;
    let reauthentication = reauthentication.map_err(wrong_code_is(Code::WRONG_OLD_CODE))?;
    let replace = async {
        let verified = otp::verify_otp(&call.ctx, &new, new_code, &[OtpPurpose::Bind]).await?;
        self_service::update_user(
            &call.ctx,
            &caller,
            UserUpdate::default().with_verified(verified),
            reauthentication,
        )
        .await
    };
    replace.await.map_err(wrong_code_is(Code::WRONG_NEW_CODE))?;
    Ok(success("Phone number modified successfully", Empty {}))
}

pub async fn link_phone(_: &Quectel, call: &Call, caller: Caller, request: LinkPhone) -> Done {
    let to = Contact::Phone(phone(call, request.phone.given()?, &request.country)?);
    if caller.account().verified_phone().is_some() && caller.account().own_form(&to).is_none() {
        return Err(Code::PHONE_TAKEN
            .because("The account has a phone number; use setPhone")
            .into());
    }
    link(call, &caller, &to, &request.code).await
}

pub async fn link_email(_: &Quectel, call: &Call, caller: Caller, request: LinkEmail) -> Done {
    link(call, &caller, &Contact::Email(email(request.email.given()?)?), &request.code).await
}

pub async fn unlink_phone(_: &Quectel, call: &Call, caller: Caller, request: Unlink) -> Done {
    unlink(call, &caller, Channel::Sms, request).await
}

pub async fn unlink_email(_: &Quectel, call: &Call, caller: Caller, request: Unlink) -> Done {
    unlink(call, &caller, Channel::Email, request).await
}

pub async fn delete(_: &Quectel, call: &Call, caller: Caller, request: Delete) -> Done {
    let reauthentication = reauthentication::by_validated_code(&call.ctx, &caller).await?;
    match request.when.get().or(Err(Code::BAD_DELETION))? {
        Some("1") => self_service::delete_account(&call.ctx, &caller, reauthentication).await?,
        Some("2") | None => {
            self_service::schedule_deletion(&call.ctx, &caller, reauthentication, GRACE_SECONDS)
                .await?
        }
        Some(_) => return Err(Code::BAD_DELETION.into()),
    }
    Ok(success("User deleted successfully", Empty {}))
}

async fn link(call: &Call, caller: &Caller, to: &Contact, code: &Field<Passcode>) -> Done {
    let code = code.given()?.ok_or(Code::NO_CODE)?;
    let verified = otp::verify_otp(&call.ctx, to, code, &[OtpPurpose::Bind]).await?;
    self_service::update_user(
        &call.ctx,
        caller,
        UserUpdate::default().with_verified(verified),
        Reauthentication::default(),
    )
    .await?;
    Ok(success("Linked successfully", Empty {}))
}

async fn unlink(call: &Call, caller: &Caller, channel: Channel, request: Unlink) -> Done {
    let code = request.code.given()?.ok_or(Code::NO_CODE)?;
    self_service::remove_contact(&call.ctx, caller, channel, Some(code)).await?;
    Ok(success("Unlinked successfully", Empty {}))
}

fn wrong_code_is(code: Code) -> impl Fn(Error) -> Failure {
    move |error| match error {
        refusal @ Error::Otp(_) => code.because(refusal).into(),
        error => error.into(),
    }
}
