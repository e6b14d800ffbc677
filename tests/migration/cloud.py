"""Fills a running Keystone with a small cloud, in which roles reach users in each way that it has."""

import json
import os
import urllib.error
import urllib.request

PASSWORD = "Quiet9#vault"
# As long as those that the usual deployment tools make.
SERVICE_PASSWORD = "k3Vq9xLm2Zt7" * 4
DOMAIN, SYSTEM = {"domain": {"id": "default"}}, {"system": {"all": True}}


def call(origin, method, path, body=None, token=""):
    """The status, the new token if there is one, and the body."""
    headers = {"content-type": "application/json", "x-auth-token": token}
    data = body and json.dumps(body).encode()
    try:
        reply = urllib.request.urlopen(
            urllib.request.Request(f"{origin}/v3/{path}", data, headers, method=method)
        )
    except urllib.error.HTTPError as refusal:
        reply = refusal
    with reply:
        return reply.status, reply.headers["x-subject-token"], json.loads(reply.read() or "{}")


def password_of(user):
    special = {"admin": os.environ["TEST_KEYSTONE_ADMIN"], "nova": SERVICE_PASSWORD}
    return special.get(user, PASSWORD)


def sign_in(origin, name, scope=None):
    user = {"name": name, "password": password_of(name)} | DOMAIN
    auth = {"identity": {"methods": ["password"], "password": {"user": user}}}
    return call(origin, "POST", "auth/tokens", {"auth": auth | ({"scope": scope} if scope else {})})


def in_project(name):
    return {"project": {"name": name} | DOMAIN}


class Cloud:
    def __init__(self, origin):
        self.origin = origin
        self.token = sign_in(origin, "admin", SYSTEM)[1]
        self.ids = {}
        for kind in ("role", "project", "user"):
            listed = self.call("GET", f"{kind}s")[f"{kind}s"]
            self.ids[kind] = {entry["name"]: entry["id"] for entry in listed}
        self.add_catalog()
        self.add_projects_and_roles()
        self.add_users()

    def call(self, method, path, body=None):
        status, _, reply = call(self.origin, method, path, body, self.token)
        assert status < 300, (path, reply)
        return reply

    def make(self, kind, name=None, **fields):
        made = self.call("POST", f"{kind}s", {kind: fields | ({"name": name} if name else {})})
        self.ids.setdefault(kind, {})[name] = made[kind]["id"]
        return made[kind]["id"]

    def grant(self, name, role, place, actor="user", inherited=False):
        if place not in ("system", "domains/default"):
            place = f"projects/{self.ids['project'][place]}"
        path = f"{place}/{actor}s/{self.ids[actor][name]}/roles/{self.ids['role'][role]}"
        self.call("PUT", f"OS-INHERIT/{path}/inherited_to_projects" if inherited else path)

    def add_catalog(self):
        self.call("POST", "regions", {"region": {"id": "North"}})
        for kind, name, url in [
            ("identity", "keystone", f"{self.origin}/v3"),
            ("compute", "nova", "https://nova.example/v2.1"),
            ("object-store", "swift", "https://swift.example/v1/AUTH_%(project_id)s"),
        ]:
            service = self.make("service", name, type=kind)
            for interface in ("public", "internal"):
                fields = {"interface": interface, "url": url, "region_id": "North"}
                self.make("endpoint", service_id=service, **fields)

    def add_projects_and_roles(self):
        for name in ("service", "web", '数据 "库"', "closed"):
            self.make("project", name, domain_id="default", enabled=name != "closed")
        for name, parent in [("web-test", "web"), ("web-test-2", "web-test")]:
            self.make("project", name, domain_id="default", parent_id=self.ids["project"][parent])
        self.make("project", "abroad", domain_id=self.make("domain", "other"))
        self.make("role", "审计员")
        self.make("role", "operator")
        self.make("role", "of-the-domain", domain_id="default")
        for prior, implied in [("operator", "member"), ("of-the-domain", "审计员")]:
            self.call(
                "PUT", "roles/{}/implies/{}".format(*map(self.ids["role"].get, (prior, implied)))
            )

    def add_users(self):
        projects = self.ids["project"]
        defaults = {
            "reader": projects["web"],
            "no-role": projects["web"],
            "member": projects["closed"],
        }
        for name in (
            "reader",
            "member",
            "grouped",
            "implied",
            "heir",
            "auditor",
            "no-role",
            "nova",
        ):
            fields = {"password": password_of(name), "default_project_id": defaults.get(name)}
            self.make("user", name, domain_id="default", **fields)
        group = self.make("group", "team", domain_id="default")
        self.call("PUT", f"groups/{group}/users/{self.ids['user']['grouped']}")

        self.grant("reader", "reader", "web")
        for project in ('数据 "库"', "closed", "abroad"):
            self.grant("member", "member", project)
        self.grant("team", "member", "web", actor="group")
        self.grant("team", "reader", "system", actor="group")
        self.grant("team", "审计员", "web-test", actor="group", inherited=True)
        self.grant("grouped", "reader", "web")
        self.grant("implied", "operator", "web")
        self.grant("implied", "of-the-domain", "web-test")
        self.grant("heir", "member", "web", inherited=True)
        self.grant("auditor", "审计员", "domains/default", inherited=True)
        self.grant("auditor", "reader", "domains/default")
        self.grant("nova", "service", "service")
