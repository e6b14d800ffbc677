//! The fields of a user that is made or changed.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::{AnyJson, AnyText, Flag, Text};
use passmux_shared::http::{Answer, Call, Vendor, request};
use passmux_shared::model::contact::Channel;
use passmux_shared::model::profile::{Detail, Gender};
use passmux_shared::service::admin::{AccountUpdate, Edit};
use passmux_shared::types::identity::{Email, Name, Phone};
use serde_json::Value;

use super::otp_field::Otp;
use crate::Authing;
use crate::common::country;
use crate::encryption::{EncryptType, Encryption};
use crate::envelope::failure;
use crate::profile::{Details, custom_members, parse_status};

request! {
    pub struct UserFields in Body {
        username: Option<Text>,
        /// An empty one removes the address.
        email: Option<AnyText>,
        /// An empty one removes the number.
        phone: Option<AnyText>,
        country as "phoneCountryCode": Option<Text>,
        email_verified as "emailVerified": Option<Flag>,
        phone_verified as "phoneVerified": Option<Flag>,
        password: Option<Text>,
        #[schemars(extend("enum" = ["Activated", "Suspended", "Deactivated", "Resigned", "Archived"]))]
        status: Option<Text>,
        #[schemars(extend("enum" = ["M", "F", "U"]))]
        gender: Option<Text>,
        custom as "customData": Option<AnyJson>,
        /// The second factor that the user had at another system.
        otp: Option<Otp>,
        options: Option<Options>,
    }
    pub struct Options {
        encryption as "passwordEncryptType": Option<EncryptType>,
        first_login as "resetPasswordOnFirstLogin": Option<Flag>,
        next_login as "resetPasswordOnNextLogin": Option<Flag>,
        /// A password that nobody is told.
        generates as "autoGeneratePassword": Option<Flag>,
        /// `password` is a hash that an import would take.
        is_hashed as "keepPassword": Option<Flag>,
    }
}

/// What a caller may rely on, and we do not do: use a salt, or send a password.
const UNSERVED: [&str; 3] =
    ["/salt", "/options/sendNotification", "/options/sendPasswordResetedNotification"];

impl UserFields {
    pub async fn account_update(&self, call: &Call, details: &Details) -> Answer<AccountUpdate> {
        refuse_what_has_no_effect(call)?;
        let mut account_update = AccountUpdate::default();
        account_update.set_name(self.username.parsed(Name::parse)?);
        let email = contact(&self.email, Email::parse);
        let email = email.map_err(|why| failure(call, 400, Some(2003), why))?;
        let country = country(call, &self.country)?;
        account_update
            .set_contacts(email, contact(&self.phone, |number| Phone::parse(number, &country))?);
        account_update.set_verified(Channel::Email, self.email_verified.get()?.copied());
        account_update.set_verified(Channel::Sms, self.phone_verified.get()?.copied());
        account_update.set_status(self.status.parsed(parse_status)?);

        let mut details = details.edit()?;
        details.set_gender(self.gender.parsed(Gender::parse)?);
        account_update.set_details(details);
        account_update.set_members(Detail::CustomData, custom_members(&self.custom)?);
        if let Some(change) = self.otp.get()?.map(Otp::change).transpose()?.flatten() {
            account_update.change_factor(change);
        }
        self.read_password(call, &mut account_update).await?;
        Ok(account_update)
    }

    async fn read_password(&self, call: &Call, account_update: &mut AccountUpdate) -> Answer<()> {
        let options = self.options.get()?;
        let flag = |field: fn(&Options) -> &Field<Option<Flag>>| {
            options.map_or(Ok(None), |options| field(options).get().map(Option::<&bool>::copied))
        };
        account_update.set_must_change(
            flag(|options| &options.first_login)?.max(flag(|options| &options.next_login)?),
        );
        let encryption = options.map(|options| Encryption::of(&options.encryption)).transpose()?;
        match (self.password.get()?, flag(|options| &options.generates)? == Some(true)) {
            (None, false) => {}
            (None, true) => account_update.set_random_password(),
            (Some(_), true) => {
                return Err(self.password.invalid("cannot go with autoGeneratePassword").into());
            }
            (Some(text), false) => {
                let password = encryption.unwrap_or_default().new_password(call, text).await?;
                match flag(|options| &options.is_hashed)? {
                    Some(true) => (account_update.set_hash(password.expose()))
                        .map_err(|why| self.password.invalid(format_args!("is {why}")))?,
                    Some(false) | None => {
                        account_update.set_password(password, Authing::RULE, false)
                    }
                }
            }
        }
        Ok(())
    }
}

fn contact<T, E: std::fmt::Display>(
    field: &Field<Option<AnyText>>,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> Result<Edit<T>, BadRequest> {
    match field.get()? {
        Some("") => Ok(Edit::Remove),
        _ => Ok(field.parsed(parse)?.map_or(Edit::Keep, Edit::Set)),
    }
}

fn refuse_what_has_no_effect(call: &Call) -> Result<(), BadRequest> {
    let body = call.json()?;
    let is_asked = |pointer: &&str| {
        let mut path = pointer.split('/').skip(1);
        let top = path.next().and_then(|name| body.fields().value(name));
        path.fold(top, |value, name| value?.get(name)).is_some_and(asks_for_something)
    };
    match UNSERVED.into_iter().find(is_asked) {
        Some(pointer) => {
            let name = pointer.trim_start_matches('/').replace('/', ".");
            Err(BadRequest::Malformed(format!("{name} cannot be honoured")))
        }
        None => Ok(()),
    }
}

/// The Go SDK sends every field that it knows, with a blank value.
fn asks_for_something(value: &Value) -> bool {
    match value {
        Value::Object(fields) => {
            fields.iter().any(|(name, value)| name != "appId" && asks_for_something(value))
        }
        _ => !value.is_null() && *value != false && *value != "",
    }
}
