//! The object `user` of a request that makes or changes one.

use passmux_shared::error::BadRequest;
use passmux_shared::http::request::kind::{AnyJson, AnyText, Flag, Kind};
use passmux_shared::http::request::location::Source;
use passmux_shared::http::{Answer, Vendor, request};
use passmux_shared::model::account::Status;
use passmux_shared::model::password_policy::Rule;
use passmux_shared::model::profile::{Detail, Members, ProfileEdit};
use passmux_shared::service::admin::{AccountUpdate, Edit};
use passmux_shared::types::identity::{Email, Name};
use passmux_shared::types::password::Password;
use serde_json::{Map, Value};

use super::options;
use crate::Keystone;

pub const DEFAULT_PROJECT: &str = "default_project_id";

/// The tools that deploy a cloud give its services passwords that are longer than a user's may be.
const ADMINISTRATORS_RULE: Rule = Rule { max_length: Rule::ANY.max_length, ..Keystone::RULE };

/// The fields that are never extras. Those that only a reply has may come back in a request.
#[rustfmt::skip]
pub const OWN: [&str; 11] = [
    "id", "name", "password", "enabled", "domain_id", "options", "pwd_status", "federated",
    "password_expires_at", "links", "extra",
];

request! {
    pub struct Body in LabelledBody { user: Given }
    /// Any other field is kept as an extra.
    pub struct Known {
        name: Option<AnyText>,
        password: Option<AnyText>,
        enabled: Option<Flag>,
        domain_id: Option<AnyText>,
        default_project_id: Option<AnyText>,
        email: Option<AnyText>,
        description: Option<AnyText>,
        #[schemars(extend("type" = "object"))]
        options: Option<AnyJson>,
        /// Whether the password has to be changed before the next sign-in.
        pwd_status: Option<Flag>,
        /// At Huawei's routes, the country of `phone`, such as `0086`.
        areacode: Option<AnyText>,
        phone: Option<AnyText>,
    }
}

#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(transparent))]
pub struct Given {
    pub known: Known,
    /// Every field, also one that is `null`, but without the password's text.
    #[cfg_attr(feature = "describe", schemars(skip))]
    all: Map<String, Value>,
}

impl Kind for Given {
    type Value = Self;

    fn read(source: &Source<'_>, name: &str) -> Result<Option<Self>, BadRequest> {
        let fields = source.value(name).and_then(Value::as_object).into_iter().flatten();
        let all = fields.map(|(name, value)| match name.as_str() {
            "password" => (name.clone(), Value::Null),
            _ => (name.clone(), value.clone()),
        });
        Ok(Known::read(source, name)?.map(|known| Self { known, all: all.collect() }))
    }

    fn value(&self) -> &Self {
        self
    }
}

impl Given {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.all.get(name)
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn name(&self) -> Result<Option<Name>, BadRequest> {
        self.known.name.parsed(|name| Name::parse(name).map_err(|why| format!("refused: {why}")))
    }

    /// A blank one removes the address.
    pub fn email(&self) -> Result<Edit<Email>, BadRequest> {
        Ok(match self.known.email.get()? {
            None | Some("") if self.all.contains_key("email") => Edit::Remove,
            _ => self.known.email.parsed(Email::parse)?.map_or(Edit::Keep, Edit::Set),
        })
    }

    /// An account that `is_new` can do without. Another would be open to its old service again.
    pub fn password(&self, is_new: bool) -> Result<Option<Password>, BadRequest> {
        match self.known.password.get()? {
            None | Some("") if is_new => Ok(None),
            None if self.all.contains_key("password") => {
                Err(self.known.password.invalid("cannot be removed; disable the user"))
            }
            text => Ok(text.map(Password::new)),
        }
    }

    /// All that it asks for, but for the contacts. The fields `apart` are no extras.
    pub fn account_update(&self, is_new: bool, apart: &[&str]) -> Answer<AccountUpdate> {
        let known = &self.known;
        let mut account_update = AccountUpdate::default();
        self.refuse_what_has_no_effect()?;
        account_update.set_name(self.name()?);
        if let Some(password) = self.password(is_new)? {
            account_update.set_password(password, ADMINISTRATORS_RULE, false);
        }
        account_update.set_must_change(known.pwd_status.get()?.copied());
        let status = |&enabled: &bool| if enabled { Status::Active } else { Status::Disabled };
        account_update.set_status(known.enabled.get()?.map(status));
        let object = |value: &Value| value.as_object().cloned().ok_or("not an object");
        options::read(&known.options.parsed(object)?.unwrap_or_default(), &mut account_update)?;

        let mut details = ProfileEdit::default();
        if self.all.contains_key("description") {
            details.set(Detail::AdminDescription, known.description.get()?.unwrap_or_default())?;
        }
        if self.all.contains_key(DEFAULT_PROJECT) {
            let id = known.default_project_id.get()?.unwrap_or_default();
            details.set(Detail::DefaultProjectId, id)?;
        }
        account_update.set_details(details);
        account_update.set_members(Detail::AdminExtras, self.extras(apart));
        Ok(account_update)
    }

    fn refuse_what_has_no_effect(&self) -> Result<(), BadRequest> {
        for (name, value) in &self.all {
            let is_blank = value.is_null() || value.as_array().is_some_and(Vec::is_empty);
            let problem = match name.as_str() {
                "name" | "enabled" | "domain_id" | "options" if is_blank => "must not be null",
                "federated" | "password_expires_at" if !is_blank => "cannot be set",
                "password" | "password_expires_at" => continue,
                _ if name.to_lowercase().contains("password") => {
                    "is refused: an extra is stored in the clear"
                }
                _ => continue,
            };
            return Err(BadRequest::Malformed(format!("user.{name} {problem}")));
        }
        Ok(())
    }

    /// The address and the description have places of their own. Upstream has them as extras, and so
    /// gives a blank one back as it was sent.
    fn extras(&self, apart: &[&str]) -> Members {
        let extras = self.all.iter().filter_map(|(name, value)| {
            let is_blank = value.is_null() || *value == "";
            match name.as_str() {
                "email" | "description" if !is_blank => None,
                // Some stored profiles have it among the extras, where it must not stay.
                DEFAULT_PROJECT => Some((name.clone(), None)),
                own if OWN.contains(&own) || apart.contains(&own) => None,
                _ => Some((name.clone(), Some(value.clone()))),
            }
        });
        extras.collect()
    }
}
