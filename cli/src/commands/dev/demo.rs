//! The account that a new data folder starts with, and lines to paste.

use anyhow::Result;
use passmux_quectel::Quectel;
use passmux_shared::config::Config;
use passmux_shared::config::self_service::Feature;
use passmux_shared::http::Vendor;
use passmux_shared::model::account::Account;
use passmux_shared::service::AppState;
use passmux_shared::service::operator::Operator;
use passmux_shared::types::identity::{AccountId, Email, Name};
use passmux_shared::types::password::Password;
use passmux_shared::types::random;

use crate::random_password::strong_password;
use crate::target::Folder;

/// Says that the folder has had its first run, so a demo account that was deleted stays deleted.
const MARKER: &str = "started";

/// The most that every vendor takes.
const PASSWORD_LENGTH: usize = Quectel::RULE.max_length;

pub struct Demo {
    password: String,
}

/// Makes the demo account on a folder's first run, unless accounts were imported before that.
pub async fn create_once(
    state: &AppState,
    operator: &Operator,
    folder: &Folder,
) -> Result<Option<Demo>> {
    if folder.file(MARKER).exists() {
        return Ok(None);
    }
    let page = state.store.scan_accounts(None).await?;
    let mut demo = None;
    if page.entries.is_empty() && page.next.is_none() {
        let password = strong_password(PASSWORD_LENGTH);
        let mut account = Account::new(AccountId::random(), state.clock.now());
        account.username = Some(Name::parse("demo")?);
        account.email = Some(Email::parse("demo@example.com")?);
        operator.add(&account, Some(&Password::new(&password))).await?;
        demo = Some(Demo { password });
    }
    folder.replace(MARKER, "")?;
    Ok(demo)
}

impl Demo {
    /// Its password, and lines to paste that change it at one vendor and use it at another.
    pub fn instructions(&self, url: Option<&str>) -> String {
        let old = &self.password;
        let new = strong_password(PASSWORD_LENGTH);
        let account = format!("\n\nDemo account: demo (demo@example.com), password {old}\n");
        let Some(url) = url else { return account };
        format!(
            r#"{account}
# Sign in at AnQiCMS, change the password there, and sign in with the new one at CloudBase:
TOKEN=$(curl -s {url}/api/login -H 'Content-Type: application/json' -d '{{"user_name":"demo","password":"{old}"}}' | sed 's/.*"token":"\([^"]*\)".*/\1/')
curl -s -w '\n' {url}/api/user/password -H "Token: $TOKEN" -H 'Content-Type: application/json' -d '{{"old_password":"{old}","password":"{new}"}}'
curl -s -w '\n' {url}/auth/v1/signin -H 'Content-Type: application/json' -d '{{"username":"demo","password":"{new}"}}'
"#
        )
    }
}

/// Lines to paste that sign up, edit and delete a new account, or else how to get those.
pub fn self_service(config: &Config, url: &str) -> String {
    if ![Feature::SignUp, Feature::Profile, Feature::Delete]
        .into_iter()
        .all(|feature| config.self_service.offers(feature))
    {
        return "\nTo try sign-up, profiles and deletion, start it with PASSMUX_SELF_SERVICE=all."
            .into();
    }
    let name = format!("guest{}", random::below(1_000_000));
    let password = strong_password(PASSWORD_LENGTH);
    format!(
        r#"
# Sign up at AnQiCMS, set a nickname at Authing, read it at CloudBase, and delete the account at Quectel:
GUEST=$(curl -s {url}/api/register -H 'Content-Type: application/json' -d '{{"user_name":"{name}","email":"{name}@example.com","password":"{password}"}}' | sed 's/.*"token":"\([^"]*\)".*/\1/')
curl -s -w '\n' {url}/api/v3/update-profile -H "Authorization: $GUEST" -d '{{"nickname":"Kite"}}'
curl -s -w '\n' {url}/auth/v1/user/me -H "Authorization: Bearer $GUEST"
curl -s -w '\n' -X DELETE '{url}/v2/enduser/enduserapi/userDelete?type=1' -H "Authorization: $GUEST"
# Codes, notices and events are printed here."#
    )
}
