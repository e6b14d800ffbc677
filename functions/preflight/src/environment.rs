//! The size of each function's environment.
//!
//! Lambda would refuse one that is too large by itself. But by then other functions have changed, and
//! its message quotes every variable in the stack's events, the secret ones too.

use std::collections::BTreeMap;

use passmux_shared::config::{Declared, PREFIX};
use serde_json::json;

use crate::stack::Stack;

/// Lambda's limit on a function's variables, which it measures as one JSON object.
const MAX_BYTES: usize = 4096;

/// As long as the longest random ending that CloudFormation gives a resource's name.
const RANDOM: &str = "0123456789ABC";

/// One function of the stack.
pub(crate) struct Function {
    pub name: &'static str,
    pub is_on: bool,
    /// The settings that it gets beyond those that every function gets.
    pub own_settings: Vec<&'static dyn Declared>,
    /// Each variable that holds a queue's URL, with that queue's name in the template.
    pub queues: &'static [(&'static str, &'static str)],
}

impl Function {
    fn owns(&self, variable: &str) -> bool {
        let name = variable.strip_prefix(PREFIX);
        self.own_settings.iter().any(|setting| name == Some(setting.name()))
    }
}

/// Refuses `settings` if some function has no room for its share of them, and names the longest.
pub(crate) fn check(
    stack: &Stack,
    functions: &[Function],
    settings: &BTreeMap<&str, &str>,
) -> Result<(), String> {
    let is_common = |variable: &str| {
        !variable.starts_with("PASSMUX_ENABLE_")
            && !functions.iter().any(|function| function.owns(variable))
    };
    for function in functions.iter().filter(|function| function.is_on) {
        let mut variables = resource_names(stack, function);
        let share = settings.iter().filter(|(name, _)| is_common(name) || function.owns(name));
        variables.extend(share.map(|(&name, &value)| (name, value.to_owned())));
        let bytes = json!(variables).to_string().len();
        if bytes > MAX_BYTES {
            let longest = variables.iter().max_by_key(|(_, value)| value.len());
            return Err(format!(
                "{}: is the longest setting of the {} function, whose environment would have {bytes} \
                 bytes; Lambda allows {MAX_BYTES}",
                longest.map_or("", |(name, _)| name),
                function.name,
            ));
        }
    }
    Ok(())
}

/// The variables that are no settings. Most name resources that wait for the preflight, so only their
/// length is right.
fn resource_names<'a>(stack: &Stack, function: &Function) -> BTreeMap<&'a str, String> {
    let Stack { partition, region, account, name } = stack;
    let keys =
        format!("arn:{partition}:secretsmanager:{region}:{account}:secret:Keys-{RANDOM}-suffix");
    let common = [
        ("PASSMUX_STACK", (*name).to_owned()),
        ("PASSMUX_TABLE", format!("{name}-Table-{RANDOM}")),
        ("PASSMUX_KEYS", keys),
        ("PASSMUX_ANY_UPSTREAM", "true".to_owned()),
    ];
    let queues = function.queues.iter().map(|&(variable, queue)| {
        (
            variable,
            format!("https://sqs.{region}.amazonaws.com.cn/{account}/{name}-{queue}-{RANDOM}"),
        )
    });
    common.into_iter().chain(queues).collect()
}
