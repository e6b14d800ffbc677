//! A row's values by their fields, and what there is to say about them.

use passmux_shared::types::identity::LookupKey;

use super::artifacts;
use crate::transfer::import::columns::Field;
use crate::transfer::import::file::{Cell, Record, Value};

/// Why a value cannot be taken. It never quotes the value.
pub type Fault = String;

pub struct Cells<'a> {
    pub record: &'a Record,
    drops_bad_fields: bool,
    pub warnings: Vec<String>,
    /// It has a phone number of which nothing says what country it is in.
    pub lacks_country: bool,
    /// Another key under which the text of its first contact may have been stored.
    pub misread_as: Option<LookupKey>,
}

impl<'a> Cells<'a> {
    pub fn new(record: &'a Record, drops_bad_fields: bool) -> Self {
        Self {
            record,
            drops_bad_fields,
            warnings: Vec::new(),
            lacks_country: false,
            misread_as: None,
        }
    }

    /// The value of a field that takes one column, as it is written.
    pub fn cell(&mut self, field: Field) -> Result<Option<&'a Cell>, Fault> {
        self.record.layout.position(field).map_or(Ok(None), |index| self.cell_at(field, index))
    }

    pub fn cell_at(&mut self, field: Field, index: usize) -> Result<Option<&'a Cell>, Fault> {
        let cell = match self.record.values.get(index) {
            Some(Value::Text(cell)) => cell,
            Some(Value::Bad(reason)) => return Err(about(field, reason)),
            Some(Value::Null) | None => return Ok(None),
        };
        match field {
            _ if cell.others.is_empty() => {}
            Field::RequiredActions
            | Field::SecondFactor
            | Field::TotpSecret
            | Field::FactorOptions
            | Field::Unverified
            | Field::PasswordOptions => {}
            Field::Email | Field::Phone => {
                self.warn(field, "the row lists several, and only the primary or first is kept");
            }
            _ => return Err(about(field, "the row lists several")),
        }
        Ok(Some(cell))
    }

    /// The text of a field in which no mark for "no value" could be meant as it stands.
    pub fn text(&mut self, field: Field) -> Result<Option<&'a str>, Fault> {
        Ok(self.cell(field)?.and_then(value_of))
    }

    /// A field that an account can do without.
    pub fn optional<T>(&mut self, read: Result<Option<T>, Fault>) -> Result<Option<T>, Fault> {
        match read {
            Err(fault) if self.drops_bad_fields => {
                self.warnings.push(dropped(&fault));
                Ok(None)
            }
            read => read,
        }
    }

    pub fn warn(&mut self, field: Field, warning: &str) {
        self.warnings.push(about(field, warning));
    }
}

pub fn value_of(cell: &Cell) -> Option<&str> {
    Some(artifacts::trim(cell.text.expose()))
        .filter(|text| !text.is_empty() && !artifacts::is_null(text))
}

/// The warning for a field that `--drop-bad-fields` has left out.
pub fn dropped(fault: &str) -> String {
    format!("{fault}; that field is dropped")
}

pub fn about(field: Field, problem: impl std::fmt::Display) -> Fault {
    let name = match field {
        Field::Name => "user name",
        Field::Email => "e-mail",
        Field::Country => "country code",
        Field::Hash => "password",
        other => other.name(),
    };
    format!("{name}: {problem}")
}
