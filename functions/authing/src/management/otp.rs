//! Reading whether a user has a second factor, and importing secrets.

use futures_util::future::{join_all, try_join_all};
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::kind::AnyJson;
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::service::admin::{AccountUpdate, Administrator};
use passmux_shared::types::identity::Login;
use serde::Serialize;
use serde_json::Value;

use super::otp_field::factor;
use super::users::{Get, MOST_IN_A_BATCH, all_known};
use crate::Authing;
use crate::envelope::{Envelope, WithData, data, success};

request! {
    pub struct Import in Body {
        /// Entries of `userId` and `otp`, which is as at `create-user`.
        #[schemars(with = "Vec<serde_json::Map<String, Value>>")]
        list: AnyJson,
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
