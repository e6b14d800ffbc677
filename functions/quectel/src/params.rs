//! The parameters that several routes have: contacts, encrypted passwords and signatures.

use passmux_shared::crypto::cipher::aes;
use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{Digits, Text};
use passmux_shared::http::{Call, Failure};
use passmux_shared::types::identity::{CountryCode, Email, Phone};
use passmux_shared::types::secret::Secret;

use crate::Quectel;
use crate::envelope::Code;

/// A password parameter, which is encrypted if there is a `random`.
pub fn decrypt(
    random: &Field<Option<Text>>,
    text: &str,
    otherwise: Code,
) -> Result<Secret, Failure> {
    match random.get()? {
        Some(random) => Ok(aes::decrypt(random, text).ok_or(otherwise)?),
        None => Ok(text.into()),
    }
}

pub fn email(address: Option<&str>) -> Result<Email, Failure> {
    Ok(Email::parse(address.ok_or(Code::NO_EMAIL)?).or(Err(Code::BAD_EMAIL))?)
}

pub fn phone(
    call: &Call,
    number: Option<&str>,
    country: &Field<Option<Digits>>,
) -> Result<Phone, Failure> {
    let number = number.ok_or(Code::NO_PHONE)?;
    phone_in(call, number, country.get()?)
}

pub fn phone_in(call: &Call, number: &str, country: Option<&str>) -> Result<Phone, Failure> {
    let country = country.map(CountryCode::parse);
    let country = country.unwrap_or_else(|| Ok(call.ctx.config().country.clone()));
    Ok(country.and_then(|country| Phone::parse(number, &country)).or(Err(Code::BAD_PHONE))?)
}

impl Quectel {
    /// Checks the signature over the parameters `names`, joined as they were sent.
    pub(crate) fn check_signature(
        &self,
        call: &Call,
        domain: &Field<Option<Text>>,
        signature: &Field<Option<Text>>,
        names: &[&str],
    ) -> Result<(), Failure> {
        let params = call.params()?;
        let parts = names.iter().map(|name| Ok(params.digits(name)?.unwrap_or_default()));
        let signed = Secret::from(parts.collect::<Result<String, BadRequest>>()?);
        // The client signed its `+` before it failed to escape it.
        let mut readings = vec![signed.expose().replace(' ', "+").into(), signed.clone()];
        // Given no country at a sign-in by code, the Android SDK may sign Java's word for that.
        if names.contains(&"smsCode") && params.digits("internationalCode")?.is_none() {
            readings.push(format!("null{}", signed.expose()).into());
        }
        let checked = self.domains.check(domain.get()?, signature.get()?, &readings);
        Ok(checked.map_err(Code::of_domain_error)?)
    }

    pub(crate) fn check_domain(&self, domain: &Field<Option<Text>>) -> Result<(), Failure> {
        Ok(self.domains.check_domain(domain.get()?).map_err(Code::of_domain_error)?)
    }
}
