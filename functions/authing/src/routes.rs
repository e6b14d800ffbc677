//! The routes.

use passmux_shared::http::access::{Anybody, Bearer};
use passmux_shared::http::{Empty, Route, routes};

use crate::Authing;
use crate::account::{
    self, ActionTokenBody, BindEmail, BindPhone, Delete, Unbind, UpdateEmail, UpdatePhone,
    VerifyDeletion, VerifyEmail, VerifyPhone,
};
use crate::encryption::{self, System};
use crate::envelope::{Done, Envelope, ErrorBody, OAuthError, WithData};
use crate::management::access::{self, Key, ManagementToken, Manager};
use crate::management::lists::{self, Older, Search, Users};
use crate::management::otp::{self as manage_otp, Import, MfaInfo};
use crate::management::users::{self, Apps, Batch, Get, UserFields, Whom};
use crate::oidc::{self, AnyToken, KeySet, Me, Members, Refresh};
use crate::otp::{self, SendEmail, SendSms};
use crate::password::{self, Change, Reset, ResetToken, Verify};
use crate::profile::{self, Details, Edit, Profile, Security};
use crate::second_factor::factors::{
    self, BeginEnrolment, Enrol, Factor, FactorType, GetFactor, Offer, ResetFactor,
};
use crate::second_factor::verify::{self, Challenged, Verification, VerifyTotp};
use crate::session::{self, App, SignIn, Tokens, Validate, Validity};
use crate::sign_up::{self, InProfile, SignUp};

pub const ROUTES: &[Route<Authing>] = routes! {
    refused as [200] ErrorBody {
        /// Change the password, or set the first one.
        POST "/api/v3/update-password" as change_password for Bearer
            => password::change(Change) -> 200 Envelope;
        /// Get the public keys for encrypting passwords. A success has only the keys, without
        /// `statusCode`.
        GET "/api/v3/system" as public_keys for Anybody
            => encryption::system() -> 200 System;
        /// Ask whether an app's id and secret are right. The answer is always yes, since no secret is checked†.
        POST "/api/v3/check-app-id-secret" as check_app for Anybody
            => session::check_app() -> 200 WithData<Validity>;
        /// Sign in. The reply has an access token, an ID token and a refresh token. `PASSCODE` needs
        /// `code_sign_in`. An account with a second factor gets the `apiCode` 1635 and an `mfaToken`†.
        POST "/api/v3/signin" as sign_in for Anybody
            => session::sign_in(App, SignIn) -> 200 WithData<Tokens>;
        /// Check a passcode or the recovery code. With an `mfaToken`, the reply has the tokens of the
        /// sign-in†.
        POST "/api/v3/mfa-totp-verify" as verify_second_factor for Challenged
            => verify::verify(VerifyTotp) -> 200 WithData<Verification>;
        /// List the user's second factors. There is one at most.
        GET "/api/v3/list-enrolled-factors" as list_factors for Bearer
            => factors::list() -> 200 WithData<Vec<Factor>>;
        /// List the types of factor that the user can add.
        GET "/api/v3/list-factors-to-enroll" as list_factors for Bearer
            => factors::list_to_enrol() -> 200 WithData<Vec<FactorType>>;
        /// Read the user's second factor, without its secret.
        GET "/api/v3/get-factor" as get_factor for Bearer
            => factors::get(GetFactor) -> 200 WithData<Factor>;
        /// Read the user's own profile.
        GET "/api/v3/get-profile" as profile for Bearer
            => profile::show() -> 200 WithData<Profile>;
        /// Mail a code.
        POST "/api/v3/send-email" as send_code for Anybody
            => otp::send_email(SendEmail) -> 200 Envelope;
        /// Text a code.
        POST "/api/v3/send-sms" as send_code for Anybody
            => otp::send_sms(SendSms) -> 200 Envelope;
        /// Trade a code for a reset token. It needs the payload of its `verifyMethod`.
        POST "/api/v3/verify-reset-password-request" as check_code for Anybody
            => password::verify(Verify) -> 200 WithData<ResetToken>;
        /// Reset the password.
        POST "/api/v3/reset-password" as reset_password for Anybody
            => password::reset(Reset) -> 200 WithData<Done>;

        /// Sign up by a password or a code. The reply has the user, and no token.
        POST "/api/v3/signup" as sign_up for Anybody if SignUp
            => sign_up::sign_up(SignUp, InProfile) -> 200 WithData<Profile>;
        /// Ask whether a password is right. A wrong one counts towards the lock†.
        POST "/api/v3/validate-password" as validate_password for Anybody if Any
            => session::validate(Validate) -> 200 WithData<Validity>;
        /// Edit the profile. An omitted field stays as it is, and an empty text removes a field†.
        POST "/api/v3/update-profile" as edit_profile for Bearer if Profile
            => profile::edit(Details, Edit) -> 200 WithData<Profile>;
        /// Read which password and contacts the account has. The two scores in the reply are our own†.
        GET "/api/v3/get-security-info" as security_info for Bearer if Any
            => profile::security() -> 200 WithData<Security>;
        /// Add an address if the account has none, or verify the one that it has†.
        POST "/api/v3/bind-email" as link_email for Bearer if Contacts
            => account::bind_email(BindEmail) -> 200 Envelope;
        /// Add a number if the account has none, or verify the one that it has†.
        POST "/api/v3/bind-phone" as link_phone for Bearer if Contacts
            => account::bind_phone(BindPhone) -> 200 Envelope;
        /// Remove the address, if the account has a number.
        POST "/api/v3/unbind-email" as unlink_email for Bearer if Contacts
            => account::unbind_email(Unbind) -> 200 Envelope;
        /// Remove the number, if the account has an address.
        POST "/api/v3/unbind-phone" as unlink_phone for Bearer if Contacts
            => account::unbind_phone(Unbind) -> 200 Envelope;
        /// Trade a code from the new address for a token.
        POST "/api/v3/verify-update-email-request" as permit_contact for Bearer if Contacts
            => account::verify_email(VerifyEmail) -> 200 WithData<ActionTokenBody>;
        /// Trade a code from the new number for a token. Request the code on the channel for binding or
        /// unbinding†.
        POST "/api/v3/verify-update-phone-request" as permit_contact for Bearer if Contacts
            => account::verify_phone(VerifyPhone) -> 200 WithData<ActionTokenBody>;
        /// Change the address.
        POST "/api/v3/update-email" as set_email for Bearer if Contacts
            => account::update_email(UpdateEmail) -> 200 Envelope;
        /// Change the number.
        POST "/api/v3/update-phone" as set_phone for Bearer if Contacts
            => account::update_phone(UpdatePhone) -> 200 Envelope;
        /// Trade a code for a token that allows the deletion. The password is accepted only if no code
        /// can reach the account.
        POST "/api/v3/verify-delete-account-request" as permit_deletion for Bearer if Delete
            => account::verify_deletion(VerifyDeletion) -> 200 WithData<ActionTokenBody>;
        /// Delete the account.
        POST "/api/v3/delete-account" as delete_account for Bearer if Delete
            => account::delete(Delete) -> 200 WithData<Done>;
        /// Get a secret for an authenticator app, a recovery code, and a token that lasts one minute.
        POST "/api/v3/send-enroll-factor-request" as begin_enrolment for Bearer if Mfa
            => factors::begin(BeginEnrolment) -> 200 WithData<Offer>;
        /// Add the second factor, with a passcode of that secret.
        POST "/api/v3/enroll-factor" as set_second_factor for Bearer if Mfa
            => factors::enrol(Enrol) -> 200 Envelope;
        /// Remove the second factor. It needs a recent sign-in with that factor†.
        POST "/api/v3/reset-factor" as remove_second_factor for Bearer if Mfa
            => factors::reset(ResetFactor) -> 200 Envelope;

        /// Trade an access key for a management token.
        POST "/api/v3/get-management-token" as management_token for Anybody if ADMIN
            => access::token(Key) -> 200 WithData<ManagementToken>;
        /// Read a user.
        GET "/api/v3/get-user" as get_user for Manager if ADMIN
            => users::get(Get) -> 200 WithData<Profile>;
        /// Search users. A page has 10 users by default, and 50 at most.
        POST "/api/v3/list-users" as list_users for Manager if ADMIN
            => lists::search(Search) -> 200 WithData<Users>;
        /// List users, in the older form. Its times are in milliseconds†.
        GET "/api/v3/list-users" as list_users for Manager if ADMIN
            => lists::older(Older) -> 200 WithData<Users>;
        /// Make a user. It needs a name, an address or a number.
        POST "/api/v3/create-user" as create_user for Manager if ADMIN
            => users::create(Details, UserFields) -> 200 WithData<Profile>;
        /// Change a user. Either all the given fields are changed, or none.
        POST "/api/v3/update-user" as update_user for Manager if ADMIN
            => users::update(Whom, Details, UserFields) -> 200 WithData<Profile>;
        /// Delete up to 50 users†. If one is unknown, none is deleted†.
        POST "/api/v3/delete-users-batch" as delete_users for Manager if ADMIN
            => users::delete(Batch) -> 200 WithData<Done>;
        /// End all of a user's sessions, whichever apps are named†.
        POST "/api/v3/kick-users" as kick_user for Manager if ADMIN
            => users::kick(Whom, Apps) -> 200 WithData<Done>;
        /// Read whether a user's sign-in needs a second factor.
        GET "/api/v3/get-user-mfa-info" as get_mfa_info for Manager if ADMIN
            => manage_otp::info(Get) -> 200 WithData<MfaInfo>;
        /// Give up to 50 users the TOTP secrets that they had elsewhere†. If one is unknown, none is
        /// imported†.
        POST "/api/v3/import-otp" as import_otp for Manager if ADMIN
            => manage_otp::import(Import) -> 200 Envelope;
    }
    refused as [400, 500] OAuthError {
        /// Trade a refresh token for new tokens. A success has only the tokens, without `statusCode`.
        POST "/oidc/token" as refresh for Anybody
            => oidc::token(App, Refresh) -> 200 Tokens;
        /// End the session of an access or refresh token. An unknown token is a success too.
        POST "/oidc/token/revocation" as sign_out for Anybody
            => oidc::revoke(AnyToken) -> 200 Empty;
        /// Get the keys that verify tokens.
        GET "/oidc/.well-known/jwks.json" as jwks for Anybody
            => oidc::jwks() -> 200 KeySet;
        /// Get the keys that verify tokens. This path is our own†.
        GET "/.well-known/jwks.json" as jwks for Anybody
            => oidc::jwks() -> 200 KeySet;
    }
    refused as [4XX, 500] OAuthError {
        /// Get the OpenID Connect configuration.
        GET "/oidc/.well-known/openid-configuration" as discovery for Anybody
            => oidc::discovery() -> 200 Members;
        /// Ask whether an access or refresh token is live.
        POST "/oidc/token/introspection" as introspect for Anybody
            => oidc::introspect(AnyToken) -> 200 Members;
        /// Read the standard claims of a token's user†.
        GET "/oidc/me" as profile for Anybody
            => oidc::me(Me) -> 200 Members;
        /// Read the standard claims of a token's user, with the token in a form.
        POST "/oidc/me" as profile for Anybody
            => oidc::me(Me) -> 200 Members;
    }
};
