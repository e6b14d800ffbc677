//! Settings as the text that the process was given.

use std::collections::BTreeMap;
use std::fmt::Display;

use crate::types::secret::Secret;

/// What the name of every setting begins with.
pub const PREFIX: &str = "PASSMUX_";

/// A setting that stops start-up. It never quotes the value, which may be a secret.
#[derive(Debug, thiserror::Error)]
#[error("{PREFIX}{name}: {problem}")]
pub struct SettingError {
    name: &'static str,
    problem: String,
}

impl SettingError {
    /// Says what is wrong with the setting `name`, given without its prefix.
    pub fn new(name: &'static str, problem: impl Display) -> Self {
        Self { name, problem: problem.to_string() }
    }
}

/// Settings as text. An empty value counts as none, which is how a template leaves one unset.
#[derive(Clone, Debug, Default)]
pub struct Env(BTreeMap<String, Secret>);

impl Env {
    /// The settings among this process's environment variables.
    pub fn from_process() -> Self {
        let text = |os: std::ffi::OsString| os.to_string_lossy().into_owned();
        let mut env = Self::default();
        env.extend(std::env::vars_os().map(|(name, value)| (text(name), text(value))));
        env
    }

    /// Every setting, by its full name.
    pub fn variables(&self) -> impl Iterator<Item = (String, &str)> {
        self.0.iter().map(|(name, value)| (format!("{PREFIX}{name}"), value.expose()))
    }

    /// The setting `name`, given without its prefix.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(Secret::expose)
    }
}

/// Adds variables by their full names, and passes over those that are not settings.
impl<N: AsRef<str>, V: AsRef<str>> Extend<(N, V)> for Env {
    fn extend<I: IntoIterator<Item = (N, V)>>(&mut self, variables: I) {
        for (name, value) in variables {
            let value = value.as_ref().trim();
            if let Some(name) = name.as_ref().strip_prefix(PREFIX).filter(|_| !value.is_empty()) {
                self.0.insert(name.to_owned(), value.into());
            }
        }
    }
}
