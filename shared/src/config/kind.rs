//! The kinds of value that a setting can have.

use std::fmt::Display;

/// How a setting's text becomes a `T`.
pub trait Kind<T> {
    /// The value, or what is wrong with `text`, without quoting it.
    fn read(&self, text: &str) -> Result<T, String>;
    /// What it takes.
    fn limits(&self) -> Limits;
}

/// What a setting takes, as far as a template can check that.
#[derive(Clone, Debug)]
pub enum Limits {
    /// A whole number from the first to the second.
    Number(u32, u32),
    /// A whole number up to this, where `0` and `off` switch the rule off.
    NumberOrOff(u32),
    /// One of these words.
    Choice(Vec<&'static str>),
    /// Text, which fits this regular expression if there is one. In these, `{1..99}` stands for the
    /// numbers of that range and `{country}` for a calling code.
    Text(Option<&'static str>),
    /// Text that is blank, or fits this one but for the blanks around it.
    Trimmed(&'static str),
    /// The same, and it must not be shown.
    Secret(&'static str),
}

/// A whole number from `min` to `max`.
pub const fn number(min: u32, max: u32) -> impl Kind<u32> {
    Number(min, max)
}

/// A number up to `max`, for a rule that `0` and `off` switch off.
pub const fn number_or_off(max: u32) -> impl Kind<Option<u32>> {
    NumberOrOff(max)
}

/// One of a few words, in any case, each with the value that it stands for.
pub const fn choice<T: Copy, const N: usize>(words: [(&'static str, T); N]) -> impl Kind<T> {
    Choice(words)
}

/// `true` or `false`.
pub const fn switch() -> impl Kind<bool> {
    choice([("true", true), ("false", false)])
}

/// Text as `parse` reads it.
pub const fn text<T, E: Display>(parse: Parse<T, E>) -> impl Kind<T> {
    Text { parse, pattern: "", limits: |_| Limits::Text(None) }
}

/// As [`text`], with a regular expression by which the template refuses mistakes early. It is for
/// values that the template itself looks at, and so takes only in their plainest form.
pub const fn text_like<T, E: Display>(pattern: &'static str, parse: Parse<T, E>) -> impl Kind<T> {
    Text { parse, pattern, limits: |pattern| Limits::Text(Some(pattern)) }
}

/// As [`text_like`], but the template also takes blanks around the value, as a function does.
pub const fn trimmed_like<T, E: Display>(
    pattern: &'static str,
    parse: Parse<T, E>,
) -> impl Kind<T> {
    Text { parse, pattern, limits: Limits::Trimmed }
}

/// As [`trimmed_like`], but the template hides it. It needs a default that is not empty, since
/// `sam deploy --guided` takes no empty answer for a hidden parameter.
pub const fn secret<T, E: Display>(pattern: &'static str, parse: Parse<T, E>) -> impl Kind<T> {
    Text { parse, pattern, limits: Limits::Secret }
}

/// Any text. Without a default, it has to be set.
pub const fn any_text() -> impl Kind<String> {
    text(|text| if text.is_empty() { Err("must be set") } else { Ok(text.to_owned()) })
}

/// A `kind` that may be left unset.
pub const fn optional<T>(kind: impl Kind<T>) -> impl Kind<Option<T>> {
    Optional(kind)
}

type Parse<T, E> = fn(&str) -> Result<T, E>;

struct Number(u32, u32);

impl Kind<u32> for Number {
    fn read(&self, text: &str) -> Result<u32, String> {
        let Self(min, max) = *self;
        let number = text.parse().ok().filter(|number| (min..=max).contains(number));
        number.ok_or_else(|| format!("must be a whole number from {min} to {max}"))
    }

    fn limits(&self) -> Limits {
        Limits::Number(self.0, self.1)
    }
}

struct NumberOrOff(u32);

impl Kind<Option<u32>> for NumberOrOff {
    fn read(&self, text: &str) -> Result<Option<u32>, String> {
        if text.eq_ignore_ascii_case("off") {
            return Ok(None);
        }
        Ok(Some(Number(0, self.0).read(text)?).filter(|&number| number > 0))
    }

    fn limits(&self) -> Limits {
        Limits::NumberOrOff(self.0)
    }
}

struct Choice<T, const N: usize>([(&'static str, T); N]);

impl<T: Copy, const N: usize> Kind<T> for Choice<T, N> {
    fn read(&self, text: &str) -> Result<T, String> {
        let chosen = self.0.iter().find(|(word, _)| text.eq_ignore_ascii_case(word));
        let problem = || format!("must be {}", self.0.map(|(word, _)| word).join(" or "));
        chosen.map(|&(_, value)| value).ok_or_else(problem)
    }

    fn limits(&self) -> Limits {
        Limits::Choice(self.0.map(|(word, _)| word).into())
    }
}

struct Text<T, E> {
    parse: Parse<T, E>,
    pattern: &'static str,
    limits: fn(&'static str) -> Limits,
}

impl<T, E: Display> Kind<T> for Text<T, E> {
    fn read(&self, text: &str) -> Result<T, String> {
        (self.parse)(text).map_err(|problem| problem.to_string())
    }

    fn limits(&self) -> Limits {
        (self.limits)(self.pattern)
    }
}

struct Optional<K>(K);

impl<T, K: Kind<T>> Kind<Option<T>> for Optional<K> {
    fn read(&self, text: &str) -> Result<Option<T>, String> {
        (!text.is_empty()).then(|| self.0.read(text)).transpose()
    }

    fn limits(&self) -> Limits {
        self.0.limits()
    }
}
