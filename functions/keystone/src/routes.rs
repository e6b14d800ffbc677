//! The routes.

use passmux_shared::edge::web::access::Anybody;
use passmux_shared::edge::web::request::Deferred;
use passmux_shared::edge::web::{Route, routes};

use crate::Keystone;
use crate::access::{Changer, Owner, SignedIn, SubjectOwner};
use crate::discovery::{self, OneVersion, Versions};
use crate::envelope::Error;
use crate::tokens::{self, Issue, Token};
use crate::users::{self, Change, PasswordPolicy, Profile};

pub const ROUTES: &[Route<Keystone>] = routes! {
    refused as [4XX, 5XX] Error {
        /// Change the password and end every session.
        POST "/v3/users/{user_id}/password" as change_password for Changer
            => users::change_password(Deferred<Change>) -> 204 ();
        /// Read the own profile.
        GET "/v3/users/{user_id}" as profile for Owner
            => users::show() -> 200 Profile;
        /// Read the password rules. They are the vendor's and the operator's together.
        GET "/v3.0/OS-SECURITYPOLICY/domains/{domain_id}/password-policy" as password_policy for SignedIn
            => users::password_policy() -> 200 PasswordPolicy;
        /// Sign in, or exchange a token. The method `password` earns a token for 24 hours, in
        /// `X-Subject-Token`. The method `token` keeps the expiry, and a dead token is 404.
        POST "/v3/auth/tokens" as sign_in for Anybody
            => tokens::issue(Issue) -> 201 Token, "X-Subject-Token";
        /// Validate a token. The reply describes it as it was issued. A dead one is 404, and another
        /// user's 403.
        GET "/v3/auth/tokens" as validate_token for SubjectOwner
            => tokens::validate() -> 200 Token, "X-Subject-Token";
        /// Check a token.
        HEAD "/v3/auth/tokens" as validate_token for SubjectOwner
            => tokens::validate() -> 200 Token, "X-Subject-Token";
        /// End a token's session.
        DELETE "/v3/auth/tokens" as sign_out for SubjectOwner
            => tokens::revoke() -> 204 ();
        /// List the versions, with status 300. Version 3 is the only one.
        GET "/" as discovery for Anybody
            => discovery::versions() -> 300 Versions, "Location";
        /// Describe version 3.
        GET "/v3" as discovery for Anybody
            => discovery::version() -> 200 OneVersion;
    }
};
