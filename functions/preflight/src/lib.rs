//! Validates a stack's settings during a deployment, before any function is given them.
//!
//! A parameter's constraints cannot compare two numbers, add up lengths or look for a repeat. So the
//! template also hands every setting to a custom resource, for which all functions wait. If that fails,
//! so does the deployment, and the old functions serve on.

mod environment;
mod region;
mod stack;

use std::collections::BTreeMap;

use environment::Function;
use passmux_shared::config::per_source::PROXY;
use passmux_shared::config::references::{is_reference, placeholder};
use passmux_shared::config::senders::EMAIL_FROM;
use passmux_shared::config::{Config, Env, SettingError};
use passmux_shared::http::Vendor;
use passmux_shared::types::secret::Secret;
use serde::Deserialize;
use serde_json::{Value, json};
use stack::Stack;

/// What CloudFormation asks of a custom resource. It has no `Debug`: its URL is a credential.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Request {
    request_type: String,
    #[serde(rename = "ResponseURL")]
    response_url: Secret,
    stack_id: String,
    request_id: String,
    logical_resource_id: String,
    physical_resource_id: Option<String>,
    resource_properties: Properties,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Properties {
    #[serde(default)]
    settings: BTreeMap<String, Secret>,
}

impl Request {
    /// Where the answer goes.
    pub fn response_url(&self) -> &Secret {
        &self.response_url
    }

    /// The answer. Nothing stands in the way of a deletion.
    pub fn answer(&self) -> Value {
        let problem =
            (self.request_type != "Delete").then(|| self.check_settings().err()).flatten();
        json!({
            "Status": if problem.is_some() { "FAILED" } else { "SUCCESS" },
            "Reason": problem.unwrap_or_default(),
            "PhysicalResourceId": self.physical_resource_id.as_deref().unwrap_or("settings"),
            "StackId": self.stack_id,
            "RequestId": self.request_id,
            "LogicalResourceId": self.logical_resource_id,
        })
    }

    fn check_settings(&self) -> Result<(), String> {
        let settings = self.resource_properties.settings.iter();
        let settings: BTreeMap<&str, &str> =
            settings.map(|(name, value)| (name.as_str(), value.expose())).collect();
        let mut env = Env::default();
        env.extend(&settings);
        check(&env).map_err(|error| error.to_string())?;

        let Some(stack) = Stack::from_arn(&self.stack_id) else { return Ok(()) };
        region::check(&stack, &without_references(&env)).map_err(|error| error.to_string())?;
        environment::check(&stack, &functions(&env), &settings)
    }
}

/// Refuses settings with which a function would not start, or could send no mail.
pub fn check(env: &Env) -> Result<(), SettingError> {
    let env = &without_references(env);
    let config = Config::read(env)?;
    passmux_notifier::check_settings(&config, env)?;
    check_vendor::<passmux_quectel::Quectel>(&config, env)?;
    check_vendor::<passmux_authing::Authing>(&config, env)?;
    check_vendor::<passmux_authing_v2::AuthingV2>(&config, env)?;
    check_vendor::<passmux_keystone::Keystone>(&config, env)?;
    check_vendor::<passmux_anqicms::AnQiCms>(&config, env)?;
    check_vendor::<passmux_cloudbase::CloudBase>(&config, env)?;

    // SES refuses a bad sender in the same words as a bad recipient, whose mail is given up.
    let by_ses = config.senders.mail_server().is_none();
    if by_ses && config.senders.email_from().is_some_and(|from| !suits_ses(from.address().as_str()))
    {
        let problem = "SES needs a well-formed address in ASCII, its domain in Punycode";
        return Err(EMAIL_FROM.error(problem.into()));
    }
    Ok(())
}

fn check_vendor<V: Vendor>(config: &Config, env: &Env) -> Result<(), SettingError> {
    if !is_on::<V>(env) {
        return Ok(());
    }
    config.policy.check_attainable(V::ID, &V::RULE)?;
    V::upstream(config, env)?;
    V::new(env).map(drop)
}

fn is_on<V: Vendor>(env: &Env) -> bool {
    env.get(&V::ID.switch()) != Some("false")
}

/// The functions that have settings of their own. The authorizer gets only what all of them get.
fn functions(env: &Env) -> [Function; 7] {
    fn vendor<V: Vendor>(env: &Env) -> Function {
        let own_settings = [V::SETTINGS, PROXY].concat();
        Function { name: V::ID.name(), is_on: is_on::<V>(env), own_settings, queues: &[] }
    }
    [
        vendor::<passmux_quectel::Quectel>(env),
        vendor::<passmux_authing::Authing>(env),
        vendor::<passmux_authing_v2::AuthingV2>(env),
        vendor::<passmux_keystone::Keystone>(env),
        vendor::<passmux_anqicms::AnQiCms>(env),
        vendor::<passmux_cloudbase::CloudBase>(env),
        Function {
            name: "notifier",
            is_on: true,
            own_settings: passmux_notifier::SETTINGS.to_vec(),
            queues: &[("PASSMUX_RETRIES", "Retries"), ("PASSMUX_DEAD_LETTERS", "DeadLetters")],
        },
    ]
}

fn without_references(given: &Env) -> Env {
    let mut env = Env::default();
    env.extend(given.variables().map(|(name, value)| {
        let value = if is_reference(value) { placeholder(&name) } else { value };
        (name, value)
    }));
    env
}

fn suits_ses(address: &str) -> bool {
    let (local, domain) = address.split_once('@').unwrap_or_default();
    let is_host = domain.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte));
    is_host && local.is_ascii() && local.split('.').all(|atom| !atom.is_empty())
}
