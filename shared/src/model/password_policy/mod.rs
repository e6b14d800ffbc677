//! The password policy: what a new password must be like. Each vendor has a [`Rule`], and the
//! operator's [`Policy`] applies on top of it.

mod common;
mod expiry;

use zeroize::Zeroizing;

use crate::model::account::Account;
use crate::types::identity::fold;
use crate::types::password::Password;

/// A vendor's rule for new passwords. Lengths are in code points.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// The shortest length.
    pub min_length: usize,
    /// The longest length, which is never more than that of [`Rule::ANY`].
    pub max_length: usize,
    /// How many of upper case, lower case, digits and special characters it must have.
    pub min_classes: usize,
    /// Whether only ASCII 0x21 to 0x7E may be used.
    pub ascii_only: bool,
    /// The longest run of identical or consecutive letters or digits.
    pub max_run: Option<usize>,
    /// How it may not resemble the account.
    pub unlike: &'static [Likeness],
}

/// A way in which a password can resemble its account, in any case.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Likeness {
    /// It is the user name, forwards or backwards.
    #[error("be the user name or the user name reversed")]
    IsName,
    /// It contains the user name.
    #[error("contain the user name")]
    HasName,
    /// It contains the e-mail address.
    #[error("contain the e-mail address")]
    HasEmail,
    /// It contains the phone number.
    #[error("contain the phone number")]
    HasPhone,
}

/// The operator's rules, which hold at every vendor.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// How many passwords, the current one included, cannot be reused.
    pub history: usize,
    /// Whether common passwords are refused.
    pub block_common: bool,
    /// The shortest length.
    pub min_length: Option<usize>,
    /// How many kinds of character it must have.
    pub min_classes: Option<usize>,
    /// How often one character may come in a row.
    pub max_repeat: Option<usize>,
    /// How long after changing it the owner may change it again.
    pub min_age_seconds: Option<u64>,
    /// How long it lasts.
    pub max_age_seconds: Option<u64>,
}

/// The rule that a new password breaks.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Violation {
    /// Shorter than this.
    #[error("The password must have at least {0} characters")]
    TooShort(usize),
    /// Longer than this.
    #[error("The password must have at most {0} characters")]
    TooLong(usize),
    /// It has a control character.
    #[error("The password must not contain a control character")]
    Control,
    /// It has a space or a character outside ASCII.
    #[error("The password must have only ASCII letters, digits and special characters")]
    NotAscii,
    /// Fewer kinds of character than this.
    #[error(
        "The password must have at least {0} of upper case, lower case, digits and special characters"
    )]
    Classes(usize),
    /// A run longer than this.
    #[error(
        "The password must not have more than {0} identical or consecutive letters or digits in a row"
    )]
    Run(usize),
    /// One character more often in a row than this.
    #[error("The password must not repeat a character more than {0} times in a row")]
    Repeat(usize),
    /// It resembles the account.
    #[error("The password must not {0}")]
    Like(Likeness),
    /// It is on the list of common passwords, is known from a breach, or has one of the operator's words.
    #[error("The password is too common")]
    Common,
    /// It is the current password.
    #[error("The new password must not be the same as the old one")]
    SameAsOld,
    /// It is one of this many recent passwords.
    #[error("The password must not be reused: it is one of the last {0}")]
    Reused(usize),
    /// The last change was less than this many minutes ago.
    #[error("The password was changed too recently: the minimum age is {0} minutes")]
    TooRecent(u64),
    /// An administrator has locked the password.
    #[error("The password is locked; only an administrator can change it")]
    Locked,
}

impl Rule {
    /// What holds for every new password, whatever the vendor.
    pub const ANY: Self = Self {
        min_length: 1,
        max_length: 128,
        min_classes: 0,
        ascii_only: false,
        max_run: None,
        unlike: &[],
    };

    /// Judges the text alone.
    pub fn check(&self, password: &Password) -> Result<(), Violation> {
        let text = password.expose();
        let length = text.chars().count();
        let max_length = self.max_length.min(Self::ANY.max_length);
        require(!text.contains(char::is_control), Violation::Control)?;
        require(length >= self.min_length, Violation::TooShort(self.min_length))?;
        require(length <= max_length, Violation::TooLong(max_length))?;
        let is_ascii = text.bytes().all(|byte| byte.is_ascii_graphic());
        require(is_ascii || !self.ascii_only, Violation::NotAscii)?;
        require(classes(text) >= self.min_classes, Violation::Classes(self.min_classes))?;
        self.max_run.map_or(Ok(()), |max| require(longest_run(text) <= max, Violation::Run(max)))
    }

    /// Judges how the password resembles its account.
    pub(crate) fn check_likeness(
        &self,
        password: &Password,
        account: &Account,
    ) -> Result<(), Violation> {
        let text = Zeroizing::new(fold(password.expose()));
        let name = account.username.as_ref().map(|name| name.as_str());
        let has = |part: Option<&str>| part.is_some_and(|part| text.contains(&fold(part)));
        self.unlike.iter().try_for_each(|&likeness| {
            let is_like = match likeness {
                Likeness::IsName => name.is_some_and(|name| {
                    *text == fold(name) || *text == fold(&name.chars().rev().collect::<String>())
                }),
                Likeness::HasName => has(name),
                Likeness::HasEmail => has(account.email.as_ref().map(|email| email.as_str())),
                Likeness::HasPhone => has(account.phone.as_ref().map(|phone| phone.split().1)),
            };
            require(!is_like, Violation::Like(likeness))
        })
    }
}

impl Policy {
    /// Judges the text alone, first by the vendor's `rule` and then by the operator's.
    pub fn check(&self, rule: &Rule, password: &Password) -> Result<(), Violation> {
        rule.check(password)?;
        let text = password.expose();
        if let Some(min) = self.min_length {
            require(text.chars().count() >= min, Violation::TooShort(min))?;
        }
        if let Some(min) = self.min_classes {
            require(classes(text) >= min, Violation::Classes(min))?;
        }
        if let Some(max) = self.max_repeat {
            require(longest_chain(text, |a, b| a == b) <= max, Violation::Repeat(max))?;
        }
        require(!(self.block_common && common::contains(text)), Violation::Common)
    }
}

fn require(holds: bool, otherwise: Violation) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// Whatever is neither cased nor a digit is special: spaces, emoji and Chinese too.
fn classes(text: &str) -> usize {
    let is_special = |c: char| !(c.is_uppercase() || c.is_lowercase() || c.is_numeric());
    let kinds: [fn(char) -> bool; 4] =
        [char::is_uppercase, char::is_lowercase, char::is_numeric, is_special];
    kinds.into_iter().filter(|&kind| text.contains(kind)).count()
}

/// The longest of `aaaa`, `1234` and `dCbA`.
fn longest_run(text: &str) -> usize {
    let value = |c: char| i64::from(u32::from(c.to_ascii_lowercase()));
    let identical = longest_chain(text, |a, b| a.is_alphanumeric() && value(a) == value(b));
    let consecutive = |step| {
        longest_chain(text, |a, b| {
            a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric() && value(b) - value(a) == step
        })
    };
    identical.max(consecutive(1)).max(consecutive(-1))
}

/// The longest stretch in which each character is `linked` to the next.
fn longest_chain(text: &str, linked: impl Fn(char, char) -> bool) -> usize {
    let lengths = text.chars().zip(text.chars().skip(1)).scan(1, |length, (a, b)| {
        *length = if linked(a, b) { *length + 1 } else { 1 };
        Some(*length)
    });
    lengths.max().unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_identical_rising_or_falling_letters_or_digits() {
        for (text, run) in [
            ("xaaaay", 4),
            ("x1234", 4),
            ("dCbA", 4),
            ("OldDemo123!@#", 3),
            ("FirstDemo789&*(", 3),
            ("abab", 2),
            ("!!!!", 1),
            ("789:;", 3),
            ("yzab", 2),
        ] {
            assert_eq!(longest_run(text), run, "{text}");
        }
    }

    #[test]
    fn length_is_counted_in_code_points_after_normalising() {
        let rule = Rule { min_length: 3, max_length: 3, ..Rule::ANY };
        assert_eq!(rule.check(&Password::new("e\u{301}密😀")), Ok(()));
        assert_eq!(rule.check(&Password::new("e\u{301}密")), Err(Violation::TooShort(3)));
    }

    #[test]
    fn no_rule_allows_more_than_128_characters() {
        let rule = Rule { max_length: 500, ..Rule::ANY };
        assert_eq!(rule.check(&Password::new(&"x".repeat(129))), Err(Violation::TooLong(128)));
    }
}
