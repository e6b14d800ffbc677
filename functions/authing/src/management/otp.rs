//! Reading whether a user has a second factor, and importing secrets.

use futures_util::future::{join_all, try_join_all};
use passmux_shared::crypto::totp::{RecoveryCode, TotpSecret};
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::kind::{AnyJson, Text};
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::second_factor::NewTotp;
use passmux_shared::service::admin::{AccountUpdate, Administrator};
use passmux_shared::service::second_factor::FactorChange;
use passmux_shared::types::identity::Login;
use serde::Serialize;
use serde_json::Value;

use super::users::{Get, MOST_IN_A_BATCH, all_known};
use crate::Authing;
use crate::envelope::{Envelope, WithData, data, success};

request! {
    pub struct Import in Body {
        /// Entries of `userId` and `otp`, which is as at `create-user`.
        #[schemars(with = "Vec<serde_json::Map<String, Value>>")]
        list: AnyJson,
    }
    pub struct Otp {
        /// In base32.
        secret: Option<Text>,
        recovery_code as "recoveryCode": Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct MfaInfo {
    totp_status: &'static str,
    sms_mfa_status: &'static str,
    email_mfa_status: &'static str,
    face_mfa_status: &'static str,
}

pub async fn info(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    request: Get,
) -> Answer<WithData<MfaInfo>> {
    const OFF: &str = "disabled";
    let user = request.find(call, admin.service(&call.ctx)).await?;
    let totp_status = if user.account.second_factor.is_needed() { "enabled" } else { OFF };
    let info =
        MfaInfo { totp_status, sms_mfa_status: OFF, email_mfa_status: OFF, face_mfa_status: OFF };
    Ok(data(call, info))
}

pub async fn import(
    _: &Authing,
    call: &Call,
    admin: Administrator,
    request: Import,
) -> Answer<Envelope> {
    let problem = format!("must be a list of at most {MOST_IN_A_BATCH} entries");
    let list = request.list.get()?.as_array().filter(|list| list.len() <= MOST_IN_A_BATCH);
    let entries = read_list(list.ok_or_else(|| request.list.invalid(problem))?)?;

    let service = admin.service(&call.ctx);
    let found = try_join_all(entries.iter().map(|(id, _)| service.find(Login::Id(id)))).await?;
    let users = all_known(call, found, "list", "Nothing was imported")?;
    // Each goes on to its end, and so to its record, whatever becomes of the others.
    let updates = users.into_iter().zip(&entries);
    for updated in join_all(updates.map(|(user, (_, update))| service.update(user, update))).await {
        updated?;
    }
    Ok(success(call))
}

impl Otp {
    /// The factor, unless it is blank. The Go SDK sends every field that it knows.
    pub fn change(&self) -> Result<Option<FactorChange>, BadRequest> {
        match (self.secret.get()?, self.recovery_code.get()?) {
            (None, None) => Ok(None),
            (secret, recovery_code) => factor("otp", secret, recovery_code).map(Some),
        }
    }
}

/// Each entry's user id, and the update that gives that user the factor.
fn read_list(list: &[Value]) -> Result<Vec<(&str, AccountUpdate)>, BadRequest> {
    let mut entries = Vec::new();
    for (at, entry) in list.iter().enumerate() {
        let text = |pointer| entry.pointer(pointer)?.as_str().filter(|text| !text.is_empty());
        let invalid = |problem| BadRequest::Malformed(format!("list[{at}].userId {problem}"));
        let id = text("/userId").ok_or_else(|| invalid("is required"))?;
        if entries.iter().any(|(earlier, _)| *earlier == id) {
            return Err(invalid("is in the list twice"));
        }
        let mut update = AccountUpdate::default();
        let name = format!("list[{at}].otp");
        update.change_factor(factor(&name, text("/otp/secret"), text("/otp/recoveryCode"))?);
        entries.push((id, update));
    }
    Ok(entries)
}

/// `name` is what an error calls the object that has these two.
fn factor(
    name: &str,
    secret: Option<&str>,
    recovery_code: Option<&str>,
) -> Result<FactorChange, BadRequest> {
    let invalid = |problem: &str| BadRequest::Malformed(format!("{name}.{problem}"));
    let secret = TotpSecret::parse_existing(secret.ok_or_else(|| invalid("secret is required"))?)
        .map_err(|why| invalid(&format!("secret is {why}")))?;
    let parse = |text| {
        RecoveryCode::parse(text).ok_or_else(|| invalid("recoveryCode must be 24 hex digits"))
    };
    let recovery_code = recovery_code.map(parse).transpose()?;
    Ok(FactorChange::Import(NewTotp::new(secret, recovery_code.as_ref())))
}
