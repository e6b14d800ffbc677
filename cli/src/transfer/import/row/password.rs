//! A row's password: a hash, clear text, or none.

use passmux_shared::model::account::Account;
use passmux_shared::types::limits::Limit;
use passmux_shared::types::password::Password;

use super::artifacts;
use super::cells::{Cells, Fault, about, value_of};
use super::hash::{self, Found};
use super::identity::ROUNDED;
use crate::transfer::import::columns::{Field, bare, quoted};
use crate::transfer::import::file::{Form, Value};

/// Gives `account` its hash, or else returns its clear text.
pub fn read(
    cells: &mut Cells<'_>,
    account: &mut Account,
    is_plaintext: bool,
) -> Result<Option<Password>, Fault> {
    check_none_is_ignored(cells)?;
    let text = match cells.text(Field::Hash)? {
        None if is_plaintext => return clear_text(cells),
        None => cells.text(Field::Password)?,
        text => text,
    };
    let Some(text) = text else { return Ok(None) };
    let refuse = |problem| Err(about(Field::Password, problem));
    match hash::identify(text, cells.text(Field::Hasher)?) {
        Found::Hash(hash) => account.password_hash = Some(hash),
        Found::Locked(hash) => {
            (account.password_hash, account.disabled) = (Some(hash), true);
            cells.warn(Field::Password, "the hash is marked as locked, so the account is disabled");
        }
        Found::NoPassword => {}
        Found::Unusable(problem) => return refuse(problem),
        Found::Other
            if text.starts_with('!') && text.chars().skip(1).all(char::is_alphanumeric) =>
        {
            cells.warn(Field::Password, "it is taken for Django's mark for no password");
        }
        Found::Clear(_) | Found::Other => {
            let hint = "clear text needs a column `password` and --plaintext";
            return refuse(format!("not a hash in a supported format ({hint})"));
        }
    }
    Ok(None)
}

/// Clear text is taken exactly as it stands, unless it could be anything else: a mark or a hash that
/// became a password would let in whoever knows it.
fn clear_text(cells: &mut Cells<'_>) -> Result<Option<Password>, Fault> {
    let Some(cell) = cells.cell(Field::Password)? else { return Ok(None) };
    let refuse = |problem: &str| Err(about(Field::Password, problem));
    let exact = cell.text.expose();
    let trimmed = artifacts::trim(cell.text.expose());
    let is_truth = ["true", "false", "0"].iter().any(|word| word.eq_ignore_ascii_case(trimmed));
    if value_of(cell).is_none() || is_truth {
        if !(exact.is_empty() || (cell.form == Form::Bare && artifacts::is_database_null(trimmed)))
        {
            cells.warn(Field::Password, "it is taken for a mark for no value");
        }
        return Ok(None);
    } else if artifacts::is_rounded(exact) {
        return refuse(ROUNDED);
    }
    let found = hash::identify(trimmed, None);
    let text = match &found {
        Found::Other => artifacts::without_formula(exact),
        Found::Clear(text) => text.expose(),
        Found::NoPassword => {
            cells.warn(Field::Password, "it is taken for a mark for no password");
            return Ok(None);
        }
        Found::Hash(_) | Found::Locked(_) => {
            return refuse("it is a hash, which --plaintext would make the password");
        }
        Found::Unusable(problem) => return refuse(&format!("it is no clear text: {problem}")),
    };
    if hash::may_be_des_crypt(text) {
        cells.warn(Field::Password, "it has the shape of DES crypt, and is taken as clear text");
    }
    Limit::Password.check(text).map_err(|limit| limit.to_string())?;
    Ok((!text.is_empty() && !artifacts::is_null(text)).then(|| Password::new(text)))
}

/// Refuses a row whose password seems to be in a column that is not read.
fn check_none_is_ignored(cells: &Cells<'_>) -> Result<(), Fault> {
    let layout = &cells.record.layout;
    let values = &cells.record.values;
    let is_filled = |&index: &usize| match values.get(index) {
        Some(Value::Text(cell)) => {
            value_of(cell).is_some_and(|text| !matches!(text, "true" | "false"))
        }
        Some(Value::Bad(_)) => true,
        Some(Value::Null) | None => false,
    };
    let is_hash = |index: &usize| {
        matches!(values.get(*index), Some(Value::Text(cell))
            if matches!(hash::identify(cell.text.expose(), None), Found::Hash(_) | Found::Locked(_)))
    };
    if layout.fields.iter().any(|(field, index)| field.is_secret() && is_filled(index)) {
        return Ok(());
    }
    let is_outranked = |&index: &usize| {
        Field::of(&bare(layout.heading(index))).is_some_and(|(field, _)| field.is_secret())
    };
    let mut unknown = layout.unknown.iter().copied();
    let suspect = (unknown
        .find(|index| is_hash(index) || (is_filled(index) && is_outranked(index))))
    .or_else(|| layout.suspects().find(is_filled));
    let advice = "pass --column password_hash=HEADING; if not, --column ignore=HEADING";
    let heading = suspect.map(|index| quoted(layout.heading(index)));
    heading.map_or(Ok(()), |heading| Err(format!("if {heading} holds the passwords, {advice}")))
}
