//! A row's second factor. A user who had one still needs it here, even if its secret is missing.

use passmux_shared::crypto::totp::TotpSecret;
use passmux_shared::model::second_factor::{FactorRule, NewTotp, SecondFactor};

use super::artifacts;
use super::cells::{Cells, Fault, about, value_of};
use crate::transfer::format::{OFF, OPTIONAL, REQUIRED};
use crate::transfer::import::columns::Field;
use crate::transfer::import::file::Value;
use crate::transfer::import::words::*;

/// The length of a recovery code's hash, as an export writes it.
const RECOVERY_HASH_LENGTH: usize = 22;

/// Reads what the row says into `factor`. The secret is returned instead, since it is not sealed yet.
pub fn read(cells: &mut Cells<'_>, factor: &mut SecondFactor) -> Result<Option<NewTotp>, Fault> {
    let flags = entries(cells, Field::SecondFactor)?;
    let mut secrets = entries(cells, Field::TotpSecret)?;
    secrets.retain(|text| !says_none(text));
    factor.is_unknown = !secrets.is_empty() || !flags.iter().all(|flag| says_none(flag));

    for word in entries(cells, Field::FactorOptions)?.iter().flat_map(|text| text.split([',', ' ']))
    {
        match word.to_lowercase().as_str() {
            "" => {}
            OFF => factor.options.is_off = true,
            REQUIRED if factor.options.rule != FactorRule::Optional => {
                factor.options.rule = FactorRule::Required;
            }
            OPTIONAL if factor.options.rule != FactorRule::Required => {
                factor.options.rule = FactorRule::Optional;
            }
            _ => {
                let problem = "it must be required or optional, with or without off";
                return Err(about(Field::FactorOptions, problem));
            }
        }
    }

    let first = secrets.first().map(|text| TotpSecret::parse_existing(text)).transpose();
    let first = first.map_err(|why| about(Field::TotpSecret, format_args!("it is {why}")));
    let Some(secret) = cells.optional(first)? else { return Ok(None) };
    if secrets.len() > 1 {
        cells.warn(Field::TotpSecret, "the row lists several, and only the first is kept");
    }
    if !flags.is_empty() && flags.iter().all(|flag| says_none(flag)) {
        let warning = "another column says that the factor is off, and the account needs it here";
        cells.warn(Field::TotpSecret, warning);
    }
    let recovery_hash = cells.text(Field::RecoveryHash)?;
    if recovery_hash.is_some_and(|hash| hash.len() != RECOVERY_HASH_LENGTH) {
        return Err(about(Field::RecoveryHash, "it is not one that `passmux export` has written"));
    }
    factor.is_unknown = false;
    Ok(Some(NewTotp { secret, recovery_hash: recovery_hash.map(Into::into) }))
}

/// The values in all the columns of a `field`.
fn entries<'a>(cells: &mut Cells<'a>, field: Field) -> Result<Vec<&'a str>, Fault> {
    let record = cells.record;
    let mut entries = Vec::new();
    for &(_, index) in record.layout.fields.iter().filter(|column| column.0 == field) {
        // An object that cannot be read as text is some system's record of a factor.
        if field == Field::SecondFactor && matches!(record.values.get(index), Some(Value::Bad(_))) {
            entries.push("true");
            continue;
        }
        let Some(cell) = cells.cell_at(field, index)? else { continue };
        if value_of(cell).is_some() {
            entries.extend(cell.all().map(artifacts::trim));
        } else if cell.text.expose().starts_with('#') {
            // A spreadsheet's lookup has failed, so nobody knows.
            return Err(about(field, "not a known value"));
        }
    }
    Ok(entries)
}

fn says_none(text: &str) -> bool {
    let word = artifacts::number(text).to_lowercase();
    NO.has(&word) || NO_FACTOR.has(&word)
}
