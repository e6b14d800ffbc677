//! The routes.

use passmux_shared::http::access::Anybody;
use passmux_shared::http::request::Deferred;
use passmux_shared::http::{Route, routes};

use crate::access::{
    Admin, CatalogReader, Changer, CredentialManager, DomainViewer, ProjectViewer, SignedIn,
    Subject, Validator, Viewer,
};
use crate::admin::assignment_list::{self, Assigned, AssignmentList};
use crate::admin::domains::{self, Domains, OneDomain};
use crate::admin::grants;
use crate::admin::huawei::{self, HuaweiError};
use crate::admin::projects::{self as manage_projects, NewProject, OneProject};
use crate::admin::roles::{self, NewRole, OneRole, RoleList, WantedRoles};
use crate::admin::user_list::{self, Filters, Users};
use crate::admin::users::{self as manage, Body};
use crate::catalog::{self, OwnCatalog};
use crate::credentials::{self, CredentialList, GivenCredential, OneCredential, WantedCredentials};
use crate::discovery::{self, OneVersion, Versions};
use crate::envelope::ErrorBody;
use crate::paging::Paging;
use crate::password::{self, Change, PasswordPolicy};
use crate::projects::{self, Projects, Wanted};
use crate::receipt::AuthReceipt;
use crate::token_body::Token;
use crate::tokens::{self, Issue};
use crate::user_body::Profile;
use crate::{Keystone, profile};

pub const ROUTES: &[Route<Keystone>] = routes! {
    refused as [4XX, 5XX] ErrorBody {
        /// Change the password and end every session.
        POST "/v3/users/{user_id}/password" as change_password for Changer
            => password::change(Deferred<Change>) -> 204 ();
        /// Read a user.
        GET "/v3/users/{user_id}" as profile for Viewer
            => profile::show() -> 200 Profile;
        /// Read the password rules. They are the vendor's and the operator's together.
        GET "/v3.0/OS-SECURITYPOLICY/domains/{domain_id}/password-policy" as password_policy for SignedIn
            => password::policy() -> 200 PasswordPolicy;
        /// Sign in, or exchange a token. The method `password` earns a token for 24 hours, in
        /// `X-Subject-Token`. An account with a second factor needs `totp` too, or gets an auth receipt.
        /// The method `token` keeps the expiry, and a dead token is 404.
        POST "/v3/auth/tokens" as sign_in for Anybody
            => tokens::issue(AuthReceipt, Issue) -> 201 Token, "X-Subject-Token";
        /// Validate a token. The reply describes it as it was issued, with the roles that it has now. A
        /// dead one is 404, and so is one whose user has no role left in its scope.
        GET "/v3/auth/tokens" as validate_token for Validator
            => tokens::validate() -> 200 Token, "X-Subject-Token";
        /// Check a token.
        HEAD "/v3/auth/tokens" as validate_token for Subject
            => tokens::validate() -> 200 Token, "X-Subject-Token";
        /// End a token's session.
        DELETE "/v3/auth/tokens" as sign_out for Subject
            => tokens::revoke() -> 204 ();
        /// List the projects in which the caller has a role.
        GET "/v3/auth/projects" as get_auth_projects for SignedIn
            => projects::own() -> 200 Projects;
        /// List the projects in which a user has a role.
        GET "/v3/users/{user_id}/projects" as list_user_projects for Viewer
            => profile::projects(Wanted) -> 200 Projects;
        /// Read the catalog, as the caller's token has it.
        GET "/v3/auth/catalog" as get_auth_catalog for CatalogReader
            => catalog::show() -> 200 OwnCatalog;
        /// Give a user a second factor. For the user, it needs `mfa` in `SELF_SERVICE`.
        POST "/v3/credentials" as create_credential for CredentialManager
            => credentials::create(GivenCredential) -> 201 OneCredential;
        /// List second factors, without their secrets†.
        GET "/v3/credentials" as list_credentials for CredentialManager
            => credentials::list(Paging, WantedCredentials) -> 200 CredentialList;
        /// Read a second factor, without its secret†.
        GET "/v3/credentials/{credential_id}" as get_credential for CredentialManager
            => credentials::show() -> 200 OneCredential;
        /// Give a second factor another secret. For its user, it needs `mfa` in `SELF_SERVICE`.
        PATCH "/v3/credentials/{credential_id}" as update_credential for CredentialManager
            => credentials::update(GivenCredential) -> 200 OneCredential;
        /// Remove a second factor. For its user, it needs `mfa` in `SELF_SERVICE`.
        DELETE "/v3/credentials/{credential_id}" as delete_credential for CredentialManager
            => credentials::delete() -> 204 ();
        /// List the versions, with status 300. Version 3 is the only one.
        GET "/" as discovery for Anybody
            => discovery::versions() -> 300 Versions, "Location";
        /// Describe version 3.
        GET "/v3" as discovery for Anybody
            => discovery::version() -> 200 OneVersion;

        /// Make a user. It needs `name`.
        POST "/v3/users" as create_user for Admin if ADMIN
            => manage::create(Body) -> 201 Profile;
        /// List users, in the order of their ids.
        GET "/v3/users" as list_users for Admin if ADMIN
            => user_list::list(Paging, Filters) -> 200 Users;
        /// Change a user. Either all the given fields are changed, or none.
        PATCH "/v3/users/{user_id}" as update_user for Admin if ADMIN
            => manage::update(Body) -> 200 Profile;
        /// Delete a user.
        DELETE "/v3/users/{user_id}" as delete_user for Admin if ADMIN
            => manage::delete() -> 204 ();
        /// List the one domain.
        GET "/v3/domains" as list_domains for Admin if ADMIN
            => domains::list(Paging, Wanted) -> 200 Domains;
        /// Read the domain.
        GET "/v3/domains/{domain_id}" as get_domain for DomainViewer if ADMIN
            => domains::show() -> 200 OneDomain;
        /// Make a project. It needs `name`.
        POST "/v3/projects" as create_project for Admin if ADMIN
            => manage_projects::create(NewProject) -> 201 OneProject;
        /// List projects, in the order of their ids.
        GET "/v3/projects" as list_projects for Admin if ADMIN
            => manage_projects::list(Paging, Wanted) -> 200 Projects;
        /// Read a project.
        GET "/v3/projects/{project_id}" as get_project for ProjectViewer if ADMIN
            => manage_projects::show() -> 200 OneProject;
        /// Delete a project, which ends every role in it.
        DELETE "/v3/projects/{project_id}" as delete_project for Admin if ADMIN
            => manage_projects::delete() -> 204 ();
        /// Make a role. It needs `name`.
        POST "/v3/roles" as create_role for Admin if ADMIN
            => roles::create(NewRole) -> 201 OneRole;
        /// List roles, in the order of their ids.
        GET "/v3/roles" as list_roles for Admin if ADMIN
            => roles::list(Paging, WantedRoles) -> 200 RoleList;
        /// Read a role.
        GET "/v3/roles/{role_id}" as get_role for Admin if ADMIN
            => roles::show() -> 200 OneRole;
        /// Give a user a role in a project.
        PUT "/v3/projects/{project_id}/users/{user_id}/roles/{role_id}" as create_grant for Admin if ADMIN
            => grants::add() -> 204 ();
        /// Check that a user has a role in a project.
        HEAD "/v3/projects/{project_id}/users/{user_id}/roles/{role_id}" as check_grant for Admin if ADMIN
            => grants::check() -> 204 ();
        /// Take a role in a project away.
        DELETE "/v3/projects/{project_id}/users/{user_id}/roles/{role_id}" as revoke_grant for Admin if ADMIN
            => grants::remove() -> 204 ();
        /// Give a user a role in the domain.
        PUT "/v3/domains/{domain_id}/users/{user_id}/roles/{role_id}" as create_grant for Admin if ADMIN
            => grants::add() -> 204 ();
        /// Check that a user has a role in the domain.
        HEAD "/v3/domains/{domain_id}/users/{user_id}/roles/{role_id}" as check_grant for Admin if ADMIN
            => grants::check() -> 204 ();
        /// Take a role in the domain away.
        DELETE "/v3/domains/{domain_id}/users/{user_id}/roles/{role_id}" as revoke_grant for Admin if ADMIN
            => grants::remove() -> 204 ();
        /// Give a user a role in the system.
        PUT "/v3/system/users/{user_id}/roles/{role_id}" as create_system_grant_for_user for Admin if ADMIN
            => grants::add() -> 204 ();
        /// Check that a user has a role in the system.
        HEAD "/v3/system/users/{user_id}/roles/{role_id}" as check_system_grant_for_user for Admin if ADMIN
            => grants::check() -> 204 ();
        /// Take a role in the system away.
        DELETE "/v3/system/users/{user_id}/roles/{role_id}" as revoke_system_grant_for_user for Admin if ADMIN
            => grants::remove() -> 204 ();
        /// List who has which role where. `limit` and `marker` count users.
        GET "/v3/role_assignments" as list_role_assignments for Admin if ADMIN
            => assignment_list::list(Paging, Assigned) -> 200 AssignmentList;
    }
    refused as [4XX, 5XX] HuaweiError {
        /// Make a user, also with a phone number. `pwd_status` is true by default.
        POST "/v3.0/OS-USER/users" as create_user for Admin if ADMIN
            => huawei::create(Deferred<Body>) -> 201 Profile;
        /// Read a user, with its phone number and `pwd_status`.
        GET "/v3.0/OS-USER/users/{user_id}" as get_user for Admin if ADMIN
            => huawei::show() -> 200 Profile;
        /// Change a user. With a password, `pwd_status` is true by default.
        PUT "/v3.0/OS-USER/users/{user_id}" as update_user for Admin if ADMIN
            => huawei::update(Deferred<Body>) -> 200 Profile;
    }
};
