"""The stack, deployed on the emulator by the commands of the docs."""

import copy
import json
import os
import re
from pathlib import Path

import emulator
import templates
from operator_shell import NEXT, PASSWORD, Operator, commands, eventually, mails, request
from pages import examples, matches
from receivers import PASSWORD as SMTP_PASSWORD
from receivers import Endpoint, MailServer, free_port


class Tutorial(Operator):
    def test_its_last_part_does_what_it_shows_and_the_log_lists_missing_routes(self):
        hidden = {"ProxySecret": "none", "QuectelDomains": "none"}
        answers = ["", "", *(hidden.get(name, "") for name in templates.read()["Parameters"])]
        deployment, *steps = examples("docs/tutorial.md", "5. Deploy to AWS")
        self.shell(deployment.commands, "\n".join(answers) + "\n" * 10)
        for step in steps:
            if "user log" in step.commands:
                eventually(lambda: '"action":"sign_in"' in self.log().split('"101"')[-1])
            output = self.shell(step.commands)
            self.assertTrue(matches(step.shown, output), f"{step.commands}\n{output}")

        self.authing("get-tenant-list?access_token=secret")
        eventually(lambda: "get-tenant-list" in self.log())
        listing = commands("migration.md", "Which of my app's calls are missing?")[-1]
        self.assertEqual(self.shell(listing).strip(), "1 not_found GET /api/v3/get-tenant-list")


class First(Operator):
    def test_from_the_first_deployment_to_a_code_the_authorizer_and_a_rotation(self):
        self.verify_sender("no-reply@first.example")
        given = {"EmailFrom": "First <no-reply@first.example>", "SelfService": "all"}
        given |= {"ProxySecret": "none", "QuectelDomains": "none", "AppName": "First app"}
        answers = ["", "", *(given.get(name, "") for name in templates.read()["Parameters"])]
        [script] = commands("deploy.md", "The first deployment")
        output = self.shell(script, "\n".join(answers) + "\n" * 10)
        self.assertEqual(output.count(" ok ("), 15, output[-2000:])

        self.assert_every_route_is_there()
        token = self.sign_up("kite@example.com")
        self.assertTrue(self.is_authorized(token))
        self.assert_a_page_reaches_authings_older_api(token)
        self.shell("passmux keys rotate --stack prod")
        newer = self.shell("passmux user token kite@example.com --stack prod 2>/dev/null").strip()
        self.assertNotEqual(newer.split(".")[0], token.split(".")[0])
        self.assertTrue(self.is_authorized(token) and self.is_authorized(newer))
        self.change(newer)
        self.assertFalse(self.is_authorized(token))

        [script] = commands("messages.md", "Set-up")
        code = re.search(r"the code (\d{6}) arrives", self.shell(script))[1]
        [mail] = mails("ops@example.com")
        self.assertIn(f"【First app】Your verification code is {code}.", mail["BodyText"])
        self.refuse_bad_values(newer)

        self.shell(self.deployment(ThrottleRate="1", ThrottleBurst="1"))
        headers, body = self.throttled("CloudbaseUrl")
        self.assertEqual(headers["access-control-allow-origin"], "*")
        self.assertEqual(body["error"], "resource_exhausted")

    def assert_every_route_is_there(self):
        """A route that is gone would still be served, by its vendor's catch-all."""
        api = emulator.resources(self.name)["Api"]
        routes = emulator.client("apigatewayv2").get_routes(ApiId=api)["Items"]
        described = json.loads((templates.ROOT / "docs/openapi.json").read_text())["paths"]
        wanted = {f"{it.upper()} {path}" for path, methods in described.items() for it in methods}
        self.assertEqual(wanted - {route["RouteKey"] for route in routes}, set())
        url = emulator.outputs(self.name)["ApiUrl"]
        for mount, field in [
            ("v2", "extMsg"),
            ("api/v3", "statusCode"),
            ("api/v2", "apiCode"),
            ("graphql", "errors"),
            ("interaction", "apiCode"),
            ("api", "msg"),
            ("auth", "error_code"),
            ("v3", "error"),
        ]:
            self.assertIn(field, request(f"{url}/{mount}/nothing")[2])

    def assert_a_page_reaches_authings_older_api(self, token):
        url = emulator.outputs(self.name)["ApiUrl"]
        page = {"Origin": "https://app.example", "Authorization": f"Bearer {token}"}
        _, headers, body = request(f"{url}/graphql/v2", {"query": "{ user { email } }"}, **page)
        self.assertEqual(body["data"]["user"]["email"], "kite@example.com")
        self.assertEqual(headers["access-control-allow-origin"], page["Origin"])
        self.assertEqual(headers["access-control-allow-credentials"], "true")
        config = request(f"{url}/api/v2/applications/any/public-config")[2]["data"]
        self.assertEqual(config["name"], "First app")

    def sign_up(self, address):
        self.authing("send-email", {"channel": "CHANNEL_REGISTER", "email": address})
        [mail] = eventually(lambda: mails(address))
        proof = {"email": address, "passCode": re.search(r"\d{6}", mail["BodyText"])[0]}
        url = emulator.outputs(self.name)["ApiUrl"] + "/v2/enduser/enduserapi/emailPwdRegister"
        reply = request(url, {"email": address, "code": proof["passCode"], "pwd": PASSWORD})[2]
        self.assertEqual(reply["code"], 200, reply)
        return self.sign_in(address)

    def refuse_bad_values(self, token):
        for parameters, words in [
            ({"History": "2.5"}, "whole number"),
            ({"MinLength": "24"}, "MinLength is 20 at most"),
            ({"MinAgeMinutes": "1440", "MaxAgeDays": "1"}, "PASSMUX_MIN_AGE_MINUTES"),
            ({"BlockWords": "kite," * 700 + "heron"}, "PASSMUX_BLOCK_WORDS: is the longest"),
            ({"EventBus": "arn:aws:events:eu-west-1:000000000000:event-bus/a"}, "bus in us-east-1"),
        ]:
            output = self.fails(self.deployment(**parameters))
            self.assertIn(words, output + str(emulator.events(self.name)))
        self.assertTrue(self.is_authorized(token) and self.sign_in("kite@example.com", NEXT))


class Failed(Operator):
    def test_a_first_deployment_that_fails_leaves_no_table_or_secret(self):
        self.shell("sam build")
        template = json.loads((self.folder / emulator.BUILT).read_text())
        late = copy.deepcopy(template["Resources"]["Preflight"]) | {"DependsOn": ["Table", "Keys"]}
        late["Properties"]["Settings"]["PASSMUX_HISTORY"] = "many"
        template["Resources"]["Late"] = late
        (self.folder / emulator.BUILT).write_text(json.dumps(template))
        self.fails(self.deployment())
        self.assertEqual(emulator.stack(self.name)["StackStatus"], "ROLLBACK_COMPLETE")
        events = emulator.events(self.name)
        made = [event for event in events if event["ResourceStatus"] == "CREATE_COMPLETE"]
        self.assertLessEqual({"Table", "Keys"}, {it["LogicalResourceId"] for it in made})
        tables = emulator.client("dynamodb").list_tables()["TableNames"]
        secrets = emulator.client("secretsmanager").list_secrets()["SecretList"]
        self.assertNotIn(self.name, str([tables, secrets]))


class Upgrade(Operator):
    """The last release's template runs today's binaries here. What CloudFormation replaces, keeps or
    removes depends on the two templates alone, and the fixtures hold what old binaries have stored."""

    def test_a_stack_of_the_release_keeps_its_settings_accounts_keys_and_tokens(self):
        self.verify_sender("no-reply@upgrade.example")
        settings = {
            "EmailFrom": "no-reply@upgrade.example",
            "History": "3",
            "QuectelDomains": "a=b",
            "SealHashes": "true",
        }
        script = f"sam build\n{self.deployment(**settings)}\npassmux keys init --stack prod"
        self.shell(script, TEST_RELEASED="yes")
        self.add_user("heron", "--email heron@example.com")
        before, token, other = emulator.outputs(self.name), *map(self.sign_in, ["heron"] * 2)
        keys = self.keys(before)
        self.assertNotIn("CloudbaseUrl", before)
        self.assertGreater(self.statements("authing"), 40)

        self.shell(f"sam build\n{self.deployment()}")
        after = emulator.outputs(self.name)
        self.assertEqual({name: after[name] for name in before}, before)
        self.assertIn("CloudbaseUrl", after)
        self.assertEqual(self.statements("authing"), 1)
        self.assertIn("FAILED", self.fails("passmux check --stack prod --vendor quectel"))
        self.shell("passmux check --stack prod", PASSMUX_QUECTEL_DOMAINS="a=b")
        # CloudBase apps that were shipped against the one URL of the release.
        self.shell(f"passmux check '{before['ApiUrl']}' --stack prod --vendor cloudbase")
        self.assertTrue(self.is_authorized(token) and self.sign_in("heron"))
        self.change(token)
        self.assertFalse(self.is_authorized(other))
        eventually(lambda: mails("heron@example.com"))
        eventually(lambda: '"outcome":"accepted"' in self.log())

        self.fails(self.deployment(MinAgeMinutes="1440", MaxAgeDays="1"))
        self.assertEqual(self.keys(before), keys)
        emulator.client("cloudformation").delete_stack(StackName=self.name)
        functions = emulator.client("lambda")
        eventually(lambda: f"{self.name}-" not in str(functions.list_functions()["Functions"]))
        [script] = commands("deploy.md", "What outlives the stack")
        self.assertIn(before["KeysArn"], self.shell(script))
        self.assertEqual(self.keys(before), keys)
        self.assertIn(before["TableName"], emulator.client("dynamodb").list_tables()["TableNames"])

    def keys(self, outputs):
        secrets = emulator.client("secretsmanager")
        return secrets.get_secret_value(SecretId=outputs["KeysArn"])["SecretString"]

    def statements(self, function):
        """How many there are in the function's resource policy."""
        policy = emulator.client("lambda").get_policy(FunctionName=f"{self.name}-{function}")
        return len(json.loads(policy["Policy"])["Statement"])


class Rest(Operator):
    def test_the_rest_api_serves_all_and_its_own_errors_can_be_read(self):
        self.shell(commands("gateways.md", "The logging role")[0])
        self.create(Gateway="rest", EventBus="misspelled", CorsOrigins="https://app.example")
        output = self.fails("passmux check --stack prod")
        self.assertEqual([output.count(" ok ("), output.count("FAILED")], [10, 1], output)
        self.assertIn("there is no bus misspelled", output)

        bus = emulator.client("events").create_event_bus(Name="accounts")["EventBusArn"]
        self.shell(self.deployment(EventBus=bus, ThrottleRate="1", ThrottleBurst="1"))
        for output in ("ApiUrl", "CloudbaseUrl"):
            headers, body = self.throttled(output)
            self.assertEqual(headers["access-control-allow-origin"], "https://app.example")
            self.assertEqual(
                [body["error"], body["statusCode"], body["code"]], ["resource_exhausted", 429, -1]
            )


class Outage(Operator):
    def test_no_outage_loses_a_message_and_dead_letters_can_be_handed_back(self):
        mail_port, hook_port = free_port(), free_port()
        self.create(
            EmailFrom="no-reply@outage.example",
            SmtpUrl=f"smtp://127.0.0.1:{mail_port}",
            WebhookUrl=f"http://127.0.0.1:{hook_port}/passmux",
        )
        self.shell(commands("messages.md", "A mail server")[0], SMTP_PASSWORD=SMTP_PASSWORD)
        secret = self.shell("passmux keys webhook --stack prod").strip()
        files = (
            Path(os.environ["SSL_CERT_FILE"]),
            Path(os.environ["SSL_CERT_FILE"]).with_suffix(".key"),
        )

        self.add_user("wren", "--email wren@example.com --phone 13900139000")
        self.change(self.sign_in("wren"))
        self.authing(
            "send-email", {"channel": "CHANNEL_RESET_PASSWORD", "email": "wren@example.com"}
        )
        eventually(lambda: self.log().count('"action":"deliver"') >= 2)
        with MailServer(mail_port, files) as server, Endpoint(hook_port, secret) as endpoint:
            subjects = [server.mails.get(timeout=120)[1]["subject"] for _ in range(2)]
            self.assertEqual(sorted(it.split()[1] for it in subjects), ["password", "verification"])
            self.assertIn("was changed", endpoint.messages.get(timeout=120)["text"])
        function = emulator.client("lambda").get_function_configuration(
            FunctionName=f"{self.name}-notifier"
        )
        for credential in (secret, SMTP_PASSWORD):
            self.assertNotIn(credential, self.log() + str(function))

        self.give_up_on_a_delivery()
        self.give_up_on_the_stream(function)
        with MailServer(mail_port, files) as server:
            [replay] = examples("docs/monitoring.md", "Dead letters")
            output = self.shell(replay.commands)
            told = sorted(server.mails.get_nowait()[0] for _ in range(server.mails.qsize()))
        wanted = [[f"{name}@example.com"] for name in ("lark", "ops", "tern")]
        self.assertEqual([told, self.dead_letters()], [wanted, 0], output)
        self.assertTrue(matches(replay.shown, output), output)
        self.assertIn("does not exist", self.fails("scripts/replay-dead-letters mistyped"))

    def dead_letters(self):
        url = emulator.outputs(self.name)["DeadLettersUrl"]
        counts = emulator.client("sqs").get_queue_attributes(QueueUrl=url, AttributeNames=["All"])
        return sum(
            int(it) for name, it in counts["Attributes"].items() if "NumberOfMessages" in name
        )

    def give_up_on_a_delivery(self):
        """Six hours are skipped by putting the record back as if at its last try."""
        made, sqs, functions = (
            emulator.resources(self.name),
            *map(emulator.client, ["sqs", "lambda"]),
        )
        functions.update_event_source_mapping(UUID=made["NotifierRetries"], Enabled=False)
        self.add_user("lark", "--email lark@example.com")
        self.change(self.sign_in("lark"))
        queue = {"QueueUrl": made["Retries"]}
        [waiting] = eventually(lambda: sqs.receive_message(**queue).get("Messages"))
        sqs.delete_message(**queue, ReceiptHandle=waiting["ReceiptHandle"])
        sqs.send_message(
            **queue, MessageBody=json.dumps(json.loads(waiting["Body"]) | {"tries": 29})
        )
        functions.update_event_source_mapping(UUID=made["NotifierRetries"], Enabled=True)
        eventually(lambda: self.dead_letters() == 1)

    def give_up_on_the_stream(self, function):
        """The notifier is kept from starting, and the stream's hour is cut short."""
        functions, name = emulator.client("lambda"), {"FunctionName": function["FunctionName"]}
        self.add_user("tern", "--email tern@example.com")
        token, mapping = self.sign_in("tern"), emulator.resources(self.name)["NotifierStream"]
        broken = function["Environment"]["Variables"] | {"PASSMUX_LANGUAGE": "neither"}
        functions.update_function_configuration(**name, Environment={"Variables": broken})
        functions.update_event_source_mapping(UUID=mapping, MaximumRecordAgeInSeconds=1)
        self.change(token)
        eventually(lambda: self.dead_letters() >= 2)
        output = self.fails("passmux check --stack prod --send-to ops@example.com")
        self.assertIn("FAILED: notifier: ", output)
        functions.update_function_configuration(**name, Environment=function["Environment"])


class Restore(Operator):
    def test_the_steps_move_the_accounts_and_the_domain_and_lose_no_setting(self):
        certificate = emulator.client("acm").request_certificate(DomainName="id.example.com")
        hidden = {"QuectelDomains": "a.b=c d,e=f", "ProxySecret": "two 'words\""}
        self.create(
            **hidden,
            DomainName="id.example.com",
            CertificateArn=certificate["CertificateArn"],
            SealHashes="true",
            BlockWords="kite, heron",
            AppName="风筝 & Co.",
            EnableKeystone="false",
        )
        proxy = {"x_passmux_proxy": hidden["ProxySecret"]}
        self.add_user("swift")
        token = self.sign_in("swift", **proxy)
        self.shell("passmux user admin swift on --stack prod")
        secret = self.shell("passmux keys webhook --stack prod")
        parameters = emulator.stack(self.name)["Parameters"]

        restore, move = commands("backup.md", "Restore to a point in time")
        self.shell(restore)
        self.assertIn("Point the DNS record", self.shell(move))
        # The new stack is live now. Neither a repeated command nor a mistaken one may harm it.
        self.assertIn("0 imported, 1 already there", self.shell(restore.splitlines()[-1]))
        for mistake, words in [
            ("restore-stack prod2 prod 2026-01-02T03:04:05Z", "already"),
            ("restore-stack prod prod 2026-01-02T03:04:05Z", "a name of its own"),
            ("restore-stack prod other yesterday", "in UTC"),
            ("move-domain typo.example.com prod prod2", "has the domain id.example.com"),
            ("move-domain typo.example.com prod2 prod", "has the domain id.example.com"),
            ("move-domain id.example.com prod2 prod2", "the same"),
            ("move-domain '' prod prod2", "empty"),
        ]:
            self.assertIn(words, self.fails(f"scripts/{mistake}"))
        self.assertCountEqual(emulator.stack(f"{self.name}2")["Parameters"], parameters)
        function = emulator.client("lambda").get_function_configuration(
            FunctionName=f"{self.name}2-quectel"
        )
        variables = function["Environment"]["Variables"]
        self.assertEqual(
            [variables["PASSMUX_QUECTEL_DOMAINS"], variables["PASSMUX_PROXY_SECRET"]],
            [*hidden.values()],
        )
        self.assertEqual(self.shell("passmux keys webhook --stack prod2"), secret)
        self.assertIn('"admin"', self.shell("passmux user show swift --json --stack prod2"))
        self.assertEqual(
            ["Domain" in emulator.resources(self.name + it) for it in ("", "2")], [False, True]
        )
        newer = self.sign_in("swift", stack="2", **proxy)
        self.assertEqual([self.is_authorized(it, "2") for it in (token, newer)], [False, True])
