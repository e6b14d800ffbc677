//! The one place where a request's fields are declared.
//!
//! A bad field is an error only once the handler asks for it. So the handler chooses which of
//! several faults a caller hears of, and a field that it has no use for may hold anything.

mod details;
mod field;
pub mod kind;
pub mod location;

pub use details::details;
pub use field::Field;
use location::Location;

use super::{Call, Failure};

/// Declares the parts of requests, as structs of [`Field`]s.
///
/// ```ignore
/// request! {
///     pub struct Change in Body {
///         new as "newPassword": AnyText,
///         /// A comment goes into the OpenAPI file.
///         options: Option<Options>,
///     }
///     pub struct Options { scope: Option<Text> }
/// }
/// ```
///
/// A struct `in` a [`location`] is a [`Request`], and any struct can be an object inside another. A
/// field is of a [`kind`], and a `#[schemars(..)]` line adds to its description.
#[doc(hidden)]
#[macro_export]
macro_rules! __request {
    ($(
        $(#[doc = $about:literal])* $(#[schemars $more:tt])?
        pub struct $name:ident $(in $location:ident)? {$(
            $(#[doc = $doc:literal])* $(#[schemars $extra:tt])?
            $field:ident $(as $json_name:literal)?: $kind:ty
        ),+ $(,)?}
    )+) => {$(
        $(#[doc = $about])*
        pub struct $name {
            $($(#[doc = $doc])* pub $field: $crate::http::request::Field<$kind>),+
        }

        impl $name {
            fn of(source: &$crate::http::request::location::Source<'_>) -> Self {
                Self {$($field: <$crate::http::request::Field<$kind>>::read(
                    source,
                    $crate::http::request!(@name $field $($json_name)?),
                )),+}
            }
        }

        $crate::http::request!(@read $name);
        $($crate::http::request!(@read $name $location);)?

        #[cfg(feature = "describe")]
        const _: () = {
            $(#[doc = $about])*
            #[derive(schemars::JsonSchema)]
            $(#[schemars $more])?
            #[allow(dead_code, reason = "only its schema is used")]
            struct UpstreamProtocol {
                $($(#[doc = $doc])* $(#[schemars $extra])? $(#[schemars(rename = $json_name)])? $field: $kind),+
            }

            impl schemars::JsonSchema for $name {
                fn schema_name() -> std::borrow::Cow<'static, str> {
                    stringify!($name).into()
                }

                fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                    UpstreamProtocol::json_schema(generator)
                }
            }
        };
    )+};
    (@name $field:ident) => { stringify!($field) };
    (@name $field:ident $json_name:literal) => { $json_name };
    (@read $name:ident $location:ident) => {
        impl $crate::http::Request for $name {
            type Declared = Self;

            const LOCATION: $crate::http::request::location::Location =
                $crate::http::request::location::Location::$location;

            fn read(call: &$crate::http::Call) -> $crate::http::Answer<Self> {
                Ok(Self::LOCATION.read(call, Self::of)?)
            }
        }
    };
    (@read $name:ident) => {
        impl $crate::http::request::kind::Kind for $name {
            type Value = Self;

            fn read(
                source: &$crate::http::request::location::Source<'_>,
                name: &str,
            ) -> Result<Option<Self>, $crate::error::BadRequest> {
                Ok(source.object(name)?.as_ref().map(Self::of))
            }

            fn value(&self) -> &Self {
                self
            }
        }
    };
}
#[doc(inline)]
pub use __request as request;

/// A part of a request that a route declares.
pub trait Request: Sized {
    /// The struct that names its fields.
    type Declared;

    /// Where it is.
    const LOCATION: Location;

    /// Fails only if that place as a whole cannot be read.
    fn read(call: &Call) -> Result<Self, Failure>;
}

/// A request whose handler runs even if it cannot be read.
pub type Deferred<R> = Result<R, Failure>;

impl<R: Request> Request for Deferred<R> {
    type Declared = R::Declared;

    const LOCATION: Location = R::LOCATION;

    fn read(call: &Call) -> Result<Self, Failure> {
        Ok(R::read(call))
    }
}
