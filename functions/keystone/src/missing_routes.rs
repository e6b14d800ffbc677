//! The routes that Keystone has and Passmux lacks.
//!
//! `openstack` takes a 404 for a thing that does not exist, and then often prints nothing at all. So
//! where administrators use that command, such a route gets a 501, which it prints.

/// What follows `/v3/`.
#[rustfmt::skip]
const COLLECTIONS: [&str; 10] = [
    "ec2tokens", "endpoints", "groups", "limits", "policies", "regions",
    "registered_limits", "role_inferences", "s3tokens", "services",
];

/// The collections of which Passmux has some routes.
const SERVED_IN_PART: [&str; 6] = ["auth", "domains", "projects", "roles", "system", "users"];

/// Whether a `path` that fits none of our routes is within Keystone's API.
pub fn includes(path: &str) -> bool {
    let Some(rest) = path.strip_prefix("/v3/") else { return false };
    let collection = rest.split('/').next().unwrap_or_default();
    let is_extension = collection.starts_with("OS-");
    is_extension
        || COLLECTIONS.contains(&collection)
        || (SERVED_IN_PART.contains(&collection) && rest.contains('/'))
}
