//! The routes.

use passmux_shared::edge::web::access::{Anybody, Bearer};
use passmux_shared::edge::web::{Empty, Route, routes};

use crate::Quectel;
use crate::codes::Envelope;
use crate::password::{self, Change, Reset, SendEmail, SendSms};
use crate::session::{self, EmailSignIn, PhoneSignIn, Profile, Refresh, Tokens};

pub const ROUTES: &[Route<Quectel>] = routes! {
    refused as [200] Envelope<()> {
        /// Change the password.
        PUT "/v2/enduser/enduserapi/setUserPwd" as change_password for Bearer
            => password::change(Change) -> 200 Envelope<Empty>;
        /// Sign in by e-mail address. Gives `accessToken` and `refreshToken`.
        POST "/v2/enduser/enduserapi/emailPwdLogin" as sign_in for Anybody
            => session::sign_in_by_email(EmailSignIn) -> 200 Envelope<Tokens>;
        /// Sign in by phone number.
        POST "/v2/enduser/enduserapi/phonePwdLogin" as sign_in_by_phone for Anybody
            => session::sign_in_by_phone(PhoneSignIn) -> 200 Envelope<Tokens>;
        /// Read the own profile.
        GET "/v2/enduser/enduserapi/userInfo" as profile for Bearer
            => session::profile() -> 200 Envelope<Profile>;
        /// Trade a refresh token for a new pair.
        PUT "/v2/enduser/enduserapi/refreshToken" as refresh for Anybody
            => session::refresh(Refresh) -> 200 Envelope<Tokens>;
        /// Sign out.
        DELETE "/v2/enduser/enduserapi/userLogout" as sign_out for Bearer
            => session::sign_out() -> 200 Envelope<Empty>;
        /// Mail a code for a reset.
        POST "/v2/mail/enduserapi/v2/sendEmail" as send_code for Anybody
            => password::send_email(SendEmail) -> 200 Envelope<Empty>;
        /// Text a code for a reset.
        POST "/v2/sms/enduserapi/v2/sendPhoneSmsCode" as send_code for Anybody
            => password::send_sms(SendSms) -> 200 Envelope<Empty>;
        /// Reset the password with a code. It needs `email` or `phone`.
        PUT "/v2/enduser/enduserapi/userPwdReset" as reset_password for Anybody
            => password::reset(Reset) -> 200 Envelope<Empty>;
    }
};
