//! Settings that are well formed, but that the stack's region or Lambda cannot carry out.

use std::collections::BTreeMap;

use super::Values;
use crate::prelude::*;
use crate::project::contracts::template;

const ACCOUNT: &str = "123456789012";
const LAMBDAS_LIMIT: usize = 4096;

/// A stack called `prod`, with these parameters and otherwise the defaults.
struct Stack<'a> {
    template: &'a Value,
    region: &'a str,
    values: Values<'a>,
}

impl Stack<'_> {
    /// What a variable of the template comes to. The names of resources are as AWS makes them.
    fn resolve(&self, expression: &Value) -> String {
        let region = self.region;
        let Some(name) = expression["!Ref"].as_str() else {
            return expression.as_str().or(expression["!If"][1].as_str()).unwrap().to_owned();
        };
        let given = self.values.iter().find(|(parameter, _)| *parameter == name);
        match name {
            "AWS::StackName" => "prod".into(),
            "Table" => "prod-Table-1ABCDEFGHIJKL".into(),
            "Keys" => {
                format!("arn:aws:secretsmanager:{region}:{ACCOUNT}:secret:Keys-abcdefghijkl-AbCdEf")
            }
            "Retries" | "DeadLetters" => {
                format!("https://sqs.{region}.amazonaws.com/{ACCOUNT}/prod-{name}-abcdefghijkl")
            }
            _ => given
                .map(|(_, value)| *value)
                .or(self.template["Parameters"][name]["Default"].as_str())
                .unwrap()
                .to_owned(),
        }
    }

    fn resolve_all(&self, variables: &Value) -> BTreeMap<String, String> {
        let variables = variables.as_object().into_iter().flatten();
        variables.map(|(name, value)| (name.clone(), self.resolve(value))).collect()
    }

    /// Lambda measures a function's variables as one JSON object.
    fn environment_bytes(&self, function: &str) -> usize {
        let variables = |owner: &Value| self.resolve_all(&owner["Environment"]["Variables"]);
        let mut all = variables(&self.template["Globals"]["Function"]);
        all.extend(variables(&self.template["Resources"][function]["Properties"]));
        json!(all).to_string().len()
    }

    fn largest_environment_bytes(&self) -> usize {
        let resources = self.template["Resources"].as_object().unwrap().iter();
        let functions = resources.filter(|(_, body)| body["Type"] == "AWS::Serverless::Function");
        functions.map(|(name, _)| self.environment_bytes(name)).max().unwrap()
    }

    /// The reason for which the preflight fails the deployment.
    fn refusal(&self) -> Option<String> {
        let settings = &self.template["Resources"]["Preflight"]["Properties"]["Settings"];
        let partition = if self.region.starts_with("cn-") { "aws-cn" } else { "aws" };
        let event = json!({
            "RequestType": "Create", "ResponseURL": "unused", "RequestId": "request",
            "StackId": format!("arn:{partition}:cloudformation:{}:{ACCOUNT}:stack/prod/1", self.region),
            "LogicalResourceId": "Preflight",
            "ResourceProperties": {"Settings": self.resolve_all(settings)},
        });
        let request: passmux_preflight::Request = serde_json::from_str(&event.to_string()).unwrap();
        let answer = request.answer();
        (answer["Status"] == "FAILED").then(|| answer["Reason"].as_str().unwrap().to_owned())
    }
}

#[test]
fn a_sender_that_the_region_lacks_fails_the_deployment_with_the_reason() {
    let template = &template();
    let refusal = |region, values: Values| Stack { template, region, values }.refusal();
    let mail = ("EmailFrom", "a@example.com");
    let texts = ("Sms", "true");
    for region in ["ap-east-1", "cn-north-1", "cn-northwest-1"] {
        for (value, words) in [
            (mail, ["PASSMUX_EMAIL_FROM", "SES", "SMTP_URL", region]),
            (("EmailFrom", "{{resolve:ssm:a}}"), ["PASSMUX_EMAIL_FROM", "SES", "SMTP_URL", region]),
            (texts, ["PASSMUX_SMS", "SNS", "WEBHOOK_URL", region]),
        ] {
            let reason = refusal(region, &[value]).expect(region);
            assert!(words.iter().all(|word| reason.contains(word)), "{reason}");
        }
        for values in [
            &[][..],
            &[mail, ("SmtpUrl", "smtps://mail.example")],
            &[mail, ("SmtpUrl", "{{resolve:ssm:a}}")],
            &[("WebhookUrl", "https://a.example")],
        ] {
            assert_eq!(refusal(region, values), None, "{region} {values:?}");
        }
    }
    // Malaysia and Thailand have SES, and no text messages.
    for region in ["ap-southeast-5", "ap-southeast-7"] {
        assert_eq!(refusal(region, &[mail]), None);
        assert!(refusal(region, &[texts]).is_some(), "{region}");
    }
    for region in ["us-east-1", "ap-east-2", "ap-southeast-1", "us-gov-west-1"] {
        assert_eq!(refusal(region, &[mail, texts]), None, "{region}");
    }
}

#[test]
fn a_bus_in_another_region_fails_the_deployment() {
    let template = &template();
    for (bus, passes) in [
        ("accounts", true),
        ("arn:aws:events:eu-west-1:123456789012:event-bus/accounts", true),
        ("arn:aws:events:eu-west-1:210987654321:event-bus/another-accounts", true),
        ("{{resolve:ssm:bus}}", true),
        ("arn:aws:events:eu-west-2:123456789012:event-bus/accounts", false),
        ("arn:aws-cn:events:cn-north-1:123456789012:event-bus/accounts", false),
        ("arn:aws-cn:events:eu-west-1:123456789012:event-bus/accounts", false),
    ] {
        let refusal =
            Stack { template, region: "eu-west-1", values: &[("EventBus", bus)] }.refusal();
        assert_eq!(refusal.is_none(), passes, "{bus}");
        assert!(refusal.is_none_or(|reason| reason.contains("PASSMUX_EVENT_BUS")));
    }
}

#[test]
fn an_environment_past_lambdas_limit_fails_the_deployment_whichever_setting_fills_it() {
    /// The preflight has to guess the names of resources that do not exist yet.
    const SLACK: usize = 200;
    let template = &template();
    for (name, start, filler) in [
        ("BlockWords", "secret", ",kite"),
        ("BlockWords", "secret", ",风筝风筝"),
        ("BlockWords", "secret", ",\"a\\b\""),
        ("UpstreamApps", "secret", ",app"),
        ("CorsOrigins", "https://secret.example", ",https://a.example"),
        ("ProxySecret", "secret", "0123456789"),
        ("QuectelDomains", "a=secret", "0123456789"),
    ] {
        for count in (0..=LAMBDAS_LIMIT / filler.len()).step_by(3) {
            let value = format!("{start}{}", filler.repeat(count));
            let stack = Stack { template, region: "us-east-1", values: &[(name, &value)] };
            let bytes = stack.largest_environment_bytes();
            match stack.refusal() {
                None => assert!(bytes <= LAMBDAS_LIMIT, "{name} passes with {bytes} bytes"),
                Some(reason) => {
                    assert!(bytes > LAMBDAS_LIMIT - SLACK, "{name}, {bytes} bytes: {reason}");
                    assert!(reason.contains(&super::variable(name)), "{reason}");
                    assert!(!reason.contains("secret"), "{reason}");
                }
            }
        }
    }
}

#[test]
fn each_function_is_measured_with_its_own_settings_and_only_if_it_is_on() {
    let template = &template();
    let refusal = |values: Values| Stack { template, region: "us-east-1", values }.refusal();
    let half = format!("a={}", "b".repeat(1500));
    let whole = format!("a={}", "b".repeat(4000));
    assert_eq!(refusal(&[("QuectelDomains", &half), ("KeystoneDomain", &half[..60])]), None);
    assert!(refusal(&[("QuectelDomains", &half), ("ProxySecret", &half)]).is_some());
    assert_eq!(refusal(&[("QuectelDomains", &whole), ("EnableQuectel", "false")]), None);
}

/// Otherwise Lambda would refuse the preflight's own function first, in words that quote the values.
#[test]
fn no_parameter_reaches_the_environment_of_the_preflight_itself() {
    let template = &template();
    let bytes = |values: Values| {
        Stack { template, region: "us-east-1", values }.environment_bytes("PreflightFunction")
    };
    let long = "a".repeat(LAMBDAS_LIMIT);
    for name in template["Parameters"].as_object().unwrap().keys() {
        assert_eq!(bytes(&[(name, &long)]), bytes(&[]), "{name}");
    }
}
