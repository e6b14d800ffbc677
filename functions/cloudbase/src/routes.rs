//! The routes.

use passmux_shared::edge::web::access::{Anybody, Bearer};
use passmux_shared::edge::web::{Empty, Route, routes};

use crate::CloudBase;
use crate::envelope::Error;
use crate::password::{self, Change, Modify, Sudo, SudoInQuery, SudoToken};
use crate::session::{self, App, Device, Grants, Profile, PublicKey, Revoke, SignIn, Tokens};
use crate::verification::{self, AnyToken, Reset, SendCode, Sent, Verified, Verify};

pub const ROUTES: &[Route<CloudBase>] = routes! {
    refused as [4XX, 5XX] Error {
        /// Change or first set the password.
        PATCH "/auth/v1/user/password" as change_password for Bearer
            => password::change(SudoInQuery, Change) -> 200 Empty;
        /// Change the password, with both under RSA.
        POST "/auth/v1/user/basic/edit" as change_password for Bearer
            => password::modify(Modify) -> 200 Empty;
        /// Earn a sudo token. It needs one of the two proofs.
        POST "/auth/v1/user/sudo" as sudo for Bearer
            => password::sudo(Sudo) -> 200 SudoToken;
        /// Sign in. It needs `username` and `password`, or `verification_token`, or `params`. The
        /// access token lasts 2 hours.
        POST "/auth/v1/signin" as sign_in for Anybody
            => session::sign_in(App, Device, SignIn) -> 200 Tokens;
        /// Read the own profile.
        GET "/auth/v1/user/me" as profile for Bearer
            => session::profile() -> 200 Profile;
        /// Refresh, or sign in by the password grant.
        POST "/auth/v1/token" as token for Anybody
            => session::token(App, Device, Grants) -> 200 Tokens;
        /// End the session of an access or refresh token.
        POST "/auth/v1/revoke" as sign_out for Anybody
            => session::revoke(Revoke) -> 200 Empty;
        /// Sign out.
        POST "/auth/v1/user/signout" as sign_out for Bearer
            => session::sign_out() -> 200 Empty;
        /// Send a code. It needs `email` or `phone_number`; `target` `CUR_USER` stands for the first
        /// of the two that a sender reaches†.
        POST "/auth/v1/verification" as send_code for AnyToken
            => verification::send(SendCode) -> 200 Sent;
        /// Trade a code for a verification token.
        POST "/auth/v1/verification/verify" as check_code for Anybody
            => verification::verify(Verify) -> 200 Verified;
        /// Reset the password. It needs `email` or `phone_number`.
        POST "/auth/v1/reset" as reset_password for Anybody
            => verification::reset(Reset) -> 200 Empty;
        /// Get the public key for an encrypted sign-in.
        POST "/auth/v2/signin/publichkey" as public_key for Anybody
            => session::public_key() -> 200 PublicKey;
        /// Sign in.
        POST "/auth/v2/signin/username" as sign_in for Anybody
            => session::sign_in(App, Device, SignIn) -> 200 Tokens;
        /// Read the own profile.
        GET "/auth/v2/user/me" as profile for Bearer
            => session::profile() -> 200 Profile;
        /// Refresh, or sign in by the password grant.
        POST "/auth/v2/token" as token for Anybody
            => session::token(App, Device, Grants) -> 200 Tokens;
    }
};
