//! What both versions of Authing's API have in common. The crate `passmux-authing-v2` uses this module too.

pub mod codes;
pub mod qr_code;
pub mod settings;
pub mod tokens;
pub mod upstream;
pub mod words;

use passmux_shared::error::BadRequest;
use passmux_shared::http::Call;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{PhoneText, Text};
use passmux_shared::model::contact::Contact;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::types::identity::{CountryCode, Phone};

/// The rule for new passwords.
pub const RULE: Rule = Rule { min_length: 6, ..Rule::ANY };

/// The header in which an app gives its id.
pub const APP_HEADER: &str = "x-authing-app-id";

/// The country in `phoneCountryCode`, or else the operator's.
pub fn country(call: &Call, code: &Field<Option<Text>>) -> Result<CountryCode, BadRequest> {
    Ok(code.parsed(CountryCode::parse)?.unwrap_or_else(|| call.ctx.config().country.clone()))
}

/// The number of a request, if it has one. `code` is its `phoneCountryCode`.
pub fn optional_phone(
    call: &Call,
    number: &Field<Option<PhoneText>>,
    code: &Field<Option<Text>>,
) -> Result<Option<Contact>, BadRequest> {
    if number.get()?.is_none() {
        return Ok(None);
    }
    let country = country(call, code)?;
    Ok(number.parsed(|number| Phone::parse(number, &country))?.map(Contact::Phone))
}
