"""A move from a running Keystone, as a user of the openstack command goes through it."""

import json
import os
import signal
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing

from cloud import call

OLD, NEW = os.environ["TEST_KEYSTONE"], os.environ["TEST_MOVED"]
PASSWORD, NEXT = "old 密码", "NewDemo456$%^"
SETTLED = {"ignore_password_expiry": True}


def sign_in(origin, user, password=PASSWORD, **scope):
    user = {"name": user, "domain": {"id": "default"}} if isinstance(user, str) else user
    identity = {"methods": ["password"], "password": {"user": user | {"password": password}}}
    return call(origin, "POST", "auth/tokens", {"auth": {"identity": identity, **scope}})


def openstack(password, *words):
    with tempfile.TemporaryDirectory() as home:
        settings = {name: os.environ[name] for name in ("PATH", "PYTHONPATH")} | {
            "HOME": home,
            "OS_AUTH_URL": f"{NEW}/v3",
            "OS_USERNAME": "alice",
            "OS_PASSWORD": password,
            "OS_USER_DOMAIN_NAME": "Default",
            "OS_PROJECT_NAME": "web",
            "OS_PROJECT_DOMAIN_NAME": "Default",
        }
        options = {"env": settings, "cwd": home, "capture_output": True, "text": True}
        return subprocess.run(["openstack", *words], check=False, timeout=120, **options)


def passmux(*words):
    command = [
        os.environ["TEST_PASSMUX"],
        *words,
        "--json",
        "--data",
        os.environ["TEST_MOVED_DATA"],
    ]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def revoked_tokens():
    with closing(sqlite3.connect(os.environ["TEST_KEYSTONE_DATABASE"])) as database:
        return database.execute("SELECT COUNT(DISTINCT audit_id) FROM revocation_event").fetchone()[
            0
        ]


class Move(unittest.TestCase):
    def setUp(self):
        password = os.environ["TEST_KEYSTONE_ADMIN"]
        self.admin = sign_in(OLD, "admin", password, scope={"system": {"all": True}})[1]

    def make(self, kind, **fields):
        status, _, made = call(OLD, "POST", f"{kind}s", {kind: fields}, self.admin)
        self.assertEqual(status, 201, made)
        return made[kind]["id"]

    def user(self, name, **fields):
        usual = {"name": name, "password": PASSWORD, "domain_id": "default", "options": SETTLED}
        return self.make("user", **usual | fields)

    def test_a_user_keeps_id_and_password_and_goes_on_once_keystone_is_stopped(self):
        alice = self.user("alice", email="alice@example.com")
        web, role = (
            self.make("project", name="web", domain_id="default"),
            self.make("role", name="r"),
        )
        call(OLD, "PUT", f"projects/{web}/users/{alice}/roles/{role}", token=self.admin)
        by_id = self.user("by-id")
        self.user("late")
        self.user("disabled", enabled=False)
        self.user("expired", options={})
        rules = {
            "multi_factor_auth_enabled": True,
            "multi_factor_auth_rules": [["password", "totp"]],
        }
        self.user("two-factor", options=SETTLED | rules)
        listed = self.user("listed", options=SETTLED | {"lock_password": True})
        guarded = self.user("guarded", options=SETTLED | rules)
        rows = f"id,username\n{listed},listed\n{guarded},guarded\n"
        command = [os.environ["TEST_PASSMUX"], "import", "-", "--from", "keystone"]
        command += ["--data", os.environ["TEST_MOVED_DATA"]]
        subprocess.run(command, input=rows.encode(), check=True, capture_output=True)
        foreign = {"id": self.user("foreign", domain_id=self.make("domain", name="other"))}
        self.assertEqual(sign_in(OLD, foreign)[0], 201)
        self.assertIn("receipt", sign_in(OLD, "two-factor")[2])
        self.assertIn("expired", sign_in(OLD, "expired")[2]["error"]["message"])

        for barred in ["disabled", "expired", "two-factor", "nobody", foreign, {"id": "x" * 100}]:
            self.assertEqual(sign_in(NEW, barred)[0], 401, barred)
        self.assertIn("HTTP 401", openstack("not the password", "token", "issue").stderr)
        self.assertEqual(passmux("stats")["adoptions"], 0)

        before = revoked_tokens()
        issued = openstack(PASSWORD, "token", "issue", "-f", "json")
        self.assertEqual(issued.returncode, 0, issued.stderr)
        self.assertEqual(json.loads(issued.stdout)["user_id"], alice)
        self.assertEqual(revoked_tokens(), before + 1)
        shown = passmux("user", "show", "alice")
        self.assertEqual(
            (shown["email"], shown["password_scheme"]), ("alice@example.com", "argon2id")
        )
        self.assertEqual(sign_in(NEW, {"id": by_id})[2]["token"]["user"]["name"], "by-id")

        self.assertEqual(sign_in(NEW, "listed")[2]["token"]["user"]["id"], listed)
        terms = passmux("user", "show", "listed")["password_terms"]
        self.assertEqual(terms, "locked never_expires")
        self.assertEqual(sign_in(NEW, "guarded")[0], 401)
        shown = passmux("user", "show", "guarded")
        self.assertEqual((shown["status"], shown["second_factor"]), ("active", "secret_missing"))

        flags = [f"--original-password={PASSWORD}", f"--password={NEXT}"]
        changed = openstack(PASSWORD, "user", "password", "set", *flags)
        self.assertEqual(changed.returncode, 0, changed.stderr)
        self.assertEqual((sign_in(OLD, "alice")[0], sign_in(NEW, "alice")[0]), (201, 401))

        os.kill(int(os.environ["TEST_KEYSTONE_PROCESS"]), signal.SIGKILL)
        self.assertEqual(sign_in(NEW, "late")[0], 503)
        issued = openstack(NEXT, "token", "issue", "-f", "json")
        self.assertEqual(json.loads(issued.stdout)["user_id"], alice)
        self.assertEqual(passmux("stats")["adoptions"], 3)
