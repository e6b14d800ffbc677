//! Guesses from its heading whether an unknown column holds a password, a second factor or a status.
//! Headings are compared [`bare`](super::bare).

use crate::transfer::import::words::*;

/// When a column that is not read may keep its user out.
#[derive(Clone, Copy, Debug)]
pub enum Suspicion {
    /// Unless its value is a word such as `active`.
    Always,
    /// The same, if it has a value.
    IfFilled,
    /// If it has a value that does not deny a second factor.
    IfFactor,
    /// If its value is a word such as `banned`.
    ByValue,
}

impl Suspicion {
    pub fn of(heading: &str) -> Option<Self> {
        match () {
            () if FACTORS.occur_in(heading) => Some(Self::IfFactor),
            () if HARMLESS.occur_in(heading) => None,
            () if SHUTTING.occur_in(heading) => Some(Self::IfFilled),
            () if ADMITTING.occur_in(heading) => Some(Self::Always),
            () => Some(Self::ByValue),
        }
    }
}

pub fn may_hold_passwords(heading: &str) -> bool {
    let is_question = heading.starts_with("has") && !heading.starts_with("hash");
    PASSWORDS.occur_in(heading) && !ABOUT_PASSWORDS.occur_in(heading) && !is_question
}
