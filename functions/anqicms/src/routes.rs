//! The routes.

use passmux_shared::edge::web::access::Anybody;
use passmux_shared::edge::web::request::Deferred;
use passmux_shared::edge::web::{Route, routes};

use crate::AnQiCms;
use crate::access::{AnyToken, SignedIn};
use crate::envelope::{Envelope, WithData};
use crate::password::{self, Change, Reset, SendCode};
use crate::session::{self, SignIn, SignOut, User};

pub const ROUTES: &[Route<AnQiCms>] = routes! {
    refused as [200] Envelope {
        /// Change or first set the password.
        POST "/api/user/password" as change_password for SignedIn
            => password::change(Deferred<Change>) -> 200 Envelope, "Update-Token", "Set-Cookie";
        /// Sign in. It needs one of the three names, and gives the user with a `token` for 30 days,
        /// and the cookie. Failure is -1 登录失败.
        POST "/api/login" as sign_in for Anybody
            => session::sign_in(SignIn) -> 200 WithData<User>, "Set-Cookie";
        /// Read the own profile.
        GET "/api/user/detail" as profile for SignedIn
            => session::profile() -> 200 WithData<User>, "Update-Token", "Set-Cookie";
        /// Sign out, which gives code 1001. It says 已退出登录, ends the session and clears the cookie.
        GET "/logout" as sign_out for AnyToken
            => session::sign_out(SignOut) -> 200 Envelope, "Set-Cookie";
        /// Mail a code for a reset.
        POST "/api/verify/email" as send_code for Anybody
            => password::send_code(SendCode) -> 200 Envelope;
        /// Reset the password with a code. The code is enforced, and `token` is ignored†.
        POST "/api/password/reset" as reset_password for Anybody
            => password::reset(Reset) -> 200 Envelope;
    }
};
