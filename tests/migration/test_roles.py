"""A cloud's move from a running Keystone, by import and by adoption, as keystonemiddleware sees it."""

import configparser
import json
import logging
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import guide
import webob
from cloud import DOMAIN, PASSWORD, SERVICE_PASSWORD, SYSTEM, Cloud, call, in_project, sign_in
from keystonemiddleware.auth_token import AuthProtocol

OLD = os.environ["TEST_CLOUD"]
IMPORTED, ADOPTED = os.environ["TEST_IMPORTED"], os.environ["TEST_ADOPTED"]
DATA = {IMPORTED: os.environ["TEST_IMPORTED_DATA"], ADOPTED: os.environ["TEST_ADOPTED_DATA"]}
PAGE = ("vendors/keystone", "Protecting a service")
logging.getLogger("keystonemiddleware").setLevel(logging.CRITICAL)


def passmux(origin, *words):
    command = [os.environ["TEST_PASSMUX"], *words, "--data", DATA[origin]]
    ran = subprocess.run(command, check=False, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


def configuration(origin):
    """The page's, with the cloud's password and region. Only the URL differs between the services."""
    text = guide.block(*PAGE, "ini").replace("http://127.0.0.1:9000", origin)
    return text.replace("Nova-Secret-44", SERVICE_PASSWORD) + "region_name = North\n"


def show_headers(environ, start_response):
    start_response("200 OK", [("Content-Type", "application/json")])
    seen = {name: value for name, value in environ.items() if name.startswith("HTTP_X_")}
    return [json.dumps(seen).encode()]


class Service:
    """A service of the cloud, behind the middleware."""

    def __init__(self, origin):
        self.origin = origin
        settings = configparser.ConfigParser(interpolation=None)
        settings.read_string(configuration(origin))
        self.application = AuthProtocol(show_headers, dict(settings["keystone_authtoken"]))

    def sees(self, token, service_token=None):
        """All that the application is told, without what differs by nature; or else the status."""
        headers = {"X-Auth-Token": token} | (
            {"X-Service-Token": service_token} if service_token else {}
        )
        reply = webob.Request.blank("/", headers=headers).get_response(self.application)
        if reply.status_code != 200:
            return reply.status_code
        seen = {name.removeprefix("HTTP_X_"): value for name, value in reply.json.items()}
        for name in ("AUTH_TOKEN", "SERVICE_TOKEN"):
            seen.pop(name, None)
        for name in {"ROLES", "ROLE", "SERVICE_ROLES"} & set(seen):
            seen[name] = sorted(set(seen[name].split(",")) - {""})
        catalog = json.loads(seen.get("SERVICE_CATALOG", "[]"))
        others = [it for it in catalog if it["type"] != "identity" and it["endpoints"]]
        return seen | {"SERVICE_CATALOG": {it["type"]: it["endpoints"] for it in others}}

    def verdict(self, user, scope):
        status, token, _ = sign_in(self.origin, user, scope)
        return self.sees(token) if status == 201 else status


class Move(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.cloud = Cloud(OLD)
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.as_admin = {
            "HOME": str(cls.folder),
            "OS_AUTH_URL": f"{OLD}/v3",
            "OS_USERNAME": "admin",
            "OS_PASSWORD": os.environ["TEST_KEYSTONE_ADMIN"],
            "OS_USER_DOMAIN_NAME": "Default",
            "OS_SYSTEM_SCOPE": "all",
        }
        cls.run_commands(guide.block("migration", "The list of users"))
        passmux(IMPORTED, "import", cls.folder / "users.jsonl", "--from", "keystone")
        cls.run_commands("openstack endpoint list -f json > endpoints.json")
        for origin in DATA:
            passmux(origin, "catalog", "set", cls.folder / "endpoints.json")
        cls.users = list(cls.cloud.ids["user"])
        for user in cls.users:
            assert sign_in(ADOPTED, user)[0] == 201, user
        cls.projects = {
            name: id for name, id in cls.cloud.ids["project"].items() if name != "abroad"
        }

    @classmethod
    def run_commands(cls, commands, **variables):
        return guide.run(commands, cls.folder, "cloud", cls.as_admin | variables)

    def test_every_user_gets_the_same_verdict_and_roles_in_every_scope(self):
        scopes = {name: in_project(name) for name in [*self.projects, "default"]}
        scopes |= {"domain": DOMAIN, "system": SYSTEM, "none": None, "unscoped": "unscoped"}
        scopes["web by id"] = {"project": {"id": self.projects["web"]}}
        pairs = [(user, place) for user in self.users for place in scopes]
        verdicts = {}
        for service in map(Service, (OLD, IMPORTED, ADOPTED)):
            verdicts[service.origin] = {it: service.verdict(it[0], scopes[it[1]]) for it in pairs}
        for origin in (IMPORTED, ADOPTED):
            for pair in pairs:
                with self.subTest(pair=pair, by_import=origin == IMPORTED):
                    self.assertEqual(verdicts[origin][pair], verdicts[OLD][pair])

        # The cloud really has each kind of user.
        roles = {pair: it if it == 401 else it["ROLES"] for pair, it in verdicts[OLD].items()}
        for pair, expected in {
            ("reader", "web"): ["reader"],
            ("reader", "none"): ["reader"],
            ("member", "web"): 401,
            ("member", "closed"): 401,
            ("grouped", "web"): ["member", "reader"],
            ("grouped", "web-test-2"): ["审计员"],
            ("grouped", "system"): ["reader"],
            ("implied", "web"): ["member", "operator", "reader"],
            ("implied", "web-test"): ["审计员"],
            ("heir", "web"): 401,
            ("heir", "web-test-2"): ["member", "reader"],
            ("auditor", "service"): ["审计员"],
            ("auditor", "domain"): ["reader"],
            ("no-role", "web"): 401,
            ("no-role", "none"): [],
            ("nova", "service"): ["service"],
        }.items():
            self.assertEqual(roles[pair], expected, pair)
        swift = verdicts[OLD]["reader", "web"]["SERVICE_CATALOG"]["object-store"]
        self.assertIn(f"AUTH_{self.projects['web']}", swift[0]["publicURL"])

    def test_a_role_in_another_domains_project_is_left_behind(self):
        abroad = {"project": {"id": self.cloud.ids["project"]["abroad"]}}
        statuses = [sign_in(origin, "member", abroad)[0] for origin in (OLD, IMPORTED, ADOPTED)]
        self.assertEqual(statuses, [201, 401, 401])

    def test_a_service_token_and_bad_tokens_are_treated_alike(self):
        seen = {}
        for service in map(Service, (OLD, IMPORTED, ADOPTED)):
            reader, member, nova = (
                sign_in(service.origin, user, in_project(project))[1]
                for user, project in [("reader", "web"), ("grouped", "web"), ("nova", "service")]
            )
            pairs = [(reader, nova), (reader, member), (reader, "junk"), ("junk", nova), ("junk",)]
            seen[service.origin] = [service.sees(*pair) for pair in pairs]
        self.assertEqual(seen[OLD][0]["SERVICE_ROLES"], ["service"])
        self.assertEqual(seen[OLD][1:], [401] * 4)
        self.assertEqual([seen[IMPORTED], seen[ADOPTED]], [seen[OLD]] * 2)

    def test_the_moved_admin_and_the_service_cannot_set_a_password(self):
        body = {"user": {"password": PASSWORD}}
        for user, project in [("admin", "admin"), ("nova", "service")]:
            token = sign_in(IMPORTED, user, in_project(project))[1]
            path = f"users/{self.cloud.ids['user']['reader']}"
            self.assertEqual(call(IMPORTED, "PATCH", path, body, token)[0], 403)

    def test_the_pages_application_sees_the_user_and_the_roles(self):
        (self.folder / "service.conf").write_text(configuration(IMPORTED))
        program = {}
        code = guide.block(*PAGE, "python")
        exec(code.replace("service.conf", f"{self.folder}/service.conf"), program)  # noqa: S102
        headers = {"X-Auth-Token": sign_in(IMPORTED, "reader", in_project("web"))[1]}
        reply = webob.Request.blank("/", headers=headers).get_response(program["application"])
        self.assertEqual(reply.text, "reader is reader")

    def test_the_guide_counts_what_would_stop_working(self):
        def counts():
            lines = self.run_commands(guide.block("migration", "Does my cloud fit?")).splitlines()
            cells = [line.strip("| ").split("|") for line in lines[3:-1]]
            return {name.strip(): int(count) for name, count in cells if int(count)}

        self.assertEqual(counts(), {"other domains": 1, "groups": 1})
        ids = self.cloud.ids
        member, project = ids["user"]["implied"], ids["project"]["web"]
        token = sign_in(OLD, "implied", in_project("web"))[1]
        trust = {"trustor_user_id": member, "trustee_user_id": ids["user"]["nova"]}
        trust |= {"impersonation": False, "project_id": project, "roles": [{"name": "member"}]}
        for path, body in [
            (f"users/{member}/application_credentials", {"application_credential": {"name": "a"}}),
            (f"users/{member}/credentials/OS-EC2", {"tenant_id": project}),
            ("OS-TRUST/trusts", {"trust": trust}),
        ]:
            self.assertEqual(call(OLD, "POST", path, body, token)[0], 201, path)
        provider = {"identity_provider": {"domain_id": ids["domain"]["other"]}}
        self.cloud.call("PUT", "OS-FEDERATION/identity_providers/a", provider)
        limit = {"service_id": ids["service"]["nova"], "resource_name": "cores", "default_limit": 1}
        self.cloud.call("POST", "registered_limits", {"registered_limits": [limit]})
        self.assertEqual(list(counts().values()), [1] * 7)

    def test_a_user_with_200_projects_moves_by_the_query_and_by_the_list_for_adoption(self):
        user = self.cloud.make("user", "many", domain_id="default", password=PASSWORD)
        top = self.cloud.make("project", "top", domain_id="default")
        for number in range(200):
            self.cloud.make("project", f"p{number}", domain_id="default", parent_id=top)
        self.cloud.grant("many", "member", "top", inherited=True)
        self.cloud.grant("many", "member", "closed")

        self.run_commands(guide.block("migration", "The list of users"))
        passmux(IMPORTED, "import", self.folder / "users.jsonl", "--from", "keystone")
        self.run_commands(guide.block("adoption", "Keystone's roles"), USER_ID=user)
        passmux(ADOPTED, "import", self.folder / "user.json", "--from", "keystone")
        for origin in (IMPORTED, ADOPTED):
            for project in ("top", "p0", "p199", "closed"):
                verdicts = [
                    Service(it).verdict("many", in_project(project)) for it in (origin, OLD)
                ]
                self.assertEqual(*verdicts)
            token = sign_in(origin, "many", in_project("p7"))[1]
            self.assertEqual(
                len(call(origin, "GET", "auth/projects", token=token)[2]["projects"]), 200
            )
