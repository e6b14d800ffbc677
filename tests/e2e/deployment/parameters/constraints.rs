//! The template's constraints and rules, and values to try them with.

use std::collections::BTreeMap;

use regex_lite::Regex;

use super::{Values, WORKING, variable};
use crate::prelude::*;
use crate::project::contracts::template;

/// Judges values as CloudFormation would.
pub struct Constraints {
    pub(super) template: Value,
    patterns: BTreeMap<String, Regex>,
}

impl Constraints {
    pub fn read() -> Self {
        let template = template();
        let patterns =
            template["Parameters"].as_object().unwrap().iter().filter_map(|(name, parameter)| {
                Some((
                    name.clone(),
                    Regex::new(&format!("^(?:{})$", parameter["AllowedPattern"].as_str()?))
                        .unwrap(),
                ))
            });
        Self { patterns: patterns.collect(), template }
    }

    pub fn pass(&self, values: Values) -> bool {
        let fits = |&(name, value): &(&str, &str)| {
            let parameter = &self.template["Parameters"][name];
            let bound = |name: &str, or: f64| parameter[name].as_f64().unwrap_or(or);
            let range = bound("MinValue", f64::MIN)..=bound("MaxValue", f64::MAX);
            self.patterns.get(name).is_none_or(|pattern| pattern.is_match(value))
                && parameter["AllowedValues"]
                    .as_array()
                    .is_none_or(|all| all.contains(&json!(value)))
                && (parameter["Type"] != "Number"
                    || value.parse().is_ok_and(|number: f64| range.contains(&number)))
        };
        let holds = |condition: &Value| self.evaluate(condition, values) == true;
        let is_kept = |rule: &Value| {
            !holds(&rule["RuleCondition"]) || holds(&rule["Assertions"][0]["Assert"])
        };
        values.iter().all(fits) && self.template["Rules"].as_object().unwrap().values().all(is_kept)
    }

    /// The parameters that are settings, each with values to try.
    pub fn samples(&self) -> Vec<(String, Vec<String>)> {
        let text = serde_json::to_string(&self.template["Resources"]).unwrap()
            + &self.template["Globals"].to_string();
        let parameters = self.template["Parameters"].as_object().unwrap().iter();
        let settings = parameters.filter(|(name, _)| text.contains(&variable(name)));
        settings
            .map(|(name, parameter)| (name.clone(), samples(name, &parameter["Default"])))
            .collect()
    }

    fn evaluate(&self, expression: &Value, values: Values) -> Value {
        let Some((name, given)) = expression.as_object().and_then(|fields| fields.iter().next())
        else {
            return expression.clone();
        };
        let part = |n: usize| self.evaluate(&given[n], values);
        match name.as_str() {
            "!Ref" => match values.iter().find(|other| given == other.0) {
                Some((_, value)) => json!(value),
                None => self.template["Parameters"][given.as_str().unwrap()]["Default"].clone(),
            },
            "!Equals" => json!(part(0) == part(1)),
            "!Not" => json!(part(0) == false),
            "Fn::Contains" => json!(given[0].as_array().unwrap().contains(&part(1))),
            _ => panic!("{name}"),
        }
    }
}

/// Numbers at every edge that a setting has, and the known values with one character changed.
fn samples(name: &str, default: &Value) -> Vec<String> {
    let default = default.as_str().map_or(default.to_string(), String::from);
    let edges = [4, 24, 128, 36_500, 86_400, 525_600, 31_536_000].into_iter();
    let edges = edges.chain((0..=10).map(|power| 10_u64.pow(power)));
    let numbers =
        edges.flat_map(|edge| [edge - 1, edge, edge + 1]).map(|number| number.to_string());
    let known = WORKING.iter().filter(|entry| entry.0 == name).flat_map(|entry| entry.1).copied();
    let mut all: Vec<String> = numbers.collect();
    for seed in known.chain([&*default]) {
        let letters: Vec<char> = seed.chars().collect();
        let mut marks = " 0+.,=/:*@Aé<".chars().cycle();
        for at in (0..=letters.len()).flat_map(|at| vec![at; 1 + 24 / (letters.len() + 1)]) {
            let (before, after) = letters.split_at(at);
            all.push(before.iter().chain(&marks.next()).chain(after).collect());
            all.push(before.iter().chain(after.iter().skip(1)).collect());
        }
    }
    all.sort();
    all.dedup();
    all
}
