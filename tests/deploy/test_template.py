"""What the template comes to under each choice of parameters. This needs no emulator."""

import itertools
import json
import re
import unittest

import templates

TEMPLATE = templates.process(templates.read())
VENDORS = ["Quectel", "Authing", "AuthingV2", "Keystone", "Anqicms", "Cloudbase"]
DOMAIN = {"DomainName": "id.example", "CertificateArn": "arn"}
WEB_ACL = {"Gateway": "rest", "WebAclArn": "acl"}
OWN_HOST = "https://CloudbaseApi.execute-api.us-east-1.amazonaws.com"


def stack(**parameters):
    return templates.Evaluator(TEMPLATE, parameters)


def called(api):
    return set(re.findall(r"functions/(\w+)/", str(api["Body"])))


class Cloudbase(unittest.TestCase):
    def test_its_url_is_an_origin_whose_errors_are_ours_in_every_configuration(self):
        gateways = [{}, {"Gateway": "rest"}, WEB_ACL]
        others = [{}, {"PublicUrl": "https://links.example/id"}, {"EnableKeystone": "false"}]
        for gateway, domain, other in itertools.product(gateways, [{}, DOMAIN], others):
            with self.subTest(**gateway | domain | other):
                deployed = stack(**gateway | domain | other)
                url = deployed.outputs()["CloudbaseUrl"]
                self.assertEqual(url, "https://id.example" if domain else OWN_HOST)
                api, path = deployed.api_at(f"{url}/auth/v1/signin")
                self.assertIn("x-amazon-apigateway-gateway-responses", api["Body"])
                self.assertIn("CloudbaseFunction", str(api["Body"]["paths"][path]))

    def test_behind_a_proxy_its_url_is_the_proxys_and_the_proxy_is_told_where_to_go(self):
        for secret, public_url, url in [
            ("secret", "https://cdn.example", "https://cdn.example"),
            ("secret", " https://cdn.example:8443/id/", "https://cdn.example:8443"),
            ("secret", "{{resolve:ssm:/a/b/c}}", "{{resolve:ssm:/a/b/c}}"),
            ("secret", "", OWN_HOST),
            *((off, "https://cdn.example", OWN_HOST) for off in ("none", "None", "OFF", "", " ")),
        ]:
            outputs = stack(ProxySecret=secret, PublicUrl=public_url).outputs()
            self.assertEqual([outputs["CloudbaseUrl"], outputs["CloudbaseOrigin"]], [url, OWN_HOST])

    def test_switched_off_it_has_no_url_and_no_gateway(self):
        for given in ({}, DOMAIN, WEB_ACL):
            deployed = stack(EnableCloudbase="false", **given)
            kinds = {resource["Type"] for resource in TEMPLATE["Resources"].values()}
            kinds -= {"Custom::Preflight"}
            everything = [deployed.outputs(), *map(deployed.resources, kinds)]
            self.assertNotIn("CloudbaseApi", str(everything))
            self.assertNotIn("CloudbaseUrl", deployed.outputs())

    def test_apps_that_were_shipped_against_the_api_url_are_still_served(self):
        for given in ({}, DOMAIN, {"Gateway": "rest"}, DOMAIN | WEB_ACL):
            deployed = stack(**given)
            api, _ = deployed.api_at(deployed.outputs()["ApiUrl"] + "/auth/v1/signin")
            self.assertIn("CloudbaseFunction", called(api))

    def test_a_default_deployment_needs_no_logging_role_in_the_account(self):
        stages = stack().resources("AWS::ApiGateway::Stage").values()
        self.assertEqual([stage["StageName"] for stage in stages], ["auth"])
        self.assertNotRegex(str(stages), "AccessLog|LoggingLevel|DataTrace")

    def test_the_web_acl_and_the_throttle_guard_every_rest_api(self):
        deployed = stack(**WEB_ACL, ThrottleRate="7")
        stages = deployed.resources("AWS::ApiGateway::Stage")
        associations = deployed.resources("AWS::WAFv2::WebACLAssociation").values()
        guarded = [entry["ResourceArn"].split("/restapis/")[1] for entry in associations]
        self.assertEqual(len(stages), 2)
        self.assertCountEqual(
            guarded, [f"{stage['RestApiId']}/stages/{name}" for name, stage in stages.items()]
        )
        for stage in stages.values():
            self.assertEqual(stage["MethodSettings"][0]["ThrottlingRateLimit"], "7")


class Permissions(unittest.TestCase):
    def test_each_api_has_one_for_each_function_that_it_calls(self):
        for gateway, off in itertools.product(["http", "rest"], ["Authing", "Cloudbase"]):
            deployed = stack(Gateway=gateway, **{f"Enable{off}": "false"})
            wanted = [
                (function, f"arn:aws:execute-api:us-east-1:123456789012:{name}/*")
                for name, api in deployed.apis().items()
                for function in called(api)
            ]
            permissions = deployed.resources("AWS::Lambda::Permission").values()
            given = [(entry["FunctionName"], entry["SourceArn"]) for entry in permissions]
            self.assertCountEqual(given, wanted)
            self.assertEqual(
                {function for function, _ in given},
                {f"{vendor}Function" for vendor in VENDORS if not vendor.startswith(off)},
            )

    def test_the_http_api_is_shut_beside_the_rest_api(self):
        for gateway in ("http", "rest"):
            [server] = stack(Gateway=gateway).apis()["Api"]["Body"]["servers"]
            shut = server["x-amazon-apigateway-endpoint-configuration"]["disableExecuteApiEndpoint"]
            self.assertEqual(shut, gateway == "rest")

    def test_there_is_room_for_the_new_ones_until_an_update_removes_the_old(self):
        """Lambda allows a policy 20 KiB. These are the longest names that a stack can have."""
        stack_name, place = "s" * 53, "ap-southeast-1:123456789012"
        released = templates.process(templates.read_released())
        permissions = {}
        for template in (released, TEMPLATE):
            given = {"Gateway": "rest", "AWS::Region": "ap-southeast-1"}
            given |= dict.fromkeys(["Api", "RestApi", "CloudbaseApi"], "abcdefghij")
            permissions |= templates.Evaluator(template, given).resources("AWS::Lambda::Permission")
        for vendor in VENDORS:
            statements = [
                {
                    "Sid": f"{stack_name}-{name}-ABCDEFGHIJKL"[:100],
                    "Effect": "Allow",
                    "Principal": {"Service": permission["Principal"]},
                    "Action": permission["Action"],
                    "Resource": f"arn:aws:lambda:{place}:function:{stack_name}-{vendor}",
                    "Condition": {"ArnLike": {"AWS:SourceArn": permission["SourceArn"]}},
                }
                for name, permission in permissions.items()
                if permission["FunctionName"] == f"{vendor}Function"
            ]
            policy = {"Version": "2012-10-17", "Id": "default", "Statement": statements}
            self.assertLessEqual(len(json.dumps(policy, separators=(",", ":"))), 20 * 1024, vendor)


class Regions(unittest.TestCase):
    def test_the_loop_is_allowed_only_where_lambda_has_that_setting(self):
        for partition, region, setting in [
            ("aws", "us-east-1", "Allow"),
            ("aws", "ap-east-1", "Allow"),
            ("aws", "mx-central-1", None),
            ("aws", "ap-southeast-6", None),
            ("aws-cn", "cn-north-1", None),
            ("aws-us-gov", "us-gov-west-1", None),
        ]:
            deployed = stack(**{"AWS::Partition": partition, "AWS::Region": region})
            notifier = deployed.resources("AWS::Lambda::Function")["NotifierFunction"]
            self.assertEqual(notifier.get("RecursiveLoop"), setting, region)


class Alarms(unittest.TestCase):
    def watched(self, **parameters):
        """Each metric that some alarm reads, as its name and its dimensions."""
        found = []
        for alarm in stack(AlarmTopicArn="topic", **parameters).resources(templates.ALARM).values():
            self.assertEqual(alarm["AlarmActions"], ["topic"])
            queries = [query for query in alarm.get("Metrics", []) if "MetricStat" in query]
            self.assertLessEqual(len(queries), 10, "CloudWatch takes no more in one alarm")
            for metric in [query["MetricStat"]["Metric"] for query in queries] or [alarm]:
                dimensions = {pair["Name"]: pair["Value"] for pair in metric.get("Dimensions", [])}
                found.append((metric["MetricName"], dimensions))
        return found

    def test_a_throttled_index_is_seen(self):
        index = {"TableName": "Table", "GlobalSecondaryIndexName": "accounts"}
        for metric in ("ReadThrottleEvents", "WriteThrottleEvents"):
            self.assertIn((metric, index), self.watched(Admin="true"))
            self.assertNotIn((metric, index), self.watched())

    def test_undeliverable_messages_and_refused_sources_are_seen(self):
        [dashboard] = stack().resources("AWS::CloudWatch::Dashboard").values()
        widgets = json.loads(dashboard["DashboardBody"])["widgets"]
        drawn = [line for widget in widgets for line in widget["properties"].get("metrics", [])]
        for metric in ("Undeliverable", "SourceRefusals"):
            self.assertIn((metric, {"table": "Table"}), self.watched())
            self.assertIn(["Passmux", metric, "table", "Table"], drawn)

    def test_a_throttle_at_cloudbases_gateway_is_seen_with_or_without_its_access_log(self):
        api = stack().apis()["CloudbaseApi"]
        self.assertIn(("Count", {"ApiName": api["Name"], "Stage": "auth"}), self.watched())
        for stage in stack(Gateway="rest").resources("AWS::ApiGateway::Stage").values():
            self.assertEqual(stage["AccessLogSetting"]["DestinationArn"], "AccessLogs")


class Keys(unittest.TestCase):
    def test_no_update_rollback_or_deletion_can_lose_or_overwrite_them(self):
        """A new `Name` would replace the secret, and a value in the template would overwrite it."""
        released = templates.read_released()["Resources"]["Keys"]
        secret = TEMPLATE["Resources"]["Keys"]
        self.assertEqual(secret["Properties"], released["Properties"])
        self.assertEqual(list(secret["Properties"]), ["Description"])
        self.assertNotIn("Condition", secret)
        self.assertEqual(secret["DeletionPolicy"], "RetainExceptOnCreate")
        self.assertEqual(secret["UpdateReplacePolicy"], "Retain")
        resources = json.dumps(TEMPLATE["Resources"])
        self.assertEqual(set(re.findall(r"secretsmanager:([\w*]+)", resources)), {"GetSecretValue"})
        self.assertEqual(re.findall(r"AWS::SecretsManager::(\w+)", resources), ["Secret"])
