//! The template's three gateways: their paths, their own errors, and their right to call the functions.

use serde_json::json;

use crate::{Api, camel_case};

const ANY: &str = "x-amazon-apigateway-any-method";

/// The stage of CloudBase's own REST API. Every path of CloudBase begins with it.
const CLOUDBASE_STAGE: &str = "/auth";

/// The `paths` of the HTTP API. Each route has its own, so that the gateway throttles and logs it by
/// name. A catch-all for each mount brings preflights, wrong methods and unknown paths to the function.
pub fn http_paths(api: &Api) -> Vec<String> {
    let mut paths: Vec<(String, Vec<String>)> = Vec::new();
    let routes = api.description.routes().iter();
    let routes = routes.map(|&(method, path, _)| (method.to_lowercase(), path.to_owned()));
    let catch_alls = api.mounts.iter().map(|&mount| match mount {
        "/" => "$default".to_owned(),
        _ if has_route(api, mount) => mount.to_owned(),
        _ => below(mount),
    });
    for (method, path) in routes.chain(catch_alls.map(|path| (ANY.to_owned(), path))) {
        let operation = http_operation(api, &method, &path);
        match paths.iter_mut().find(|(known, _)| *known == path) {
            Some((_, operations)) => operations.push(operation),
            None => paths.push((path, vec![operation])),
        }
    }
    paths.iter().map(|(path, operations)| while_on(api, path, &operations.join(", "))).collect()
}

/// The `paths` of the REST API that `Gateway=rest` adds: the vendor's mounts.
pub fn rest_paths(api: &Api) -> Vec<String> {
    let paths = api.mounts.iter().flat_map(|&mount| {
        let is_route = has_route(api, mount);
        [is_route.then(|| mount.to_owned()), (!is_route || mount == "/").then(|| below(mount))]
    });
    paths.flatten().map(|path| while_on(api, &path, &rest_operation(api))).collect()
}

/// The `paths` of CloudBase's own REST API, without their first segment, which is the stage.
pub fn cloudbase_paths(apis: &[Api]) -> Vec<String> {
    let mut lines = Vec::new();
    for api in apis.iter().filter(|api| api.mounts.contains(&CLOUDBASE_STAGE)) {
        let routes = api.description.routes().iter();
        let paths = routes.filter_map(|(_, path, _)| path.strip_prefix(CLOUDBASE_STAGE));
        for path in paths.chain(["/{proxy+}"]) {
            let line = format!("\"{path}\": {{{}}}", rest_operation(api));
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
    }
    lines
}

/// A REST API's own errors.
///
/// One body serves all: CloudBase's clients look at `error`, Authing's at `statusCode`, Quectel's and
/// AnQiCMS's at `code`, and Keystone's at the status. The gateway cannot look an origin up in a list, so
/// it lets any page read these, which quote nothing of the request.
pub fn rest_errors() -> Vec<String> {
    let errors = [
        ("THROTTLED", 429, "resource_exhausted", 8, "Too many requests"),
        // Unlike every other type, this one does not fall back on a default.
        ("REQUEST_TOO_LARGE", 413, "invalid_argument", 3, "The request is too large"),
        ("DEFAULT_4XX", 403, "permission_denied", 7, "The gateway refused the request"),
        ("DEFAULT_5XX", 503, "unavailable", 14, "The service is unavailable"),
    ];
    let header = |text: &str| format!("    gatewayresponse.header.{text}");
    let lines = errors.into_iter().flat_map(|(kind, status, error, error_code, text)| {
        let body = json!({
            "error": error, "error_code": error_code, "error_description": text,
            "statusCode": status, "code": -1, "msg": text, "message": text,
            "requestId": "$context.requestId",
        });
        [
            format!("{kind}:"),
            "  responseParameters:".to_owned(),
            header(r#"Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]"#),
            header(r#"Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]"#),
            header(r#"Cache-Control: "'no-store'""#),
            "  responseTemplates:".to_owned(),
            format!("    application/json: '{body}'"),
        ]
    });
    lines.collect()
}

/// The resources that let each gateway call the vendor's function. There is one for a whole gateway,
/// because a function's resource policy has room for only about forty.
pub fn permissions(api: &Api) -> Vec<String> {
    let vendor = title(api);
    let mut gateways = vec![("Http", "Api", "IsOn"), ("Rest", "RestApi", "IsOnRest")];
    gateways.extend(api.mounts.contains(&CLOUDBASE_STAGE).then_some((
        "Api",
        "CloudbaseApi",
        "IsOn",
    )));
    let lines = gateways.into_iter().flat_map(|(kind, gateway, condition)| {
        let source = format!(
            "arn:${{AWS::Partition}}:execute-api:${{AWS::Region}}:${{AWS::AccountId}}:${{{gateway}}}/*"
        );
        [
            format!("{vendor}{kind}Permission:"),
            "  Type: AWS::Lambda::Permission".to_owned(),
            format!("  Condition: {}{condition}", company(api)),
            format!(
                "  Properties: {{Action: \"lambda:InvokeFunction\", FunctionName: !Ref {vendor}Function, Principal: apigateway.amazonaws.com, SourceArn: !Sub \"{source}\"}}"
            ),
        ]
    });
    lines.collect()
}

fn http_operation(api: &Api, method: &str, path: &str) -> String {
    let mut fields = vec!["responses: {}".to_owned()];
    fields.extend((path == "$default").then(|| "isDefaultRoute: true".to_owned()));
    let names = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let parameters: Vec<String> =
        names.map(|name| format!("{{name: \"{name}\", in: path, required: true}}")).collect();
    fields.extend(
        (!parameters.is_empty()).then(|| format!("parameters: [{}]", parameters.join(", "))),
    );
    fields.push(integration(api, ", payloadFormatVersion: \"2.0\""));
    format!("{method}: {{{}}}", fields.join(", "))
}

fn rest_operation(api: &Api) -> String {
    format!("{ANY}: {{responses: {{}}, {}}}", integration(api, ""))
}

fn integration(api: &Api, more_fields: &str) -> String {
    let uri = format!(
        "arn:${{AWS::Partition}}:apigateway:${{AWS::Region}}:lambda:path/2015-03-31/functions/${{{}Function.Arn}}/invocations",
        title(api)
    );
    format!(
        "x-amazon-apigateway-integration: {{type: aws_proxy, httpMethod: POST{more_fields}, uri: !Sub \"{uri}\"}}"
    )
}

/// A path that exists only while its vendor is switched on.
fn while_on(api: &Api, path: &str, operations: &str) -> String {
    format!("\"{path}\": !If [{}IsOn, {{{operations}}}, !Ref AWS::NoValue]", company(api))
}

fn has_route(api: &Api, path: &str) -> bool {
    api.description.routes().iter().any(|&(_, own, _)| own == path)
}

/// The pattern for every path under `mount`.
fn below(mount: &str) -> String {
    format!("{}/{{proxy+}}", mount.trim_end_matches('/'))
}

/// The vendor's name, as the template's conditions spell it.
fn company(api: &Api) -> String {
    camel_case([api.company].into_iter())
}

/// The API's name, as its function's resources spell it.
fn title(api: &Api) -> String {
    camel_case([api.name].into_iter())
}
