//! Accounts and sessions as tables for people and as JSON for scripts. No hash is ever shown.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use passmux_shared::error::AdminProblem;
use passmux_shared::model::account::Account;
use passmux_shared::model::second_factor::FactorState;
use passmux_shared::model::session::Session;
use passmux_shared::model::user::User;
use passmux_shared::service::AppState;
use passmux_shared::service::operator::Operator;
use passmux_shared::types::clock::rfc3339;
use passmux_shared::types::identity::AccountId;
use serde_json::{Value, json};

use crate::accounts::{drop_deleted_projects, for_each_user, scheme, status};
use crate::terminal::{escaped, printable, say, table};
use crate::transfer::format::{MOVE_OF_ROLES, PROJECTS, optional};

/// Named values, in the order in which a table shows them.
type Fields = Vec<(&'static str, Value)>;

/// How many of an account's fields a list shows.
const LISTED: usize = 6;

pub struct View<'a> {
    pub state: &'a AppState,
    pub operator: &'a Operator,
    pub json: bool,
}

impl View<'_> {
    /// Shows the account as it is stored now.
    pub async fn account(&self, id: &AccountId) -> Result<()> {
        let mut user = self.state.store.user(id).await?.ok_or(AdminProblem::Gone)?;
        drop_deleted_projects(&self.state.store, std::slice::from_mut(&mut user)).await?;
        let fields = self.fields(&user).await?;
        if self.json {
            return Ok(say(Value::from_iter(fields))?);
        }
        let rows = fields.iter().flat_map(|(name, value)| match value {
            Value::Object(state) if *name == MOVE_OF_ROLES => {
                Vec::from_iter(state.get("stage").map(|stage| (*name, cell(stage))))
            }
            Value::Object(details) => {
                details.iter().map(|(name, text)| (name.as_str(), cell(text))).collect()
            }
            Value::Array(projects) if *name == PROJECTS && !projects.is_empty() => {
                projects.iter().map(|project| ("project", project_cell(project))).collect()
            }
            _ => vec![(*name, cell(value))],
        });
        Ok(table(rows.map(|(name, text)| vec![name.replace('_', " "), text]))?)
    }

    pub async fn accounts(&self) -> Result<()> {
        if self.json {
            let mut out = BufWriter::new(io::stdout());
            let mut separator = "";
            write!(out, "[")?;
            for_each_user(&self.state.store, async |user| {
                let before = std::mem::replace(&mut separator, ",\n");
                let fields = Value::from_iter(self.fields(&user).await?);
                Ok(write!(out, "{before}{}", escaped(&fields.to_string()))?)
            })
            .await?;
            writeln!(out, "]")?;
            return Ok(out.flush()?);
        }
        let mut rows = Vec::new();
        for_each_user(&self.state.store, async |user| {
            let fields = self.fields(&user).await?.drain(..LISTED).collect();
            rows.push((user.account.label().to_lowercase(), fields));
            Ok(())
        })
        .await?;
        rows.sort_by(|(a, _), (b, _)| a.cmp(b));
        list(rows.into_iter().map(|(_, fields)| fields).collect(), "There are no accounts.")
    }

    pub fn sessions(&self, sessions: &[Session]) -> Result<()> {
        let fields = |session: &Session| -> Fields {
            vec![
                ("id", json!(session.sid)),
                ("vendor", json!(session.opened_at)),
                ("client_id", json!(session.client_id)),
                ("device_id", json!(session.device_id)),
                ("created_at", json!(rfc3339(session.created_at))),
                ("expires_at", json!(rfc3339(session.expires_at))),
            ]
        };
        if self.json {
            return Ok(say(sessions.iter().map(fields).map(Value::from_iter).collect::<Value>())?);
        }
        list(sessions.iter().map(fields).collect(), "There are no live sessions.")
    }

    pub fn deleted(&self, account: &Account) -> Result<()> {
        Ok(match self.json {
            true => say(json!({"id": account.id, "deleted": true})),
            false => say(format!("Deleted {} ({}).", printable(account.label()), account.id)),
        }?)
    }

    async fn fields(&self, user: &User) -> Result<Fields> {
        let account = &user.account;
        let config = &self.state.config;
        let now_ms = self.state.clock.now_ms();
        let hash = account.password_hash.as_ref();
        let locked_until = (config.lockout.locked_until(&account.failures, now_ms))
            .max(account.wrong_passcodes.locked_until(config.lockout, now_ms));
        let fields = [
            ("id", json!(account.id)),
            ("username", json!(account.username)),
            ("email", json!(account.email)),
            ("phone", json!(account.phone)),
            ("status", json!(status(account))),
            ("locked", json!(locked_until.is_some())),
            ("locked_until", json!(locked_until.map(rfc3339))),
            ("wrong_passwords", json!(account.failures.count(now_ms))),
            ("password_scheme", json!(scheme(self.operator, account).await?)),
            ("password_changed_at", json!(hash.map(|_| rfc3339(account.password_changed_at)))),
            ("must_change", json!(account.needs_new_password(&config.policy, now_ms / 1000))),
            ("created_at", json!(rfc3339(account.created_at))),
        ];
        let locked_out = config.lockout.locked_out(&account.failures, now_ms).join(" ");
        let locked_for = (!locked_out.is_empty()).then(|| ("locked_for", json!(locked_out)));
        let admin = account.is_admin.then_some(("admin", json!(true)));
        let factor = &account.second_factor;
        let second_factor = [
            ("second_factor", json!(factor.state().name())),
            ("wrong_passcodes", json!(account.wrong_passcodes.count())),
        ];
        let second_factor =
            second_factor.into_iter().filter(|_| factor.state() != FactorState::Absent);
        Ok(fields
            .into_iter()
            .chain(locked_for)
            .chain(admin)
            .chain(second_factor)
            .chain(optional(user))
            .collect())
    }
}

fn list(rows: Vec<Fields>, when_empty: &str) -> Result<()> {
    let Some(first) = rows.first() else { return Ok(say(when_empty)?) };
    let heading = first.iter().map(|(name, _)| name.replace('_', " ").to_uppercase()).collect();
    let cells = rows.iter().map(|row| row.iter().map(|(_, value)| cell(value)).collect());
    Ok(table(std::iter::once(heading).chain(cells))?)
}

fn project_cell(project: &Value) -> String {
    let [name, id, roles] =
        ["name", "id", "roles"].map(|key| project.get(key).map(cell).unwrap_or_default());
    format!("{name} ({id}): {roles}")
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(list) if list.is_empty() => "none".to_owned(),
        Value::Array(list) => list.iter().map(cell).collect::<Vec<String>>().join(", "),
        other => other.to_string(),
    }
}
