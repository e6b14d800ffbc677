//! The one place where a vendor's names for the details of a profile are declared.

/// Declares a [`request!`](super::request) whose fields are details, each a text that may be empty.
///
/// ```ignore
/// details! {
///     pub struct Details in Body { Nickname: "nikeName", Picture: "headImage" }
/// }
/// ```
///
/// It can also be an object inside another. `Details::NAMES` pairs each detail with its name, and
/// `edit` gives what the request asks for.
#[doc(hidden)]
#[macro_export]
macro_rules! __details {
    (pub struct $name:ident in $location:ident { $($detail:ident: $json_name:literal),+ $(,)? }) => {
        pub use self::declared::$name;

        #[allow(non_snake_case, reason = "each field is named as its detail is")]
        mod declared {
            use $crate::http::request::kind::AnyText;
            use $crate::http::{Answer, request};
            use $crate::model::profile::{Detail, ProfileEdit};

            request! {
                pub struct $name in $location { $($detail as $json_name: Option<AnyText>),+ }
            }

            impl $name {
                pub const NAMES: &[(Detail, &str)] = &[$((Detail::$detail, $json_name)),+];

                pub fn edit(&self) -> Answer<ProfileEdit> {
                    let mut edit = ProfileEdit::default();
                    $(if let Some(text) = self.$detail.get()? {
                        edit.set(Detail::$detail, text)?;
                    })+
                    Ok(edit)
                }
            }
        }
    };
}
#[doc(inline)]
pub use __details as details;
