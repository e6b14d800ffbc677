"""The same administration requests, to a running Keystone and to Passmux.

The replies must have the same status and the same shape. Where they do not, docs/administration.md
must say so, and the difference must really be there.
"""

import json
import os
import subprocess
import unittest
import urllib.error
import urllib.request
from pathlib import Path

PASSWORD, NEXT = "OldDemo123!@#", "NewDemo456$%^"
SYSTEM, DOMAIN = {"system": {"all": True}}, {"domain": {"id": "default"}}
PROJECT = {"project": {"name": "admin"} | DOMAIN}
PAGE = Path(__file__).parents[2] / "docs/administration.md"


class Side:
    """One of the two services, with its administrator's token."""

    def __init__(self, origin):
        self.origin, self.ids, self.tokens = origin, {}, {}
        self.sign_in("admin", os.environ["TEST_KEYSTONE_ADMIN"], PROJECT)
        self.ids["project"] = self.call("GET", "/v3/projects?name=admin")[1]["projects"][0]["id"]

    def call(self, method, path, body=None, caller="admin", subject=None):
        """The status and the body. In the request, `<name>` stands for an id on this side."""
        request = json.dumps([path, body])
        for name, value in self.ids.items():
            request = request.replace(f"<{name}>", value)
        path, body = json.loads(request)
        headers = {"content-type": "application/json"}
        for header, name in (("x-auth-token", caller), ("x-subject-token", subject)):
            headers |= {header: self.tokens.get(name, name)} if name else {}
        data = None if body is None else json.dumps(body).encode()
        try:
            reply = urllib.request.urlopen(
                urllib.request.Request(self.origin + path, data, headers, method=method)
            )
        except urllib.error.HTTPError as refusal:
            reply = refusal
        with reply:
            self.token, text = reply.headers["x-subject-token"], reply.read()
        body = json.loads(text) if text.startswith(b"{") else None
        if method == "POST" and reply.status == 201 and "token" not in body:
            [made] = body.values()
            self.ids.setdefault(made["name"], made["id"])
        return reply.status, body

    def sign_in(self, name, password, scope=None, keep_as=None):
        user = {"name": name, "password": password} | DOMAIN
        auth = {"identity": {"methods": ["password"], "password": {"user": user}}}
        auth |= {"scope": scope} if scope else {}
        reply = self.call("POST", "/v3/auth/tokens", {"auth": auth}, caller=None)
        self.tokens[keep_as or name] = self.token
        return reply


def shape(value, key=None):
    """The keys and types of a value. Truth values, and the refusals that name a rule, stay."""
    if isinstance(value, dict):
        return {name: shape(inner, name) for name, inner in value.items() if name != "catalog"}
    if isinstance(value, list):
        shapes = [json.dumps(shape(item), sort_keys=True) for item in value]
        return (
            shapes
            if key in ("users", "domains", "projects", "role_assignments")
            else sorted(set(shapes))
        )
    is_named = key == "message" and value.startswith(("You are not", "The request you"))
    return value if isinstance(value, bool) or is_named or key == "title" else type(value).__name__


def user(**fields):
    return {"user": fields}


class Parity(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        for words in (["add", "admin", "--password-stdin"], ["admin", "admin", "on"]):
            command = [
                os.environ["TEST_PASSMUX"],
                "user",
                *words,
                "--data",
                os.environ["TEST_MANAGED_DATA"],
            ]
            password = os.environ["TEST_KEYSTONE_ADMIN"].encode()
            subprocess.run(command, input=password, check=True, capture_output=True)
        cls.real, cls.ours = (
            Side(os.environ["TEST_PLAIN_KEYSTONE"]),
            Side(os.environ["TEST_MANAGED"]),
        )
        cls.real.ids["home"] = cls.real.call("POST", "/v3/domains", {"domain": {"name": "d"}})[1][
            "domain"
        ]["id"]
        cls.ours.ids |= {"home": "default", "role": "member"}
        cls.real.ids["role"] = cls.real.call("GET", "/v3/roles?name=member")[1]["roles"][0]["id"]

    def both(self, *request, how="call", **options):
        sides = (self.real, self.ours)
        replies = [getattr(side, how)(*request, **options) for side in sides]
        return [(status, shape(body)) for status, body in replies]

    def same(self, status, *request, **options):
        with self.subTest(request=request, **options):
            real, ours = self.both(*request, **options)
            self.assertEqual(ours, real)
            self.assertEqual(real[0], status)

    def member(self, name, **fields):
        self.same(201, "POST", "/v3/users", user(name=name, password=PASSWORD, **fields))
        # Here every user is a member already.
        self.real.call("PUT", f"/v3/projects/<project>/users/<{name}>/roles/<role>")

    def test_users_are_made_changed_and_deleted_alike(self):
        extras = {"email": "ann@example.com", "description": "A", "team": {"n": [1]}, "none": None}
        self.member("ann", domain_id="default", default_project_id="<project>", **extras)
        for status, fields in [
            (201, {"name": " padded ", "enabled": False, "id": "mine"}),
            (201, {"name": "blank", "email": None, "description": "", "password": None}),
            (201, {"name": "unset", "options": {"lock_password": None}, "federated": []}),
            (409, {"name": "ann"}),
            (404, {"name": "x", "domain_id": "nowhere"}),
            (400, {}),
            (400, {"name": " "}),
            (400, {"name": 7}),
            (400, {"name": "x" * 256}),
            (400, {"name": "x", "enabled": None}),
            (400, {"name": "x", "password": 7}),
            (400, {"name": "x", "description": 7}),
            (400, {"name": "x", "options": None}),
            (400, {"name": "x", "options": {"unheard_of": True}}),
            (400, {"name": "x", "options": {"lock_password": "yes"}}),
        ]:
            self.same(status, "POST", "/v3/users", user(**fields))
        self.same(400, "POST", "/v3/users", {})
        self.same(200, "GET", "/v3/users/<ann>")
        for status, fields in [
            (200, {"name": "anne", "desk": 4}),
            (200, {"id": "<ann>", "domain_id": "default"}),
            (200, {"options": {"lock_password": True, "ignore_password_expiry": False}}),
            (200, {"options": {"lock_password": None, "multi_factor_auth_rules": []}}),
            (200, {"email": "", "description": None, "default_project_id": None}),
            (200, {"email": "anne@example.com", "password": NEXT, "enabled": False}),
            (409, {"name": "padded"}),
            (400, {}),
            (400, {"name": None}),
            (400, {"id": "other"}),
            (400, {"domain_id": "other"}),
        ]:
            self.same(status, "PATCH", "/v3/users/<ann>", user(**fields))
            self.same(200, "GET", "/v3/users/<ann>")
        self.same(204, "DELETE", "/v3/users/<ann>")
        for method, body in [("GET", None), ("PATCH", user(name="x")), ("DELETE", None)]:
            self.same(404, method, "/v3/users/<ann>", body)

    def test_lists_are_filtered_and_paged_alike(self):
        for name in ("list-a", "list-b", "list-c"):
            self.same(201, "POST", "/v3/users", user(name=name, enabled=False))
        ours = "name__startswith=list-"
        for status, query in [
            (200, ours),
            (200, "enabled=False&limit=2"),
            (200, "enabled=False&limit=3"),
            (200, "enabled=False&limit=4"),
            (200, f"{ours}&enabled=False&domain_id=default"),
            (200, f"{ours}&enabled=true"),
            (200, f"{ours}&password_expires_at=lt:2026-01-02T03:04:05Z"),
            (200, f"{ours}&unheard_of=1"),
            (200, "name=list-b"),
            (200, "name=list-b&limit=1"),
            (200, "name=nobody"),
            (200, "name__icontains=IST-"),
            (200, "name__endswith=t-c"),
            (200, "domain_id=nowhere"),
            (200, "idp_id=x"),
            (404, "marker=nobody"),
            (400, "name="),
            (400, "enabled=maybe"),
            (400, "password_expires_at=soon"),
        ]:
            self.same(status, "GET", f"/v3/users?{query}")
        for side in (self.real, self.ours):
            side.ids["middle"] = sorted(side.ids[f"list-{letter}"] for letter in "abc")[1]
        self.same(200, "GET", "/v3/users?enabled=False&marker=<middle>")

    def test_the_domain_and_the_project_are_looked_up_alike(self):
        self.member("cy")
        for status, path in [
            (200, "domains/default"),
            (200, "domains?name=Default"),
            (200, "domains?name=nowhere"),
            (404, "domains/Default"),
            (200, "projects/<project>"),
            (200, "projects?name=admin&domain_id=default"),
            (200, "projects?domain_id=nowhere"),
            (200, "projects?enabled=false"),
            (404, "projects/nowhere"),
            (200, "role_assignments?user.id=<cy>"),
        ]:
            self.same(status, "GET", f"/v3/{path}")

    def test_projects_are_made_listed_and_deleted_alike(self):
        for status, fields in [
            (201, {"name": "shop", "domain_id": "default", "description": "A", "tags": ["a"]}),
            (201, {"name": " shop2 ", "id": "mine", "description": None, "team": {"n": [1]}}),
            (201, {"name": "shop3", "enabled": True, "options": {}, "parent_id": "default"}),
            (409, {"name": "shop"}),
            (400, {}),
            (400, {"name": " "}),
            (400, {"name": 7}),
            (400, {"name": "x" * 65}),
            (400, {"name": "x", "domain_id": "nowhere"}),
            (400, {"name": "x", "parent_id": "nowhere"}),
            (400, {"name": "x", "description": 7}),
            (400, {"name": "x", "tags": "a"}),
        ]:
            self.same(status, "POST", "/v3/projects", {"project": fields})
        for status, path in [
            (200, "/<shop>"),
            (200, "/<shop2>"),
            (404, "/shop"),
            (200, "?name=shop3"),
            (200, "?name=shop3&limit=1"),
            (200, "?name__endswith=op2&enabled=true"),
            (404, "?marker=nowhere"),
        ]:
            self.same(status, "GET", f"/v3/projects{path}")
        for status, method in [(204, "DELETE"), (404, "GET"), (404, "DELETE")]:
            self.same(status, method, "/v3/projects/<shop>")
        self.same(201, "POST", "/v3/projects", {"project": {"name": "shop"}})

    def test_roles_are_made_and_listed_alike(self):
        for status, fields in [
            (201, {"name": "audit"}),
            (
                201,
                {"name": "a/b 名", "description": "A", "domain_id": None, "team": 1, "options": {}},
            ),
            (409, {"name": "audit"}),
            (409, {"name": "member"}),
            (400, {}),
            (400, {"name": " "}),
            (400, {"name": "x" * 256}),
        ]:
            self.same(status, "POST", "/v3/roles", {"role": fields})
        for status, path in [
            (200, "/<audit>"),
            (404, "/nowhere"),
            (200, "?name=audit"),
            (200, "?name=nowhere"),
            (200, "?domain_id=default"),
        ]:
            self.same(status, "GET", f"/v3/roles{path}")

    def test_roles_are_given_used_and_taken_alike(self):
        self.same(201, "POST", "/v3/users", user(name="gus", password=PASSWORD))
        self.same(201, "POST", "/v3/projects", {"project": {"name": "lab"}})
        self.same(201, "POST", "/v3/roles", {"role": {"name": "tester"}})
        for place in ("projects/<project>", "domains/default"):
            self.ours.call("DELETE", f"/v3/{place}/users/<gus>/roles/member")
        for place, query, scope in [
            ("projects/<lab>", "scope.project.id=<lab>", {"project": {"id": "<lab>"}}),
            ("domains/default", "scope.domain.id=default", DOMAIN),
            ("system", "scope.system=all", SYSTEM),
        ]:
            grant = f"/v3/{place}/users/<gus>/roles/<tester>"
            self.same(401, "gus", PASSWORD, scope, how="sign_in")
            for status, method in [(404, "HEAD"), (404, "DELETE"), (204, "PUT"), (204, "PUT")]:
                self.same(status, method, grant)
            self.same(204, "HEAD", grant)
            for method in ("PUT", "DELETE"):
                for unknown in ("<gus>", "<tester>"):
                    self.same(404, method, grant.replace(unknown, "nowhere"))
            for more in ("", "&include_names=True", f"&{query}", "&role.id=<tester>"):
                self.same(200, "GET", f"/v3/role_assignments?user.id=<gus>{more}")

            self.same(201, "gus", PASSWORD, scope, how="sign_in")
            for path in ("auth/projects", "users/<gus>/projects", "users/<gus>/projects?name=x"):
                self.same(200, "GET", f"/v3/{path}", caller="gus")
            self.same(200, "GET", "/v3/users/<gus>/projects")
            self.same(200 if "project" in scope else 403, "GET", "/v3/auth/catalog", caller="gus")
            self.same(200, "GET", "/v3/auth/tokens?nocatalog", subject="gus")
            for method in ("PUT", "DELETE"):
                self.same(403, method, grant, caller="gus")

            self.same(204, "DELETE", grant)
            self.same(404, "GET", "/v3/auth/tokens", subject="gus")
            self.same(401, "GET", "/v3/auth/projects", caller="gus")
        for status, method, path in [
            (404, "PUT", "projects/nowhere/users/<gus>/roles/<tester>"),
            (404, "PUT", "domains/nowhere/users/<gus>/roles/<tester>"),
            (404, "GET", "users/nobody/projects"),
            (200, "GET", "role_assignments?user.id=nobody"),
            (200, "GET", "role_assignments?group.id=any"),
            (400, "GET", "role_assignments?scope.project.id=a&scope.domain.id=b"),
        ]:
            self.same(status, method, f"/v3/{path}")

    def test_a_service_validates_and_is_refused_alike(self):
        self.same(201, "POST", "/v3/users", user(name="nova", password="k3Vq9xLm2Zt7" * 4))
        self.real.ids["service"] = self.real.call("GET", "/v3/roles?name=service")[1]["roles"][0][
            "id"
        ]
        self.ours.ids["service"] = "service"
        self.same(204, "PUT", "/v3/projects/<project>/users/<nova>/roles/<service>")
        self.same(201, "nova", "k3Vq9xLm2Zt7" * 4, PROJECT, how="sign_in")
        for status, method in [(200, "GET"), (403, "HEAD"), (403, "DELETE")]:
            self.same(status, method, "/v3/auth/tokens", caller="nova", subject="admin")

    def test_each_difference_in_projects_and_roles_is_listed(self):
        listed = PAGE.read_text().split("## Differences from Keystone")[1]
        self.same(201, "POST", "/v3/projects", {"project": {"name": "parent"}})
        self.same(201, "POST", "/v3/roles", {"role": {"name": "spare"}})
        self.addCleanup(self.real.call, "DELETE", "/v3/projects/<g1>")
        subtree = "include_subtree=1&scope.project.id=<parent>"
        immutable = {"options": {"immutable": True}}
        for words, statuses, method, path, fields in [
            ("project or role has the name", (201, 409), "POST", "projects", {"name": "PARENT"}),
            ("project or role has the name", (201, 409), "POST", "roles", {"name": "SPARE"}),
            ("`enabled: false`", (201, 400), "POST", "projects", {"name": "g1", "enabled": False}),
            (
                "`is_domain: true`",
                (201, 400),
                "POST",
                "projects",
                {"name": "g2", "is_domain": True},
            ),
            (
                "`parent_id`",
                (201, 400),
                "POST",
                "projects",
                {"name": "g3", "parent_id": "<parent>"},
            ),
            (
                "role with a `domain_id`",
                (201, 400),
                "POST",
                "roles",
                {"name": "g4", "domain_id": "<home>"},
            ),
            ("`immutable`", (201, 400), "POST", "roles", {"name": "g5"} | immutable),
            ("standard roles", (200, 200), "GET", "roles?name=member", None),
            ("Changing a project", (200, 405), "PATCH", "projects/<parent>", {"name": "g6"}),
            ("deleting a role", (204, 405), "DELETE", "roles/<spare>", None),
            ("`include_subtree`", (200, 400), "GET", f"role_assignments?{subtree}", None),
            ("not a boolean", (500, 400), "POST", "projects", {"name": "g7", "enabled": "yes"}),
            ("`limit` beside a filter", (200, 200), "GET", "roles?name=member&limit=1", None),
            ("groups", (200, 501), "GET", "groups", None),
        ]:
            with self.subTest(words):
                kind = "role" if path.startswith("role") else "project"
                real, ours = self.both(method, f"/v3/{path}", fields and {kind: fields})
                self.assertEqual((real[0], ours[0]), statuses)
                self.assertNotEqual(real, ours)
                self.assertIn(words, listed)

    def test_callers_are_admitted_and_refused_alike(self):
        self.member("dee")
        self.member("eve", default_project_id="<project>")
        project = {"project": {"id": "<project>"}}
        self.same(201, "dee", PASSWORD, project, how="sign_in")
        self.same(201, "dee", PASSWORD, how="sign_in", keep_as="dee unscoped")
        self.same(201, "eve", PASSWORD, how="sign_in")
        self.same(401, "dee", PASSWORD, SYSTEM, how="sign_in", keep_as="refused")
        password = os.environ["TEST_KEYSTONE_ADMIN"]
        self.same(201, "admin", password, SYSTEM, how="sign_in", keep_as="admin system")
        self.same(200, "GET", "/v3/users/<dee>", caller="admin system")
        self.same(201, "admin", password, how="sign_in", keep_as="admin unscoped")
        for request in [
            ("POST", "/v3/users", user(name="x")),
            ("GET", "/v3/users"),
            ("GET", "/v3/users/<eve>"),
            ("GET", "/v3/users/nobody"),
            ("PATCH", "/v3/users/<dee>", user(name="x")),
            ("DELETE", "/v3/users/<dee>"),
            ("DELETE", "/v3/users/nobody"),
            ("GET", "/v3/domains"),
            ("GET", "/v3/domains/nowhere"),
            ("GET", "/v3/projects"),
            ("GET", "/v3/projects/nowhere"),
            ("POST", "/v3/projects", {"project": {"name": "x"}}),
            ("DELETE", "/v3/projects/<project>"),
            ("GET", "/v3/users/<eve>/projects"),
            ("POST", "/v3/roles", {"role": {"name": "x"}}),
            ("GET", "/v3/roles"),
            ("GET", "/v3/roles/<role>"),
            ("GET", "/v3/role_assignments"),
        ]:
            for status, caller in [
                (401, None),
                (401, "junk"),
                (403, "dee"),
                (403, "admin unscoped"),
            ]:
                self.same(status, *request, caller=caller)
        for path in ("domains/default", "projects/<project>"):
            self.same(200, "GET", f"/v3/{path}", caller="dee")
            self.same(403, "GET", f"/v3/{path}", caller="dee unscoped")
        self.same(200, "GET", "/v3/users/<dee>", caller="dee unscoped")
        for status, method, caller in [
            (403, "GET", "dee"),
            (403, "DELETE", "dee"),
            (200, "GET", "admin"),
            (200, "HEAD", "admin"),
            (204, "DELETE", "admin"),
            (404, "GET", "admin"),
        ]:
            self.same(status, method, "/v3/auth/tokens", caller=caller, subject="eve")

        self.same(200, "PATCH", "/v3/users/<dee>", user(options={"lock_password": True}))
        change = user(original_password=PASSWORD, password=NEXT)
        self.same(400, "POST", "/v3/users/<dee>/password", change, caller="dee")

    def test_each_difference_is_listed(self):
        self.member("fay", email="fay@example.com")
        listed = PAGE.read_text().split("## Differences from Keystone")[1]
        rules = [["password", "x509"]]
        for words, statuses, method, path, body in [
            ("in any case", (201, 409), "POST", "", user(name="FAY")),
            ("another user's", (201, 409), "POST", "", user(name="f1", email="fay@example.com")),
            ("no address", (201, 400), "POST", "", user(name="f2", email="fay")),
            ("password rules", (201, 400), "POST", "", user(name="f3", password="weak")),
            ("`password` in its name", (201, 400), "POST", "", user(name="f4", old_password="x")),
            ("4,096", (201, 400), "POST", "", user(name="f5", note="x" * 4096)),
            ("`-` or `:`", (201, 201), "POST", "", user(name="f6", **{"a-b": 1})),
            ("`pwd_status`", (201, 201), "POST", "", user(name="f7", pwd_status=True)),
            ("beside `user`", (400, 201), "POST", "", user(name="f8") | {"more": 1}),
            ("`password: null`", (200, 400), "PATCH", "/<fay>", user(password=None)),
            (
                "`multi_factor_auth_rules`",
                (200, 400),
                "PATCH",
                "/<fay>",
                user(options={"multi_factor_auth_rules": rules}),
            ),
            (
                "`ignore_lockout_failure_attempts`",
                (200, 400),
                "PATCH",
                "/<fay>",
                user(options={"ignore_lockout_failure_attempts": True}),
            ),
            ("`limit`", (500, 400), "GET", "?limit=x", None),
            ("`limit=0`", (200, 200), "GET", "?enabled=True&limit=0", None),
            ("HEAD", (200, 405), "HEAD", "/<fay>", None),
        ]:
            with self.subTest(words):
                real, ours = self.both(method, f"/v3/users{path}", body)
                self.assertEqual((real[0], ours[0]), statuses)
                self.assertNotEqual(real, ours)
                self.assertIn(words, listed)
