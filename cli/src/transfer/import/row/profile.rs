//! A row's profile. No detail is a reason to refuse its row.

use passmux_shared::model::profile::{Detail, Gender, Profile, ProfileEdit};

use super::artifacts;
use super::cells::{Cells, Fault, dropped, value_of};
use crate::transfer::import::file::Value;

pub fn read(cells: &mut Cells<'_>) -> Profile {
    let record = cells.record;
    let mut edit = ProfileEdit::default();
    for &(detail, index) in &record.layout.details {
        let taken = match record.values.get(index) {
            Some(Value::Text(cell)) if record.is_export => {
                let text = cell.text.expose();
                edit.set(detail, text).or_else(|_| set(&mut edit, detail, text))
            }
            Some(Value::Text(cell)) => {
                let name = Some(artifacts::trim(cell.text.expose()))
                    .filter(|text| artifacts::is_name(text));
                name.or(value_of(cell)).map_or(Ok(()), |text| set(&mut edit, detail, text))
            }
            Some(Value::Bad(reason)) => Err(reason.to_string()),
            Some(Value::Null) | None => Ok(()),
        };
        cells
            .warnings
            .extend(taken.err().map(|problem| dropped(&format!("{}: {problem}", detail.name()))));
    }
    Profile::default().edited(&edit)
}

fn set(edit: &mut ProfileEdit, detail: Detail, text: &str) -> Result<(), Fault> {
    let is_object = || serde_json::from_str::<serde_json::Map<_, _>>(text).is_ok();
    let is_number = text.parse::<i64>().is_ok();
    // Under these headings, Quectel has numbers of its own and other systems have words.
    let detail = match (detail, is_number) {
        (Detail::Timezone, true) => Detail::TimezoneId,
        (Detail::LanguageId, false) => Detail::Locale,
        (Detail::CountryId, false) => Detail::Country,
        _ => detail,
    };
    match detail {
        // A column of numbers has 0 for a day that is not known.
        Detail::Birthdate if text == "0" => {}
        Detail::Birthdate if is_number && ![4, 8].contains(&text.len()) => {
            return Err("a count of seconds or days names no certain day".to_owned());
        }
        Detail::Gender => edit.set_gender(Some(Gender::parse(text)?)),
        _ if detail.is_object() && !is_object() => return Err("not a JSON object".to_owned()),
        _ => {
            edit.set(detail, text).or(Err(format!("it has over {} characters", detail.limit())))?
        }
    }
    Ok(())
}
