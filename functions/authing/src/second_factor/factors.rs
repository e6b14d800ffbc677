//! Enrolling, listing and removing the own factor.

use passmux_shared::config::self_service::Feature;
use passmux_shared::error::{EnrolmentProblem, Error};
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{Passcode, Text};
use passmux_shared::http::{Answer, Call, Empty, request};
use passmux_shared::model::second_factor::Totp;
use passmux_shared::service::second_factor::FactorChange;
use passmux_shared::service::self_service::{self, Enrolment};
use passmux_shared::service::session::Caller;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::Authing;
use crate::common::qr_code;
use crate::envelope::{Envelope, WithData, data, failure, success};

const OTP: &str = "OTP";

request! {
    pub struct BeginEnrolment in Body {
        #[schemars(extend("enum" = ["OTP"]))]
        kind as "factorType": Text,
    }
    pub struct Enrol in Body {
        #[schemars(extend("enum" = ["OTP"]))]
        kind as "factorType": Text,
        token as "enrollmentToken": Text,
        data as "enrollmentData": FirstPasscode,
    }
    pub struct FirstPasscode { passcode as "passCode": Passcode }
    pub struct GetFactor in Query { id as "factorId": Text }
    pub struct ResetFactor in Body { id as "factorId": Text }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct Offer {
    enrollment_token: Secret,
    otp_data: OtpData,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
struct OtpData {
    qr_code_uri: Secret,
    qr_code_data_url: Secret,
    recovery_code: Secret,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Factor {
    factor_id: String,
    factor_type: &'static str,
    profile: Empty,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct FactorType {
    factor_type: &'static str,
}

pub async fn begin(
    api: &Authing,
    call: &Call,
    caller: Caller,
    request: BeginEnrolment,
) -> Answer<WithData<Offer>> {
    check_type(call, &request.kind)?;
    let Enrolment { token, secret, recovery_code } =
        self_service::begin_enrolment(&call.ctx, &caller).await?;
    let uri = qr_code::uri(&api.settings.app_name, caller.account().label(), &secret);
    let otp_data = OtpData {
        qr_code_data_url: qr_code::data_url(&uri)?,
        qr_code_uri: uri,
        recovery_code: recovery_code.to_text(),
    };
    Ok(data(call, Offer { enrollment_token: token, otp_data }))
}

pub async fn enrol(_: &Authing, call: &Call, caller: Caller, request: Enrol) -> Answer<Envelope> {
    check_type(call, &request.kind)?;
    let passcode = request.data.get()?.passcode.get()?;
    self_service::finish_enrolment(&call.ctx, &caller, Some(request.token.get()?), passcode)
        .await?;
    Ok(success(call))
}

pub async fn list(_: &Authing, call: &Call, caller: Caller) -> Answer<WithData<Vec<Factor>>> {
    Ok(data(call, caller.account().second_factor.totp.iter().map(Factor::from).collect()))
}

pub async fn list_to_enrol(
    _: &Authing,
    call: &Call,
    caller: Caller,
) -> Answer<WithData<Vec<FactorType>>> {
    let can_enrol = call.ctx.offers(Feature::Mfa) && caller.account().second_factor.totp.is_none();
    Ok(data(call, Vec::from_iter(can_enrol.then_some(FactorType { factor_type: OTP }))))
}

pub async fn get(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: GetFactor,
) -> Answer<WithData<Factor>> {
    let id = request.id.get()?;
    let totp = caller.account().second_factor.totp.as_ref().filter(|totp| totp.id == id);
    Ok(data(call, totp.ok_or(Error::from(EnrolmentProblem::NoSuchFactor))?.into()))
}

pub async fn reset(
    _: &Authing,
    call: &Call,
    caller: Caller,
    request: ResetFactor,
) -> Answer<Envelope> {
    let change = FactorChange::Remove(request.id.get()?.to_owned());
    self_service::change_factor(&call.ctx, &caller, change).await?;
    Ok(success(call))
}

/// The vendor's other types are refused as a part that is switched off is.
fn check_type(call: &Call, field: &Field<Text>) -> Answer<()> {
    match field.get()? {
        OTP => Ok(()),
        "SMS" | "EMAIL" | "FACE" => {
            call.note_unserved();
            Err(failure(call, 403, Some(1001), "Only the factorType OTP is enabled").into())
        }
        _ => Err(field.invalid("must be OTP").into()),
    }
}

impl From<&Totp> for Factor {
    fn from(totp: &Totp) -> Self {
        Self { factor_id: totp.id.clone(), factor_type: OTP, profile: Empty {} }
    }
}
