//! `--column FIELD=HEADING`.

use std::str::FromStr;

use super::extras::Extra;
use super::headings::{Field, bare};

/// The operator's word on one column.
#[derive(Clone, Debug)]
pub struct Choice {
    /// With neither of these, the column is ignored.
    pub field: Option<Field>,
    pub extra: Option<Extra>,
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

    /// Refuses choices that contradict one another.
    pub fn check(choices: &[Self]) -> Result<(), String> {
        let repeated = |field: &Field| {
            !field.is_gate() && choices.iter().filter(|it| it.field == Some(*field)).count() > 1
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
        let (word, heading) = (bare(field), heading.trim().to_owned());
        let field = Field::of(&word).map(|(field, _)| field);
        let extra = Extra::of(&word).filter(|_| field.is_none()).map(|(extra, _)| extra);
        if field.is_none() && extra.is_none() && word != "ignore" {
            let names: Vec<_> = Field::names().chain(Extra::all().map(Extra::name)).collect();
            return Err(format!("FIELD is ignore, or one of {}", names.join(", ")));
        }
        Ok(Self { field, extra, heading })
    }
}
