//! The routes. `roots.rs` has the operations behind `/graphql/v2`.

use passmux_shared::http::access::{Anybody, Bearer};
use passmux_shared::http::{Image, Route, routes};
use serde_json::Value;

use crate::AuthingV2;
use crate::encryption::{self, PublicKey};
use crate::envelope::{Envelope, ErrorBody, GraphqlError, WithData};
use crate::graphql::{self, Data, Document};
use crate::guard::flow::{self, Progress, Step};
use crate::guard::{config, images};
use crate::otp::{self, Send};
use crate::password::{self, CheckCode, ResetByToken, ResetToken};
use crate::profile;
use crate::second_factor::{
    self, Associate, Authenticator, Challenged, List, Offer, Recovered, Recovery, Totp,
};
use crate::session::{self, Check, Status};
use crate::sign_in::{self, ByCode, ByPassword};
use crate::sign_up::{self, Find, SignUp};
use crate::user::User;

pub const ROUTES: &[Route<AuthingV2>] = routes! {
    refused as [200] GraphqlError {
        /// Run the operation that the query's root field names. Most operations need a signed-in user.
        POST "/graphql/v2" as graphql for Anybody
            => graphql::execute(Document) -> 200 Data;
    }
    refused as [200] ErrorBody {
        /// Get the RSA key for encrypting passwords.
        GET "/api/v2/.well-known" as public_key for Anybody
            => encryption::public_key() -> 200 WithData<PublicKey>;
        /// Get the configuration for Guard and the mobile SDKs. It is the same for every app†.
        GET "/api/v2/applications/{app_id}/public-config" as app_config for Anybody
            => config::public() -> 200 WithData<Value>;
        /// Get the settings for Guard's looks, of which there are none†.
        GET "/api/v2/applications/{app_id}/components-public-config/guard" as app_config for Anybody
            => config::components() -> 200 WithData<Value>;
        /// Get Guard's icons. This path is our own†.
        GET "/api/v2/cdn/svg-string/guard" as image for Anybody
            => images::icons() -> 200 Image | image;
        /// Get the logo on Guard's forms. This path is our own†.
        GET "/api/v2/cdn/logo.svg" as image for Anybody
            => images::logo() -> 200 Image | image;
        /// Get the picture that Guard shows after a reset. This path is our own†.
        GET "/api/v2/cdn/questions-send-ok.png" as image for Anybody
            => images::done() -> 200 Image | image;

        /// Sign in with a password. With the `statusCode` 300, a further step has to follow.
        POST "/api/v2/login/account" as sign_in for Anybody
            => sign_in::by_password(ByPassword) -> 200 WithData<User>;
        /// Take a further step of a sign-in: a passcode, the recovery code, or a forced change.
        POST "/interaction/authFlow" as sign_in_step for Anybody
            => flow::step(Step) -> 200 WithData<Progress>;
        /// Finish a sign-in with a passcode.
        POST "/api/v2/mfa/totp/verify" as verify_second_factor for Challenged
            => second_factor::verify(Totp) -> 200 WithData<User>;
        /// Finish a sign-in with the recovery code. The next recovery code lies beside `data`.
        POST "/api/v2/mfa/totp/recovery" as verify_second_factor for Challenged
            => second_factor::recover(Recovery) -> 200 Recovered;
        /// List the user's second factors, without their secrets†. There is one at most.
        GET "/api/v2/mfa/authenticator" as list_factors for Bearer
            => second_factor::list(List) -> 200 WithData<Vec<Authenticator>>;
        /// Read the own user.
        GET "/api/v2/users/me" as profile for Bearer
            => profile::me() -> 200 WithData<User>;
        /// Ask whether a token is live.
        POST "/api/v2/users/login/check-status" as introspect for Anybody
            => session::check(Check) -> 200 Status;
        /// End the session of the token in `Authorization`. Without a live one, it is a success too.
        GET "/api/v2/logout" as sign_out for Anybody
            => session::sign_out() -> 200 Envelope;
        /// Ask whether an account has this login. While sign-up is off, the answer is always yes†.
        GET "/api/v2/users/find" as ask_if_taken for Anybody
            => sign_up::find(Find) -> 200 WithData<bool>;
        /// Mail a code.
        POST "/api/v2/email/send" as send_code for Anybody
            => otp::send(Send) -> 200 Envelope;
        /// Text a code.
        POST "/api/v2/sms/send" as send_code for Anybody
            => otp::send(Send) -> 200 Envelope;
        /// Trade a code for a reset token.
        POST "/api/v2/users/password/forget/check-code" as check_code for Anybody
            => password::check_code(CheckCode) -> 200 WithData<ResetToken>;
        /// Reset the password.
        POST "/api/v2/users/password/password-reset" as reset_password for Anybody
            => password::reset_by_token(ResetByToken) -> 200 Envelope;

        /// Sign in with a code that was texted.
        POST "/api/v2/login/phone-code" as sign_in_by_code for Anybody if CodeSignIn
            => sign_in::by_code(ByCode) -> 200 WithData<User>;
        /// Sign in with a code that was mailed.
        POST "/api/v2/login/email-code" as sign_in_by_code for Anybody if CodeSignIn
            => sign_in::by_code(ByCode) -> 200 WithData<User>;
        /// Sign up with an address and a password. The user has a token only with `forceLogin` or
        /// `generateToken`†.
        POST "/api/v2/register-email" as sign_up for Anybody if SignUp
            => sign_up::sign_up(SignUp) -> 200 WithData<User>;
        /// Sign up with a user name and a password.
        POST "/api/v2/register-username" as sign_up for Anybody if SignUp
            => sign_up::sign_up(SignUp) -> 200 WithData<User>;
        /// Sign up with a code that was texted.
        POST "/api/v2/register-phone-code" as sign_up for Anybody if SignUp
            => sign_up::by_code(SignUp) -> 200 WithData<User>;
        /// Sign up with a code that was mailed, as Guard does.
        POST "/api/v2/register-email-code" as sign_up for Anybody if SignUp
            => sign_up::by_code(SignUp) -> 200 WithData<User>;
        /// Sign up with a code that was mailed, as the SDK does.
        POST "/api/v2/register/email-code" as sign_up for Anybody if SignUp
            => sign_up::by_code(SignUp) -> 200 WithData<User>;
        /// Get a secret for an authenticator app, and a recovery code.
        POST "/api/v2/mfa/totp/associate" as begin_enrolment for Bearer if Mfa
            => second_factor::associate(Associate) -> 200 WithData<Offer>;
        /// Add the second factor, with a passcode of that secret. The sign-in has to be recent still†.
        POST "/api/v2/mfa/totp/associate/confirm" as set_second_factor for Bearer if Mfa
            => second_factor::confirm(Totp) -> 200 Envelope;
        /// Remove the second factor. It needs a recent sign-in with that factor†.
        DELETE "/api/v2/mfa/totp/associate" as remove_second_factor for Bearer if Mfa
            => second_factor::remove() -> 200 Envelope;
    }
};
