"""TOTP users of a running Keystone move by the documented steps, and keep their secrets."""

import base64
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import guide
from keystoneauth1 import exceptions, session
from keystoneauth1.identity import v3
from keystoneclient.v3 import client

OLD, PASSWORD = os.environ["TEST_CLOUD"], "Vault9#quiet"
ADMIN = {
    "username": "admin",
    "password": os.environ["TEST_KEYSTONE_ADMIN"],
    "user_domain_name": "Default",
    "system_scope": "all",
}
BOTH = {"multi_factor_auth_enabled": True, "multi_factor_auth_rules": [["password", "totp"]]}


def signs_in(origin, name, secret=None):
    """With the password, and with oathtool's passcode if there is a secret."""
    login = {"username": name, "user_domain_name": "Default"}
    methods = [v3.PasswordMethod(password=PASSWORD, **login)]
    if secret:
        typed = subprocess.check_output(["oathtool", "--totp", "-b", secret], text=True).strip()
        methods.append(v3.TOTPMethod(passcode=typed, **login))
    try:
        return bool(session.Session(auth=v3.Auth(f"{origin}/v3", methods), timeout=30).get_token())
    except (exceptions.Unauthorized, exceptions.MissingAuthMethods):
        return False


def import_into(store, rows):
    command = [os.environ["TEST_PASSMUX"], "import", "-", "--from", "keystone"]
    command += ["--data", os.environ[f"{store}_DATA"]]
    text = "\n".join(map(json.dumps, rows))
    subprocess.run(command, input=text, text=True, check=True, capture_output=True)
    return os.environ[store]


class Move(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        signed_in = session.Session(auth=v3.Password(f"{OLD}/v3", **ADMIN), timeout=30)
        keystone = client.Client(session=signed_in, endpoint_override=f"{OLD}/v3")
        cls.secrets = {}
        for name, options, has_secret in [
            ("totp-needed", BOTH, True),
            ("totp-spare", {}, True),
            ("totp-lost", BOTH, False),
        ]:
            user = keystone.users.create(name, domain="default", password=PASSWORD, options=options)
            if has_secret:
                cls.secrets[name] = base64.b32encode(os.urandom(20)).decode()
                keystone.credentials.create(user, "totp", cls.secrets[name])

        with tempfile.TemporaryDirectory() as folder:
            variables = {f"OS_{name.upper()}": value for name, value in ADMIN.items()}
            variables |= {"HOME": folder, "OS_AUTH_URL": f"{OLD}/v3"}
            for heading in ("The list of users", "Secrets from Keystone"):
                guide.run(guide.block("migration", heading), folder, "cloud", variables)
            lines = Path(folder, "users-with-secrets.jsonl").read_text().splitlines()
        cls.rows = [row for row in map(json.loads, lines) if row["username"].startswith("totp-")]

    def check(self, origin):
        self.assertFalse(signs_in(origin, "totp-needed"))
        self.assertFalse(signs_in(origin, "totp-needed", self.secrets["totp-spare"]))
        self.assertTrue(signs_in(origin, "totp-needed", self.secrets["totp-needed"]))
        self.assertTrue(signs_in(origin, "totp-spare"))
        self.assertTrue(signs_in(origin, "totp-spare", self.secrets["totp-spare"]))
        self.assertFalse(signs_in(origin, "totp-lost"))

    def test_keystone_itself_judges_so(self):
        self.check(OLD)

    def test_by_import(self):
        self.check(import_into("TEST_IMPORTED", self.rows))

    def test_by_adoption(self):
        self.check(import_into("TEST_ADOPTED", [it | {"password_hash": None} for it in self.rows]))
