//! The fields by which users are searched and sorted, and the tests of `advancedFilter`.

use passmux_shared::model::contact::Channel;
use passmux_shared::model::profile::Detail;
use passmux_shared::model::user::AccountSummary;
use passmux_shared::types::clock::parse_rfc3339;
use passmux_shared::types::identity::{CountryCode, Email, Phone, digits, fold, is_invisible};
use serde_json::Value;

use crate::common::words::status_word;
use crate::profile::Details;

#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Id,
    Name,
    Email,
    Phone,
    Status,
    CreatedAt,
    UpdatedAt,
    Detail(Detail),
}

/// A column's value. Text that matches in any case is folded.
#[derive(Eq, Ord, PartialEq, PartialOrd)]
pub enum Cell {
    Text(String),
    Milliseconds(u64),
}

/// One entry of `advancedFilter`.
pub struct Condition {
    pub column: Column,
    test: Test,
    /// Whether it names whole contacts. Such a look-up finds no unverified one.
    is_look_up: bool,
}

enum Test {
    /// With `false`, it has to be none of them.
    Among(Vec<Cell>, bool),
    Contains(String, bool),
    IsNull(bool),
    /// Both ends count.
    Between(Option<Cell>, Option<Cell>),
}

impl Column {
    pub fn parse(name: &str) -> Result<Self, String> {
        let detail = Details::NAMES
            .iter()
            .find(|&&(detail, own)| own == name && AccountSummary::DETAILS.contains(&detail));
        Ok(match (name, detail) {
            ("id" | "userId", _) => Self::Id,
            ("username", _) => Self::Name,
            ("email", _) => Self::Email,
            ("phone", _) => Self::Phone,
            ("status", _) => Self::Status,
            ("createdAt" | "signedUp", _) => Self::CreatedAt,
            ("updatedAt", _) => Self::UpdatedAt,
            (_, Some(&(detail, _))) => Self::Detail(detail),
            (_, None) => {
                return Err(format!("refused: users cannot be searched or sorted by {name}"));
            }
        })
    }

    pub fn of(self, user: &AccountSummary) -> Option<Cell> {
        let text = match self {
            Self::Id => user.id().as_str(),
            Self::Name => user.name()?.as_str(),
            Self::Email => user.email()?.as_str(),
            Self::Phone => user.phone()?.split().1,
            Self::Status => status_word(user.status()),
            Self::Detail(detail) => user.detail(detail)?,
            Self::CreatedAt => return Some(Cell::Milliseconds(user.created_at() * 1000)),
            Self::UpdatedAt => return Some(Cell::Milliseconds(user.updated_at() * 1000)),
        };
        Some(Cell::Text(self.compared(text)))
    }

    pub fn is_detail(self) -> bool {
        matches!(self, Self::Detail(_))
    }

    /// A text as this column is compared with it.
    fn compared(self, text: &str) -> String {
        match self {
            Self::Id | Self::Status | Self::Detail(Detail::ExternalId) => text.to_owned(),
            _ if text.is_ascii() => text.to_ascii_lowercase(),
            _ => fold(text),
        }
    }

    /// A time comes as milliseconds or as RFC 3339.
    fn cell(self, value: &Value, country: &CountryCode) -> Result<Cell, &'static str> {
        if matches!(self, Self::CreatedAt | Self::UpdatedAt) {
            let time = value.as_u64().or_else(|| Some(parse_rfc3339(value.as_str()?)? * 1000));
            return time.map(Cell::Milliseconds).ok_or("refused: a value must be a time");
        }
        let text = value.as_str().ok_or("refused: a value must be a string")?;
        Ok(Cell::Text(self.compared(&self.tidied(text, country))))
    }

    /// A login as it is stored, however it was typed or pasted.
    fn tidied(self, text: &str, country: &CountryCode) -> String {
        let bare = text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        let tidied = match (self, digits(text)) {
            (Self::Email, _) => Email::parse(bare).ok().map(|email| email.as_str().to_owned()),
            // Digits without a country may be a part of any number.
            (Self::Phone, Some(digits)) if digits.starts_with(['+', '0']) => {
                let whole = Phone::parse(&digits, country).ok().filter(Phone::is_valid);
                let is_abroad = digits.starts_with('+') || digits.starts_with("00");
                let form = |phone: Phone| {
                    if is_abroad { phone.as_str() } else { phone.split().1 }.to_owned()
                };
                whole.map(form).or(Some(digits))
            }
            (Self::Phone, digits) => digits,
            (Self::Id | Self::Status | Self::Detail(Detail::ExternalId), _) => {
                Some(text.to_owned())
            }
            _ => None,
        };
        tidied.unwrap_or_else(|| bare.to_owned())
    }

    /// Whether `text` is a whole contact of this column's kind.
    fn is_contact(self, text: &str, country: &CountryCode) -> bool {
        match self {
            Self::Email => Email::parse(text).is_ok(),
            Self::Phone => Phone::parse(text, country).is_ok_and(|phone| phone.is_valid()),
            _ => false,
        }
    }
}

impl Condition {
    pub fn parse(entry: &Value, country: &CountryCode) -> Result<Self, String> {
        let text = |name| entry.get(name).and_then(Value::as_str);
        let (field, operator) =
            text("field").zip(text("operator")).ok_or("without a field or an operator")?;
        Self::new(
            Column::parse(field)?,
            operator,
            entry.get("value").unwrap_or(&Value::Null),
            country,
        )
    }

    pub fn new(
        column: Column,
        operator: &str,
        value: &Value,
        country: &CountryCode,
    ) -> Result<Self, String> {
        let cell = |value| column.cell(value, country);
        let is_plain = !operator.starts_with("NOT_");
        let test = match (operator, value.as_array().map(Vec::as_slice)) {
            ("EQUAL" | "NOT_EQUAL", _) => Test::Among(vec![cell(value)?], is_plain),
            ("IN", Some(all)) => Test::Among(all.iter().map(cell).collect::<Result<_, _>>()?, true),
            ("CONTAINS" | "NOT_CONTAINS", _) => match cell(value)? {
                Cell::Text(part) => Test::Contains(part, is_plain),
                Cell::Milliseconds(_) => return Err("refused: a time contains nothing".into()),
            },
            ("IS_NULL" | "NOT_NULL", _) => Test::IsNull(is_plain),
            ("GREATER", _) => Test::Between(Some(cell(value)?), None),
            ("LESSER", _) => Test::Between(None, Some(cell(value)?)),
            ("BETWEEN", Some([from, to])) => Test::Between(Some(cell(from)?), Some(cell(to)?)),
            _ => return Err("refused: an operator is unknown, or lacks its list".into()),
        };
        let is_look_up = match &test {
            Test::Among(_, wanted) => *wanted,
            Test::Contains(part, wanted) => *wanted && column.is_contact(part, country),
            Test::IsNull(_) | Test::Between(..) => false,
        };
        Ok(Self { column, test, is_look_up })
    }

    pub fn passes(&self, user: &AccountSummary) -> bool {
        let is_unverified = match self.column {
            Column::Email => user.is_unverified(Channel::Email),
            Column::Phone => user.is_unverified(Channel::Sms),
            _ => false,
        };
        if self.is_look_up && is_unverified {
            return false;
        }
        let cell = self.column.of(user);
        // A number also matches with its country.
        let whole = user.phone().filter(|_| self.column == Column::Phone);
        let whole = whole.map(|phone| Cell::Text(phone.as_str().to_owned()));
        let mut forms = cell.iter().chain(&whole);
        match &self.test {
            Test::Among(all, wanted) => forms.any(|form| all.contains(form)) == *wanted,
            Test::Contains(part, wanted) => {
                forms.any(|form| matches!(form, Cell::Text(text) if text.contains(part))) == *wanted
            }
            Test::IsNull(wanted) => cell.is_none() == *wanted,
            Test::Between(from, to) => {
                cell.is_some() && *from <= cell && (to.is_none() || cell <= *to)
            }
        }
    }
}
