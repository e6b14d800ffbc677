//! A row's id, name, address and number.

use passmux_shared::model::account::Account;
use passmux_shared::types::identity::{AccountId, CountryCode, Email, Name, Phone};

use super::artifacts;
use super::cells::{Cells, Fault, about, value_of};
use crate::transfer::import::columns::Field;
use crate::transfer::import::file::{Cell, Form, Value};

pub const ROUNDED: &str = "a spreadsheet has rounded this number; export the column as text";

pub fn read_logins(
    cells: &mut Cells<'_>,
    account: &mut Account,
    country: Option<&CountryCode>,
) -> Result<(), Fault> {
    let name = name(cells);
    account.username = cells.optional(name)?;
    let email = email(cells);
    account.email = cells.optional(email)?;
    let phone = phone(cells, country);
    account.phone = cells.optional(phone)?;
    Ok(())
}

pub fn read_id(cells: &mut Cells<'_>) -> Result<Option<AccountId>, Fault> {
    let layout = &cells.record.layout;
    let Some(cell) = cells.cell(Field::Id)? else { return Ok(None) };
    let Some(text) = free_text(cells, Field::Id, cell)? else { return Ok(None) };
    // In JSON, "7.0" is text and 7.0 is a number.
    let text = if cell.form == Form::Typed { text } else { artifacts::number(text) };
    match AccountId::parse(text) {
        Ok(id) => Ok(Some(id)),
        // LDAP's `uid` is a login, which serves as the id only where it can.
        Err(_) if layout.position(Field::Id) == layout.position(Field::Name) => Ok(None),
        Err(error) => Err(about(Field::Id, error)),
    }
}

fn name(cells: &mut Cells<'_>) -> Result<Option<Name>, Fault> {
    let Some(cell) = cells.cell(Field::Name)? else { return Ok(None) };
    if let Some(stored) = exported(cells, cell).and_then(|text| Name::restore(text).ok()) {
        return Ok(Some(stored));
    }
    let Some(text) = free_text(cells, Field::Name, cell)? else { return Ok(None) };
    let text = if cell.form == Form::Typed { text } else { unguarded(cells, text) };
    Name::parse(text).map(Some).map_err(|error| about(Field::Name, error))
}

fn email(cells: &mut Cells<'_>) -> Result<Option<Email>, Fault> {
    let Some(cell) = cells.cell(Field::Email)? else { return Ok(None) };
    if let Some(stored) = exported(cells, cell).and_then(|text| Email::restore(text).ok()) {
        return Ok(Some(stored));
    }
    let Some(text) = value_of(cell).map(|text| unguarded(cells, text)) else { return Ok(None) };
    if text.starts_with('\'') {
        cells.warn(Field::Email, "it begins with an apostrophe, which is kept");
    }
    let email = Email::parse(text).map_err(|error| about(Field::Email, error))?;
    cells.misread_as = Some(Email::key_as_first_read(text));
    Ok(Some(email))
}

fn phone(cells: &mut Cells<'_>, country: Option<&CountryCode>) -> Result<Option<Phone>, Fault> {
    let Some(cell) = cells.cell(Field::Phone)? else { return Ok(None) };
    let Some(text) = value_of(cell).map(artifacts::number) else { return Ok(None) };
    if artifacts::is_rounded(text) {
        return Err(about(Field::Phone, ROUNDED));
    }
    let lacks_plus = cells.record.layout.has_international_numbers && artifacts::is_digits(text);
    let text = if lacks_plus { &format!("+{text}") } else { text };
    let named = cells.text(Field::Country)?;
    let known = own_country(named, text)?.or(country.cloned());
    let phone = match exported(cells, cell).and_then(|text| Phone::restore(text).ok()) {
        Some(stored) => stored,
        None => Phone::parse(text, &known.clone().unwrap_or_default())
            .map_err(|error| about(Field::Phone, error))?,
    };
    let misread = Phone::key_as_first_read(text, &known.clone().unwrap_or_default());
    cells.misread_as = cells.misread_as.take().or(misread);
    cells.lacks_country = known.is_none() && !Phone::names_its_country(text);
    let (code, _) = phone.split();
    // A country's letters may say where somebody lives, and not where the number is.
    let has_letters = named.is_some_and(|named| named.chars().all(char::is_alphabetic));
    let at_home = country.and_then(|country| Phone::parse(text, country).ok());
    if has_letters && at_home.is_some_and(|at_home| at_home != phone && at_home.is_valid()) {
        return Err(about(Field::Phone, "it is valid under --country too; write it with its +"));
    } else if !phone.is_valid() {
        let advice = if text.contains('+') { "" } else { "; one from abroad needs its +" };
        let warning = format!("it is no valid number under +{code}, and is kept{advice}");
        cells.warn(Field::Phone, &warning);
    }
    Ok(Some(phone))
}

/// The country that the row names, by its calling code or by its letters.
fn own_country(named: Option<&str>, number: &str) -> Result<Option<CountryCode>, Fault> {
    let text = named.filter(|_| !number.starts_with('+'));
    let read = |text| CountryCode::of_code_or_region(artifacts::number(text));
    text.map(read).transpose().map_err(|error| about(Field::Country, error))
}

/// An id or a name, which could also be spelled like a mark or a rounded number. JSON tells text
/// from both, and quotes do so in some files.
fn free_text<'a>(
    cells: &mut Cells<'_>,
    field: Field,
    cell: &'a Cell,
) -> Result<Option<&'a str>, Fault> {
    if let Some(stored) = exported(cells, cell) {
        return Ok(Some(stored).filter(|text| !text.trim().is_empty()));
    }
    let text = artifacts::trim(cell.text.expose());
    match cell.form {
        Form::Typed if artifacts::is_rounded(text) => {
            cells.warn(field, "it looks like a number that a spreadsheet has rounded, and is kept");
        }
        _ if artifacts::is_rounded(text) => return Err(about(field, ROUNDED)),
        Form::Bare if artifacts::is_database_null(text) => return Ok(None),
        Form::Bare | Form::Quoted if artifacts::is_tool_null(text) => {
            cells.warn(field, "it is taken for a mark for no value; JSON leaves no doubt");
            return Ok(None);
        }
        _ if artifacts::is_null(text) => {
            cells.warn(field, "it looks like a mark for no value, and is kept")
        }
        _ => {}
    }
    Ok(Some(text).filter(|text| !text.is_empty()))
}

fn exported<'a>(cells: &Cells<'_>, cell: &'a Cell) -> Option<&'a str> {
    (cells.record.is_export && cell.form == Form::Typed).then(|| cell.text.expose())
}

/// Auth0 puts an apostrophe before every text. That shows in the id, which cannot have one.
fn unguarded<'a>(cells: &Cells<'_>, text: &'a str) -> &'a str {
    let id = cells.record.layout.position(Field::Id).and_then(|at| cells.record.values.get(at));
    let is_guarded = matches!(id, Some(Value::Text(id)) if id.text.expose().starts_with('\''));
    artifacts::without_formula(text.strip_prefix('\'').filter(|_| is_guarded).unwrap_or(text))
}
