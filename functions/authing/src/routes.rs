//! The routes.

use passmux_shared::edge::web::access::{Anybody, Bearer};
use passmux_shared::edge::web::{Empty, Route, routes};

use crate::Authing;
use crate::encryption::{self, System};
use crate::envelope::{Envelope, Error, OAuthError, WithData};
use crate::oidc::{self, KeySet, Refresh, Revoke};
use crate::password::{self, Change, Done, Reset, ResetToken, SendEmail, SendSms, Verify};
use crate::session::{self, App, Profile, SignIn, Tokens};

pub const ROUTES: &[Route<Authing>] = routes! {
    refused as [200] Error {
        /// Change or first set the password.
        POST "/api/v3/update-password" as change_password for Bearer
            => password::change(Change) -> 200 Envelope;
        /// Get the public keys for passwords. Only a fault is in the envelope.
        GET "/api/v3/system" as public_keys for Anybody
            => encryption::system() -> 200 System;
        /// Sign in. Gives an access, an ID and a refresh token.
        POST "/api/v3/signin" as sign_in for Anybody
            => session::sign_in(App, SignIn) -> 200 WithData<Tokens>;
        /// Read the own profile.
        GET "/api/v3/get-profile" as profile for Bearer
            => session::profile() -> 200 WithData<Profile>;
        /// Mail a code for a reset.
        POST "/api/v3/send-email" as send_code for Anybody
            => password::send_email(SendEmail) -> 200 Envelope;
        /// Text a code for a reset.
        POST "/api/v3/send-sms" as send_code for Anybody
            => password::send_sms(SendSms) -> 200 Envelope;
        /// Trade a code for a reset token. It needs the payload of its `verifyMethod`.
        POST "/api/v3/verify-reset-password-request" as check_code for Anybody
            => password::verify(Verify) -> 200 WithData<ResetToken>;
        /// Reset the password.
        POST "/api/v3/reset-password" as reset_password for Anybody
            => password::reset(Reset) -> 200 WithData<Done>;
    }
    refused as [400, 500] OAuthError {
        /// Trade a refresh token for new tokens. They come without the envelope.
        POST "/oidc/token" as refresh for Anybody
            => oidc::token(App, Refresh) -> 200 Tokens;
        /// End the session of an access or refresh token. An unknown token is a success too.
        POST "/oidc/token/revocation" as sign_out for Anybody
            => oidc::revoke(Revoke) -> 200 Empty;
        /// Get the keys that verify tokens.
        GET "/oidc/.well-known/jwks.json" as jwks for Anybody
            => oidc::jwks() -> 200 KeySet;
        /// Get the keys that verify tokens. This path is our own†.
        GET "/.well-known/jwks.json" as jwks for Anybody
            => oidc::jwks() -> 200 KeySet;
    }
};
