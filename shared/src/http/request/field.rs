//! One field of a request.

use std::fmt::Display;

use super::kind::Kind;
use super::location::Source;
use crate::error::BadRequest;

/// A field of the kind `T`, or what is wrong with it. With `Option`, it may be absent.
pub struct Field<T> {
    prefix: String,
    name: &'static str,
    value: Result<Option<T>, BadRequest>,
}

impl<K: Kind> Field<K> {
    /// For [`request!`](super::request).
    #[doc(hidden)]
    pub fn read(source: &Source<'_>, name: &'static str) -> Self {
        Self { prefix: source.prefix().to_owned(), name, value: K::read(source, name) }
    }

    /// Its value.
    pub fn get(&self) -> Result<&K::Value, BadRequest> {
        self.given()?.ok_or_else(|| self.missing())
    }

    /// Its value, for a vendor that has its own way to say that it is missing.
    pub fn given(&self) -> Result<Option<&K::Value>, BadRequest> {
        Ok(self.held()?.map(K::value))
    }

    /// Its value as `parse` reads it. The error has to complete "The field is …".
    pub fn parsed<T, E: Display>(
        &self,
        parse: impl FnOnce(&K::Value) -> Result<T, E>,
    ) -> Result<T, BadRequest> {
        parse(self.get()?).map_err(|error| self.is(error))
    }
}

impl<K: Kind> Field<Option<K>> {
    /// For [`request!`](super::request).
    #[doc(hidden)]
    pub fn read(source: &Source<'_>, name: &'static str) -> Self {
        let Field { prefix, name, value } = Field::<K>::read(source, name);
        Self { prefix, name, value: value.map(Some) }
    }

    /// Its value, if it has one.
    pub fn get(&self) -> Result<Option<&K::Value>, BadRequest> {
        Ok(self.held()?.and_then(Option::as_ref).map(K::value))
    }

    /// Its value, where the rest of the request calls for one.
    pub fn required(&self) -> Result<&K::Value, BadRequest> {
        self.or(&[])
    }

    /// Its value, or else the first that one of `others` has. One of them has to have one.
    pub fn or<'a>(&'a self, others: &[&'a Self]) -> Result<&'a K::Value, BadRequest> {
        Ok(self.named_or(others)?.1)
    }

    /// The same, with the name of the field that has it.
    pub fn named_or<'a>(
        &'a self,
        others: &[&'a Self],
    ) -> Result<(&'static str, &'a K::Value), BadRequest> {
        let all = || std::iter::once(self).chain(others.iter().copied());
        let named =
            |field: &'a Self| Some(field.get().transpose()?.map(|value| (field.name, value)));
        all().find_map(named).unwrap_or_else(|| {
            let names = all().map(|field| field.name).collect::<Vec<&str>>().join(" or ");
            Err(BadRequest::Malformed(format!("{}{names} is required", self.prefix)))
        })
    }

    /// Its value, if it has one, as `parse` reads it. The error has to complete "The field is …".
    pub fn parsed<T, E: Display>(
        &self,
        parse: impl FnOnce(&K::Value) -> Result<T, E>,
    ) -> Result<Option<T>, BadRequest> {
        self.get()?.map(parse).transpose().map_err(|error| self.is(error))
    }
}

impl<T> Field<T> {
    /// The error for a field that has this `problem`.
    pub fn invalid(&self, problem: impl Display) -> BadRequest {
        BadRequest::Malformed(format!("{}{} {problem}", self.prefix, self.name))
    }

    fn missing(&self) -> BadRequest {
        self.is("required")
    }

    fn is(&self, problem: impl Display) -> BadRequest {
        self.invalid(format_args!("is {problem}"))
    }

    fn held(&self) -> Result<Option<&T>, BadRequest> {
        self.value.as_ref().map(Option::as_ref).map_err(BadRequest::clone)
    }
}
