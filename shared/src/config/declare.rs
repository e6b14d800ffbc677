//! The one place where a setting's name, default, limits and description are said.

use super::env::{Env, SettingError};
use super::kind::{Kind, Limits};

/// Declares a group of settings, each a [`Setting`] under its own name.
///
/// ```ignore
/// settings! {
///     pub group PASSWORDS;
///     /// How many passwords cannot be reused. The first sentence goes into the template.
///     HISTORY: u32 = "5", number(0, 24);
/// }
/// ```
///
/// The default is text, and is read as a given value is. The rest is one of the kinds in
/// [`crate::config::kind`].
#[doc(hidden)]
#[macro_export]
macro_rules! __settings {
    (
        $(#[doc = $about:literal])* $group_vis:vis group $group:ident;
        $($(#[doc = $doc:literal])+ $vis:vis $name:ident: $type:ty = $default:literal, $kind:expr;)+
    ) => {
        $(#[doc = $about])*
        $group_vis const $group: $crate::config::Group = &[$(&$name),+];
        $(
            $(#[doc = $doc])+
            $vis const $name: $crate::config::Setting<$type> = $crate::config::Setting::new(
                stringify!($name),
                $default,
                const { &$kind },
                concat!($($doc),+),
            );
        )+
    };
}
#[doc(inline)]
pub use __settings as settings;

/// A setting whose value is a `T`.
pub struct Setting<T: 'static> {
    name: &'static str,
    default: &'static str,
    kind: &'static dyn Kind<T>,
    description: &'static str,
}

/// Settings that are documented together.
pub type Group = &'static [&'static dyn Declared];

/// What the template and the settings page say of a setting.
pub trait Declared {
    /// Its name, without the prefix.
    fn name(&self) -> &'static str;
    /// The text that is read if it is unset, which may be empty.
    fn default(&self) -> &'static str;
    /// What it takes.
    fn limits(&self) -> Limits;
    /// What it means.
    fn description(&self) -> &'static str;
}

impl<T> Setting<T> {
    /// For [`settings!`].
    #[doc(hidden)]
    pub const fn new(
        name: &'static str,
        default: &'static str,
        kind: &'static dyn Kind<T>,
        description: &'static str,
    ) -> Self {
        Self { name, default, kind, description }
    }

    /// Its value in `env`, or else its default.
    pub fn read(&self, env: &Env) -> Result<T, SettingError> {
        let text = env.get(self.name).unwrap_or(self.default);
        self.kind.read(text).map_err(|problem| self.error(problem))
    }

    /// Says what is wrong with it.
    pub fn error(&self, problem: String) -> SettingError {
        SettingError::new(self.name, problem)
    }
}

impl<T> Declared for Setting<T> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn default(&self) -> &'static str {
        self.default
    }

    fn limits(&self) -> Limits {
        self.kind.limits()
    }

    fn description(&self) -> &'static str {
        self.description.trim()
    }
}
