//! Passwords for the accounts that `passmux dev` and `passmux check` make.

use passmux_shared::types::random;

/// A random password that passes every rule that its `length` can, and needs no escaping. It has
/// no full stop, which at its end would be read as the end of a sentence.
pub fn strong_password(length: usize) -> String {
    let classes = ["ABCDEFGHJKLMNPQRSTUVWXYZ", "23456789", "abcdefghijkmnopqrstuvwxyz", "-_"];
    let pick = |class: &str| class.chars().nth(random::below(class.len() as u64) as usize);
    classes.into_iter().cycle().take(length).filter_map(pick).collect()
}
