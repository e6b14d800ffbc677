//! What signed-in users do to their own accounts: editing the profile, the name and the contacts, and
//! deleting the account.

pub mod action_token;
mod delete_account;
mod edit_account;
mod user_update;

pub use delete_account::{delete_account, schedule_deletion};
pub use edit_account::{own_user, profile, remove_contact, update_user};
pub use user_update::UserUpdate;
