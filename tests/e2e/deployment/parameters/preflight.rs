//! The custom resource that checks what no constraint can say.

use crate::prelude::*;
use crate::project::contracts::template;

#[tokio::test]
async fn the_preflight_answers_cloudformation_whatever_its_own_settings_are_and_quotes_no_value() {
    let cloud = Cloud::start().await;
    let world = World::new().await;
    let function = Function::start_with(&world, "preflight", &[("PASSMUX_HISTORY", "99")]).await;
    for (kind, domains, status) in [
        ("Create", "a=hidden", "SUCCESS"),
        ("Update", "a=hidden,a=hidden", "FAILED"),
        ("Delete", "a=hidden,a=hidden", "SUCCESS"),
    ] {
        let event = json!({
            "RequestType": kind, "ResponseURL": format!("{}/a%7Cb?Signature=hidden%2B", cloud.url),
            "StackId": "stack", "RequestId": "request", "LogicalResourceId": "Preflight",
            "ResourceProperties": {"ServiceToken": "arn", "Settings": {"PASSMUX_QUECTEL_DOMAINS": domains}},
        });
        function.invoke(event).await.unwrap();
        let [req] = &cloud.take("hook")[..] else { panic!() };
        assert_eq!([&req.method, &req.target], ["PUT", "/a%7Cb?Signature=hidden%2B"]);
        let body: Value = serde_json::from_slice(&req.body).unwrap();
        assert_eq!(
            [&body["Status"], &body["StackId"], &body["RequestId"]],
            [status, "stack", "request"]
        );
        assert_eq!(body["Reason"].to_string().contains("QUECTEL_DOMAINS"), status == "FAILED");
        assert!(
            !req.headers.contains_key("content-type")
                && !(body.to_string() + &function.output()).contains("hidden")
        );
    }
}

#[test]
fn every_function_waits_for_the_preflight_which_is_given_every_setting() {
    let template = template();
    let given = &template["Resources"]["Preflight"]["Properties"]["Settings"];
    // Every role names the table, and so waits too.
    assert_eq!(template["Resources"]["Table"]["DependsOn"], "Preflight");
    for (name, function) in template["Resources"].as_object().unwrap() {
        if function["Type"] != "AWS::Serverless::Function" || name == "PreflightFunction" {
            continue;
        }
        assert_eq!(function["DependsOn"], "Preflight", "{name}");
        let own = [&function["Properties"], &template["Globals"]["Function"]];
        for (variable, value) in own
            .iter()
            .filter_map(|function| function["Environment"]["Variables"].as_object())
            .flatten()
        {
            let is_parameter =
                template["Parameters"].get(value["!Ref"].as_str().unwrap_or_default()).is_some();
            assert!(!is_parameter || given[variable] == *value, "{variable}");
        }
    }
}
