//! Secrets Manager, CloudFormation, SES, SNS and EventBridge, as a local moto server plays them.
//! `tests/stores/run` starts one and runs these.

use crate::prelude::*;

fn moto() -> String {
    std::env::var("TEST_MOTO").ok().filter(|url| url.starts_with("http://127.0.0.1:")).unwrap()
}

/// Makes a call by the JSON protocol if `action` is a target, and otherwise by the query protocol.
async fn call(service: &str, action: &str, parameters: Value) -> String {
    let credential = format!("Credential=local/20260101/us-east-1/{service}/aws4_request");
    let request = (local_client().post(moto())).header(
        "authorization",
        format!("AWS4-HMAC-SHA256 {credential}, SignedHeaders=host, Signature=0"),
    );
    let request = if action.contains('.') {
        (request.header("x-amz-target", action).body(parameters.to_string()))
            .header("content-type", "application/x-amz-json-1.1")
    } else {
        let pairs = parameters
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str().unwrap()));
        let form =
            Req::new("POST", "/").form(&pairs.chain([("Action", action)]).collect::<Vec<_>>());
        request.header("content-type", &form.headers["content-type"]).body(form.body)
    };
    let reply = request.send().await.unwrap();
    assert!(reply.status().is_success(), "{}", reply.text().await.unwrap());
    reply.text().await.unwrap()
}

/// What moto holds of one kind of thing.
async fn held(service: &str, kind: &str) -> Vec<Value> {
    let dump: Value = local_client()
        .get(format!("{}/moto-api/data.json", moto()))
        .send()
        .await
        .unwrap()
        .json()
        .await
        .unwrap();
    dump[service][kind].as_array().cloned().unwrap_or_default()
}

#[tokio::test]
#[ignore = "needs moto"]
async fn a_stacks_keys_are_made_rotated_and_picked_up_by_a_running_function() {
    let world = World::new().await;
    let secret =
        call("secretsmanager", "secretsmanager.CreateSecret", json!({"Name": "keys"})).await;
    let arn = serde_json::from_str::<Value>(&secret).unwrap()["ARN"].as_str().unwrap().to_owned();
    // moto cannot deploy a SAM template, so this stack has just the real one's names.
    let real = crate::project::contracts::template();
    assert_eq!(
        [
            &real["Outputs"]["TableName"]["Value"]["!Ref"],
            &real["Outputs"]["KeysArn"]["Value"]["!Ref"]
        ],
        ["Table", "Keys"]
    );
    let template = json!({
        "Parameters": {"CountryCode": real["Parameters"]["CountryCode"], "Argon2": real["Parameters"]["Argon2"]},
        "Resources": {"Topic": {"Type": "AWS::SNS::Topic"}},
        "Outputs": {"TableName": {"Value": world.state.env.get("TABLE")}, "KeysArn": {"Value": arn}},
    });
    let stack = json!({
        "StackName": "prod",
        "TemplateBody": template.to_string(),
        "Parameters.member.1.ParameterKey": "CountryCode",
        "Parameters.member.1.ParameterValue": "44",
    });
    call("cloudformation", "CreateStack", stack).await;
    let variables = vec![
        ("AWS_ENDPOINT_URL".into(), moto()),
        ("AWS_ENDPOINT_URL_DYNAMODB".into(), world.proxy.url.clone()),
    ];
    let cli = Cli { variables, ..Cli::default() };
    assert!(cli.fails("keys init --stack other", "").await.contains("cannot read the stack other"));

    let settings =
        [("AWS_ENDPOINT_URL", &*moto()), ("PASSMUX_KEYS", &arn), ("PASSMUX_STACK", "prod")];
    let function = Function::start_with(&world, "cloudbase", &settings).await;
    assert_eq!(function.send(CloudBase.sign_in("bob", &pw(0))).await.status, 503);
    assert!(function.output().contains("passmux keys init --stack prod"));

    cli.ok("keys init --stack prod", "").await;
    assert!(cli.fails("keys init --stack prod", "").await.contains("already"));
    cli.ok("user add bob --phone 07700900123 --password-stdin --stack prod", pw(0)).await;
    let bob = User { email: "+447700900123".into(), password: pw(0), ..world.user().await };
    let before = function.token(&bob).await;

    // Two rotations later, a token has a key that the function has never seen.
    for _ in 0..2 {
        cli.ok("keys rotate --stack prod", "").await;
    }
    let after = cli.ok("user token bob --stack prod", "").await;
    let picked_up = async { while !function.is_live(CloudBase, &bob, after.trim()).await {} };
    tokio::time::timeout(std::time::Duration::from_secs(30), picked_up).await.unwrap();
    assert!(function.is_live(CloudBase, &bob, &before).await);
    let kid = |token: &str| jsonwebtoken::decode_header(token).unwrap().kid;
    assert_eq!(kid(&function.token(&bob).await), kid(after.trim()));
}

#[tokio::test]
#[ignore = "needs moto"]
async fn the_real_notifier_delivers_and_retries_only_what_failed() {
    let world = World::new().await;
    let queue = call("sqs", "AmazonSQS.CreateQueue", json!({"QueueName": "events"})).await;
    let mut queue: Value = serde_json::from_str(&queue).unwrap();
    let pattern = json!({"source": ["passmux"], "detail-type": ["PasswordChanged"]});
    call(
        "events",
        "AWSEvents.PutRule",
        json!({"Name": "all", "EventPattern": pattern.to_string()}),
    )
    .await;
    let target = json!({"Id": "queue", "Arn": "arn:aws:sqs:us-east-1:123456789012:events"});
    call("events", "AWSEvents.PutTargets", json!({"Rule": "all", "Targets": [target]})).await;

    // The sample's change and code go by e-mail. A code by text message follows them.
    let mut event: Value = serde_json::from_str(&read("events/notifier-stream.json")).unwrap();
    let user = world.user().await;
    world.stream().await;
    world.send(Req::post("/auth/v1/verification", json!({"phone_number": user.phone}))).await;
    let mut later = world.stream().await;
    event["Records"].as_array_mut().unwrap().append(later["Records"].as_array_mut().unwrap());
    let failed = |records: &[usize]| {
        let item = |&n: &usize| json!({"itemIdentifier": event["Records"][n]["dynamodb"]["SequenceNumber"]});
        Ok(json!({"batchItemFailures": records.iter().map(item).collect::<Value>()}))
    };

    // SES refuses a sender until it is verified.
    let notifier = Function::start_with(&world, "notifier", &[("AWS_ENDPOINT_URL", &moto())]).await;
    assert_eq!(notifier.invoke(&event).await, failed(&[0, 1]), "{}", notifier.output());
    call("ses", "VerifyEmailIdentity", json!({"EmailAddress": "passmux@example.com"})).await;
    for _ in 0..2 {
        assert_eq!(notifier.invoke(&event).await, failed(&[]), "{}", notifier.output());
    }

    let code = serde_json::from_str::<Value>(&read(
        "tests/fixtures/written-by-1ff5450/held-by-clients.json",
    ))
    .unwrap()["code"]
        .take();
    let code = code.as_str().unwrap();
    let mails: Vec<String> = held("ses", "Message").await.iter().map(Value::to_string).collect();
    assert!(
        mails.len() == 2 && mails.iter().all(|mail| mail.contains("alice@example.com")),
        "{mails:?}"
    );
    assert!(
        mails[0].contains("was changed")
            && mails[1].contains(code)
            && !notifier.output().contains(code)
    );
    assert_eq!(notifier.output().matches(r#""action":"code""#).count(), 2);
    queue["MaxNumberOfMessages"] = json!(10);
    let events: Value =
        serde_json::from_str(&call("sqs", "AmazonSQS.ReceiveMessage", queue).await).unwrap();
    let [published] = events["Messages"].as_array().unwrap().as_slice() else { panic!("{events}") };
    let published: Value = serde_json::from_str(published["Body"].as_str().unwrap()).unwrap();
    assert_eq!(
        [&published["detail"]["accountId"], &published["detail"]["changedBy"]],
        ["1001", "owner"]
    );
}
