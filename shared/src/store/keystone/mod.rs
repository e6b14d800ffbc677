//! Keystone's items: its projects, its roles and its catalog. The roles that an account holds are in
//! that account's own item.

mod catalog;
mod projects;
mod registration;
mod roles;
mod token_items;

pub(super) use projects::DELETED;
pub(crate) use token_items::TokenItems;
