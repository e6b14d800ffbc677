//! The root fields of GraphQL. Each is declared as a route is, with its name in place of a path.

use passmux_shared::http::access::{Anybody, Bearer};
use passmux_shared::http::{Route, routes};

use crate::AuthingV2;
use crate::contacts::{self, New, Old};
use crate::envelope::{Envelope, GraphqlError};
use crate::otp::{self, SendEmail};
use crate::password::{self, Change, ResetByCode};
use crate::profile::{self, Edit, Whom};
use crate::session::{self, CheckVariables, Reissued, Status};
use crate::sign_in::{self, CodeInput, PasswordInput};
use crate::sign_up::{self, SignUpInput};
use crate::user::User;

pub const ROOTS: &[Route<AuthingV2>] = routes! {
    refused as [200] GraphqlError {
        /// Change the password, or set the first one.
        POST "updatePassword" as change_password for Bearer
            => password::change(Change) -> 200 User;
        /// Sign in with a user name.
        POST "loginByUsername" as sign_in for Anybody
            => sign_in::by_password_input(PasswordInput) -> 200 User;
        /// Sign in with an address.
        POST "loginByEmail" as sign_in for Anybody
            => sign_in::by_password_input(PasswordInput) -> 200 User;
        /// Sign in with a number.
        POST "loginByPhonePassword" as sign_in for Anybody
            => sign_in::by_password_input(PasswordInput) -> 200 User;
        /// Read the own user.
        POST "user" as profile for Bearer
            => profile::show(Whom) -> 200 User;
        /// Ask whether a token is live.
        POST "checkLoginStatus" as introspect for Anybody
            => session::check_variables(CheckVariables) -> 200 Status;
        /// Get another token, which ends when this one does.
        POST "refreshToken" as refresh for Bearer
            => session::reissue() -> 200 Reissued;
        /// Mail a code.
        POST "sendEmail" as send_code for Anybody
            => otp::send_email(SendEmail) -> 200 Envelope;
        /// Reset the password by a code.
        POST "resetPassword" as reset_password for Anybody
            => password::reset_by_code(ResetByCode) -> 200 Envelope;

        /// Sign in with a code.
        POST "loginByPhoneCode" as sign_in_by_code for Anybody if CodeSignIn
            => sign_in::by_code_input(CodeInput) -> 200 User;
        /// Sign up with a user name and a password.
        POST "registerByUsername" as sign_up for Anybody if SignUp
            => sign_up::by_input(SignUpInput) -> 200 User;
        /// Sign up with an address and a password.
        POST "registerByEmail" as sign_up for Anybody if SignUp
            => sign_up::by_input(SignUpInput) -> 200 User;
        /// Sign up with a code.
        POST "registerByPhoneCode" as sign_up for Anybody if SignUp
            => sign_up::by_code_input(SignUpInput) -> 200 User;
        /// Edit the profile.
        POST "updateUser" as edit_profile for Bearer if Profile
            => profile::edit(Edit) -> 200 User;
        /// Add an address if the account has none, or verify the one that it has.
        POST "bindEmail" as link_email for Bearer if Contacts
            => contacts::bind(New) -> 200 User;
        /// Add a number if the account has none, or verify the one that it has.
        POST "bindPhone" as link_phone for Bearer if Contacts
            => contacts::bind(New) -> 200 User;
        /// Change the address.
        POST "updateEmail" as set_email for Bearer if Contacts
            => contacts::replace(New, Old) -> 200 User;
        /// Change the number.
        POST "updatePhone" as set_phone for Bearer if Contacts
            => contacts::replace(New, Old) -> 200 User;
        /// Remove the address, after a recent sign-in.
        POST "unbindEmail" as unlink_email for Bearer if Contacts
            => contacts::unbind_email() -> 200 User;
        /// Remove the number, after a recent sign-in.
        POST "unbindPhone" as unlink_phone for Bearer if Contacts
            => contacts::unbind_phone() -> 200 User;
    }
};
