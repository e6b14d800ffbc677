//! The kinds of value that a field can have. `null` counts as absent in all of them.

use std::marker::PhantomData;

use super::location::Source;
use crate::error::BadRequest;
use crate::types::secret::Secret;

/// How a field is read.
pub trait Kind: Sized {
    /// What the handler gets.
    type Value: ?Sized;

    /// The field `name`, unless it is absent. An error names it, and never quotes it.
    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest>;

    /// What the handler gets of this one.
    fn value(&self) -> &Self::Value;
}

/// Declares enums as kinds, in which each variant is one word.
///
/// ```ignore
/// words! {
///     pub enum Grant { Refresh = "refresh_token", Password = "password" }
/// }
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! __words {
    ($(pub enum $name:ident { $($variant:ident = $word:literal),+ $(,)? })+) => {$(
        #[derive(Clone, Copy)]
        #[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
        pub enum $name {
            $(#[cfg_attr(feature = "describe", schemars(rename = $word))] $variant),+
        }

        impl $crate::http::request::kind::Kind for $name {
            type Value = Self;

            fn read(
                source: &$crate::http::request::location::Source<'_>,
                name: &str,
            ) -> Result<Option<Self>, $crate::error::BadRequest> {
                $crate::http::request::kind::word(source, name, &[$(($word, Self::$variant)),+])
            }

            fn value(&self) -> &Self {
                self
            }
        }
    )+};
}
#[doc(inline)]
pub use __words as words;

/// Declares kinds whose value is text, each with the way to read it and its schema.
macro_rules! texts {
    ($($(#[doc = $doc:literal])+ $name:ident: $read:ident, $schema:tt;)+) => {$(
        $(#[doc = $doc])+
        pub struct $name(Secret);

        impl Kind for $name {
            type Value = str;

            fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
                Ok(source.$read(name)?.map(|text| Self(text.into())))
            }

            fn value(&self) -> &str {
                self.0.expose()
            }
        }

        #[cfg(feature = "describe")]
        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    )+};
}

texts! {
    /// Text. An empty one counts as absent: some SDKs send every field that they know.
    Text: text, {"type": "string"};
    /// Text that may be empty, such as a new password, which the policy then judges.
    AnyText: any_text, {"type": "string"};
    /// Text that may come as a JSON number among flat parameters.
    Digits: digits, {"type": "string"};
    /// Text that should be an e-mail address.
    EmailText: text, {"type": "string", "format": "email"};
    /// [`Digits`] that should be a phone number.
    PhoneText: digits, {"type": "string", "examples": ["13800138000"]};
    /// A verification code, as text or as a number that has lost its leading zeros.
    Passcode: code, {"type": ["string", "integer"]};
}

/// A field of a JSON body, of any type.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(description = ""))]
pub struct AnyJson(serde_json::Value);

impl Kind for AnyJson {
    type Value = serde_json::Value;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        Ok(source.value(name).cloned().map(Self))
    }

    fn value(&self) -> &serde_json::Value {
        &self.0
    }
}

/// `true` or `false` in a JSON body.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(description = ""))]
pub struct Flag(bool);

impl Kind for Flag {
    type Value = bool;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        let flag = source.value(name).map(|value| value.as_bool().map(Self));
        flag.map(|flag| flag.ok_or_else(|| source.invalid(name, "must be true or false")))
            .transpose()
    }

    fn value(&self) -> &bool {
        &self.0
    }
}

/// A whole number that is not negative, which may come as text.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(description = ""))]
pub struct Count(usize);

impl Kind for Count {
    type Value = usize;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        let count = match source.value(name).filter(|value| !value.is_string()) {
            Some(number) => Some(number.to_string().parse()),
            None => source.text(name)?.map(str::parse),
        };
        let count =
            count.transpose().map_err(|_| source.invalid(name, "must be a whole number"))?;
        Ok(count.map(Self))
    }

    fn value(&self) -> &usize {
        &self.0
    }
}

/// A `T` that clients send and that is never looked at.
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "describe", schemars(description = "Ignored"))]
pub struct Ignored<T>(#[cfg_attr(feature = "describe", schemars(with = "T"))] PhantomData<T>);

impl<T> Kind for Ignored<T> {
    type Value = ();

    fn read(_: &Source<'_>, _: &str) -> Result<Option<Self>, BadRequest> {
        Ok(None)
    }

    fn value(&self) -> &() {
        &()
    }
}

/// For [`words!`].
#[doc(hidden)]
pub fn word<T: Copy>(
    source: &Source<'_>,
    name: &str,
    words: &[(&str, T)],
) -> Result<Option<T>, BadRequest> {
    let Some(given) = source.text(name)? else { return Ok(None) };
    let known = words.iter().find(|&&(word, _)| word == given);
    known.map(|&(_, value)| Some(value)).ok_or_else(|| {
        let all = words.iter().map(|&(word, _)| word).collect::<Vec<&str>>().join(", ");
        let all =
            all.rsplit_once(", ").map_or(all.clone(), |(most, last)| format!("{most} or {last}"));
        source.invalid(name, &format!("must be {all}"))
    })
}
