//! The management API, which `ADMIN` adds. `docs/administration.md` describes it.

pub mod access;
mod fields;
mod filter;
pub mod lists;
pub mod otp;
mod otp_field;
pub mod users;

use passmux_shared::model::user::User;

use crate::profile::Profile;

fn shown(user: &User) -> Profile {
    Profile::of(user.account.clone(), &user.profile)
}
