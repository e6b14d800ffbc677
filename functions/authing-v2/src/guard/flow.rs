//! `/interaction/authFlow`: the steps of a sign-in that follow the password.

use passmux_shared::http::request::kind::{Passcode, Text, words};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::service::password;
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::envelope::{WithData, data, next_step};
use crate::second_factor::{pending, with_passcode};
use crate::session::LIFETIME;
use crate::user::User;
use crate::{AuthingV2, encryption};

/// The `apiCode` by which Guard takes the user as signed in.
const FLOW_END: u16 = 1600;
/// The `apiCode` by which it goes back to its sign-in form.
const START_AGAIN: u16 = 1699;

request! {
    pub struct Step in Body {
        action: Action,
        /// It came with the refusal of the sign-in.
        handle as "flowHandle": Text,
        typed as "data": Option<Typed>,
    }
    pub struct Typed {
        totp: Passcode,
        recovery_code as "recoveryCode": Text,
        password: Text,
    }
}

words! {
    pub enum Action {
        Passcode = "verify-totp",
        Recover = "recovery-totp",
        FinishRecovery = "confirm-totp-recovery-code",
        NewPassword = "reset-password-forced",
    }
}

#[derive(Default, Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "camelCase")]
pub struct Progress {
    #[serde(skip_serializing_if = "Option::is_none")]
    user: Option<User>,
    /// It replaces the recovery code that this request has used.
    #[serde(skip_serializing_if = "Option::is_none")]
    recovery_code: Option<Secret>,
}

pub async fn step(_: &AuthingV2, call: &Call, request: Step) -> Answer<WithData<Progress>> {
    let handle = request.handle.get()?;
    let signed_in =
        |user| next_step(call, FLOW_END, Progress { user: Some(user), recovery_code: None });
    match request.action.get()? {
        Action::Passcode => {
            let passcode = request.typed.required()?.totp.get()?;
            Ok(signed_in(with_passcode(call, &pending(call, Some(handle)).await?, passcode).await?))
        }
        Action::Recover => {
            let typed = request.typed.required()?.recovery_code.get()?;
            let next = pending(call, Some(handle)).await?.recover(&call.ctx, typed).await?;
            Ok(data(call, Progress { user: None, recovery_code: Some(next.to_text()) }))
        }
        Action::FinishRecovery => {
            let grant =
                pending(call, Some(handle)).await?.finish_recovery(&call.ctx, LIFETIME).await?;
            Ok(signed_in(User::signed_in(call, grant).await?))
        }
        Action::NewPassword => {
            let ciphertext = request.typed.required()?.password.get()?;
            let change = password::forced_change(&call.ctx, handle).await?;
            let new = encryption::new_password(call, ciphertext).await?;
            change.finish(&call.ctx, &new, &AuthingV2::RULE).await?;
            Ok(next_step(call, START_AGAIN, Progress::default()))
        }
    }
}
