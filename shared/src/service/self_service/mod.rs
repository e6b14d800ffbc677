//! What signed-in users do to their own accounts: editing the profile, the name, the contacts and the
//! second factor, and deleting the account.

pub mod action_token;
mod delete_account;
mod edit_account;
mod own_factor;
mod user_update;

pub use delete_account::{delete_account, schedule_deletion};
pub use edit_account::{own_user, profile, remove_contact, update_user};
pub use own_factor::{Enrolment, begin_enrolment, change_factor, finish_enrolment};
pub use user_update::UserUpdate;
