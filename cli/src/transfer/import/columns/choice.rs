//! `--column FIELD=HEADING`.

use std::str::FromStr;

use passmux_shared::model::profile::Detail;

use super::details::detail_of;
use super::headings::{Field, bare};

/// The operator's word on one column.
#[derive(Clone, Debug)]
pub struct Choice {
    /// With neither of these, the column is ignored.
    pub field: Option<Field>,
    pub detail: Option<Detail>,
    pub heading: String,
}

impl Choice {
    /// Where its heading is. One that is spelled exactly so comes first.
    pub fn position(&self, headings: &[String]) -> Option<usize> {
        let wanted = bare(&self.heading);
        let is_alike = |heading: &String| !wanted.is_empty() && bare(heading) == wanted;
        (headings.iter().position(|heading| heading.trim() == self.heading))
            .or_else(|| headings.iter().position(is_alike))
    }

    /// Whether its heading is that of a value inside the object or list with this one.
    pub fn lies_under(&self, heading: &str) -> bool {
        heading.len() < self.heading.len() && bare(&self.heading).starts_with(&bare(heading))
    }

    /// Refuses choices that contradict one another.
    pub fn check(choices: &[Self]) -> Result<(), String> {
        let repeated = |field: &Field| {
            !field.is_gate()
                && choices.iter().filter(|choice| choice.field == Some(*field)).count() > 1
        };
        match choices.iter().filter_map(|choice| choice.field).find(repeated) {
            Some(field) => Err(format!("--column names two headings for {}", field.name())),
            None => Ok(()),
        }
    }
}

impl FromStr for Choice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('=').filter(|(_, heading)| !heading.trim().is_empty());
        let (field, heading) = parts.ok_or("write FIELD=HEADING, as in email=contact")?;
        let word = bare(field);
        let heading = heading.trim().to_owned();
        let field = Field::of(&word).map(|(field, _)| field);
        let detail = detail_of(&word).filter(|_| field.is_none()).map(|(detail, _)| detail);
        if field.is_none() && detail.is_none() && word != "ignore" {
            let names: Vec<_> =
                Field::names().chain(Detail::ALL.iter().map(|detail| detail.name())).collect();
            return Err(format!("FIELD is ignore, or one of {}", names.join(", ")));
        }
        Ok(Self { field, detail, heading })
    }
}
