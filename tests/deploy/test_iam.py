"""Each function's policy in the processed template, held to the calls that the end-to-end tests saw
it make. Those are in the file `TEST_CALLS`, each with the settings that it was made under."""

import itertools
import json
import os
import unittest
from collections import namedtuple
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import templates

TEMPLATE = templates.process(templates.read())
LOGS = "arn:aws:iam::aws:policy/service-role/AWSLambdaBasicExecutionRole"

# What Lambda itself calls, by the function's role, to read a source of events.
POLLING = {
    "stream": ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator"],
    "queue": ["sqs:DeleteMessage", "sqs:GetQueueAttributes", "sqs:ReceiveMessage"],
}

# The least that a statement can lose. `place` is where the statement stands in its policy.
Grant = namedtuple("Grant", "function place action resource key")


def listed(value):
    return value if isinstance(value, list) else [value]


def parameters_of(settings):
    return tuple(sorted((name.title().replace("_", ""), it) for name, it in settings.items()))


def short_name(resource):
    """The name of a function in the recorded calls."""
    return resource.removesuffix("Function").replace("V2", "-v2").lower()


def written(function):
    """The statements of its role, whether or not their conditions hold."""
    role = TEMPLATE["Resources"][f"{function.title().replace('-', '')}FunctionRole"]["Properties"]
    assert role["ManagedPolicyArns"] == [LOGS], role
    policies = role.get("Policies", [])
    return [it for policy in policies for it in policy["PolicyDocument"]["Statement"]]


def grants_of(function, place, statement):
    """Each has its action, the place of its resource, and its pattern of keys."""
    keys = statement.get("Condition", {}).get("ForAllValues:StringLike", {})
    keys = keys.get("dynamodb:LeadingKeys", ["*"])
    resources = range(len(listed(statement.get("Resource"))))
    parts = itertools.product(listed(statement["Action"]), resources, keys)
    return [Grant(function, place, *part) for part in parts]


@cache
def in_force(function, parameters):
    evaluate = templates.Evaluator(TEMPLATE, dict(parameters))
    statements = enumerate(map(evaluate, written(function)))
    return [
        (grant, statement)
        for place, statement in statements
        if statement is not templates.NOTHING
        for grant in grants_of(function, place, statement)
    ]


def allows(grant, statement, call, key):
    assert statement["Effect"] == "Allow"
    if "NotResource" in statement:
        covers = not fnmatchcase(call["resource"], statement["NotResource"])
    else:
        covers = fnmatchcase(call["resource"], listed(statement["Resource"])[grant.resource])
    for operator, tests in statement.get("Condition", {}).items():
        for name, wanted in tests.items():
            if (operator, name) != ("ForAllValues:StringLike", "dynamodb:LeadingKeys"):
                assert operator in ("StringEquals", "ForAnyValue:StringEquals"), operator
                covers &= any(it in listed(wanted) for it in call["context"].get(name, []))
    return covers and grant.action == call["action"] and fnmatchcase(key, grant.key)


def lambdas_own_calls():
    evaluate = templates.Evaluator(TEMPLATE, {})
    for mapping in evaluate.resources("AWS::Lambda::EventSourceMapping").values():
        source = mapping["EventSourceArn"]
        kind = "stream" if source.endswith("StreamArn") else "queue"
        calls = [(action, source) for action in POLLING[kind]]
        if kind == "stream":
            calls.append(("dynamodb:ListStreams", "*"))
            calls.append(
                ("sqs:SendMessage", mapping["DestinationConfig"]["OnFailure"]["Destination"])
            )
        function = short_name(mapping["FunctionName"])
        for action, resource in calls:
            call = {"function": function, "action": action, "resource": resource}
            yield call | {"settings": {}, "context": {}}


def recorded():
    for line in Path(os.environ["TEST_CALLS"]).read_text().splitlines():
        call = json.loads(line)
        yield call
        # SES asks the same of the configuration set that an identity may have as its default.
        if call["action"] == "ses:SendEmail":
            yield call | {
                "resource": call["resource"].split("identity/")[0] + "configuration-set/a"
            }


class Policies(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.denied, cls.needed = {}, set()
        for call in itertools.chain(recorded(), lambdas_own_calls()):
            grants = in_force(call["function"], parameters_of(call["settings"]))
            for key in call["context"].get("dynamodb:LeadingKeys") or [""]:
                allowing = [grant for grant, it in grants if allows(grant, it, call, key)]
                if not allowing:
                    cls.denied[call["function"], call["action"], key[:2]] = json.dumps(call)
                elif len(allowing) == 1:
                    cls.needed.update(allowing)

    def test_every_call_is_allowed_under_the_settings_that_it_was_made_under(self):
        self.assertFalse(self.denied, "\n" + "\n".join(self.denied.values()))

    def test_every_permission_is_the_only_one_that_allows_some_call(self):
        functions = templates.of_type(TEMPLATE["Resources"], "AWS::Lambda::Function")
        unused = []
        for function in map(short_name, functions):
            for place, statement in enumerate(written(function)):
                condition, statement, _ = statement.get("Fn::If", ["always", statement, None])
                grants = set(grants_of(function, place, statement)) - self.needed
                unused += [f"{condition}: {grant}" for grant in sorted(grants)]
        self.assertFalse(unused, "\n" + "\n".join(unused))

    def test_a_setting_brings_only_its_own_permissions(self):
        def may(function, action, key, **parameters):
            grants = in_force(function, tuple(parameters.items()))
            return any(it.action == action and fnmatchcase(key, it.key) for it, _ in grants)

        for given, counts, writes_names, deletes in [
            ({}, False, False, False),
            ({"SourceFailures": "0", "SourceSends": "0"}, False, False, False),
            ({"SourceFailures": "20"}, True, False, False),
            ({"SelfService": "code_sign_in"}, True, False, False),
            ({"SelfService": "code_sign_in, profile"}, True, True, False),
            ({"SelfService": "code_sign_in,delete"}, True, False, True),
            ({"SelfService": "all"}, True, True, True),
            ({"QuectelUpstream": "https://old.example"}, False, True, False),
            ({"AuthingUpstream": "https://old.example", "Admin": "true"}, False, False, False),
        ]:
            parameters = {"SourceFailures": "off", "SourceSends": "off"} | given
            seen = [
                may("quectel", "dynamodb:UpdateItem", "Q#a", **parameters),
                may("quectel", "dynamodb:PutItem", "N#a", **parameters),
                may("quectel", "dynamodb:DeleteItem", "A#a", **parameters),
            ]
            self.assertEqual(seen, [counts, writes_names, deletes], parameters)
        for function in ("keystone", "authing"):
            self.assertFalse(may(function, "dynamodb:Query", "A#a"))
        sender = {"EmailFrom": "a@example.com"}
        self.assertTrue(may("notifier", "ses:SendEmail", "", **sender))
        self.assertFalse(may("notifier", "ses:SendEmail", "", **sender, SmtpUrl="smtps://a"))
        self.assertFalse(may("notifier", "ses:SendEmail", "") or may("notifier", "sns:Publish", ""))
