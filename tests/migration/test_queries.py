"""The documented queries, on the tables that the two systems really have."""

import datetime
import json
import os
import subprocess
import tempfile
import unittest
import urllib.request
import uuid
from unittest import mock

import bcrypt
import guide
import pymysql

PASSWORD = "Vault9#quiet"
PORT = guide.MARIADB_PORT
THEN = datetime.datetime(2024, 3, 4, 5, 6, 7)

# The columns of AnQiCMS's model of a user.
ANQICMS_TABLE = """CREATE TABLE users (
  id int unsigned AUTO_INCREMENT PRIMARY KEY, created_time int, updated_time int,
  deleted_at datetime(3), parent_id int NOT NULL DEFAULT 0,
  user_name varchar(64) NOT NULL DEFAULT '', real_name varchar(64) NOT NULL DEFAULT '',
  email varchar(100) NOT NULL DEFAULT '', phone varchar(20) NOT NULL DEFAULT '',
  email_verified tinyint(1) NOT NULL DEFAULT 0,
  group_id int unsigned NOT NULL DEFAULT 0, password varchar(255) NOT NULL DEFAULT '',
  status tinyint(1) NOT NULL DEFAULT 0, last_login int DEFAULT 0, expire_time int DEFAULT 0)"""


def new_database(name, charset):
    connection = pymysql.connect(host="127.0.0.1", port=PORT, user="root", autocommit=True)
    cursor = connection.cursor()
    cursor.execute(f"CREATE DATABASE {name} CHARACTER SET {charset}")
    cursor.execute(f"USE {name}")
    return cursor


def passmux(*words):
    command = [os.environ["TEST_PASSMUX"], *words, "--data", os.environ["TEST_DATA"]]
    return subprocess.run(command, check=False, capture_output=True, text=True)


def migrate(heading, *flags):
    """Runs the commands under a heading of the page, and imports their file."""
    with tempfile.TemporaryDirectory() as folder:
        guide.run(guide.block("migration", heading), folder)
        result = passmux("import", f"{folder}/users.jsonl", *flags)
    return result, {it["id"]: it for it in map(json.loads, passmux("export").stdout.splitlines())}


def signs_in(login, password=PASSWORD):
    body = json.dumps({"user_name": login, "password": password}).encode()
    headers = {"content-type": "application/json"}
    request = urllib.request.Request(os.environ["TEST_URL"] + "/api/login", body, headers)
    with urllib.request.urlopen(request) as reply:
        return json.load(reply)["code"] == 0


class AnQiCms(unittest.TestCase):
    def test_users_come_in_as_they_stood(self):
        cursor = new_database("anqicms", "utf8mb4")
        cursor.execute(ANQICMS_TABLE)
        hashed = bcrypt.hashpw(PASSWORD.encode(), bcrypt.gensalt(4, b"2a")).decode()
        cursor.executemany(
            "INSERT INTO users (id, user_name, email, phone, password, status, deleted_at,"
            " created_time) VALUES (%s, %s, %s, %s, %s, %s, %s, 1709528767)",
            [
                (1, 'SHOP\\ann "😀"', "ann@example.com", "13800138000", hashed, 1, None),
                (2, "微信用户", "", "", "", 1, None),
                (3, "微信用户", "", "13800138003", hashed, 1, None),
                (4, "NULL", "", "13700000821(微信)", hashed, 1, None),
                (5, "pending", "", "", hashed, 0, None),
                (6, "banned", "", "", hashed, -1, None),
                (7, "deleted", "", "", hashed, 1, THEN),
            ],
        )
        cursor.execute("UPDATE users SET email = 'typo@example.com' WHERE id = 5")
        cursor.execute("UPDATE users SET email_verified = 1, real_name = 'Ann' WHERE id = 1")
        result, accounts = migrate("From AnQiCMS")
        self.assertIn("--country", result.stderr)
        self.assertNotIn("5", accounts)
        result, _ = migrate("From AnQiCMS", "--country", "86")
        self.assertIn(
            "4 imported (1 without a password), 0 already there, 2 refused", result.stdout
        )
        result, accounts = migrate("From AnQiCMS", "--country", "86", "--drop-bad-fields")
        self.assertEqual(result.stdout, "2 imported, 4 already there, 0 refused\n")

        self.assertEqual(accounts["1"]["created_at"], "2024-03-04T05:06:07Z")
        self.assertEqual(accounts["1"]["profile"], {"real_name": "Ann"})
        unverified = [accounts[it]["unproved_contacts"] for it in ("1", "5")]
        self.assertEqual(unverified, ["phone", "email"])
        self.assertNotIn("7", accounts)
        for login in ['SHOP\\ann "😀"', "ann@example.com", "13800138000", "13800138003", "NULL"]:
            self.assertTrue(signs_in(login), login)
        for login in ["微信用户", "pending", "banned", "deleted"]:
            self.assertFalse(signs_in(login), login)


class Keystone(unittest.TestCase):
    """Keystone's own migrations make the tables, and its own driver fills them."""

    def setUp(self):
        import keystone.conf
        from keystone.common import sql
        from keystone.common.sql import upgrades
        from keystone.identity.backends.sql import Identity

        self.cursor = new_database("keystone", "utf8")
        self.conf = keystone.conf.CONF
        keystone.conf.configure()
        sql.initialize()
        self.conf(args=[], default_config_files=[], default_config_dirs=[])
        url = f"mysql+pymysql://root@127.0.0.1:{PORT}/keystone"
        self.conf.set_override("connection", url, "database")
        self.conf.set_override("password_hash_rounds", 4, "identity")
        upgrades.offline_sync_database_to_version()
        for domain in ["default", "other"]:
            self.cursor.execute(
                "INSERT INTO project (id, name, enabled, domain_id, is_domain)"
                " VALUES (%s, %s, 1, '<<keystone.domain.root>>', 1)",
                (domain, domain),
            )
        self.driver, self.ids = Identity(), {}

    def add(self, name, **fields):
        self.ids[name] = uuid.uuid4().hex
        user = {"id": self.ids[name], "name": name, "domain_id": "default", "enabled": True}
        self.driver.create_user(user["id"], user | {"password": PASSWORD} | fields)

    def keystone_lets_in(self, name):
        """By a password alone. Keystone's own code judges the rules for several factors."""
        from keystone.auth import core
        from keystone.exception import Error

        try:
            user = self.driver.authenticate(self.ids[name], PASSWORD)
        except (AssertionError, Error):
            return False
        validator = core.UserMFARulesValidator
        with (
            mock.patch.object(core, "PROVIDERS", mock.Mock(identity_api=self.driver)),
            mock.patch.object(validator, "_auth_methods", return_value={"password", "totp"}),
        ):
            return validator.check_auth_methods_against_rules(user["id"], {"password"})

    def test_whoever_keystone_lets_in_signs_in_and_nobody_else(self):
        self.add("CORP\\alice", email="alice@exämple.example")
        self.add("张伟", email=None)
        self.add("sharing", email="alice@exämple.example")
        self.add("changed", password="An0ther!one")
        self.driver.change_password(self.ids["changed"], PASSWORD)
        self.add("off", enabled=False)
        self.add("unset", enabled=None)
        self.add("bare", password=None)
        self.conf.set_override("password_expires_days", 1, "security_compliance")
        self.add("expiring")
        self.conf.set_override("change_password_upon_first_use", True, "security_compliance")
        self.add("expired")
        self.add("exempt")
        self.driver.update_user(self.ids["exempt"], {"options": {"ignore_password_expiry": True}})
        self.conf.clear_override("change_password_upon_first_use", "security_compliance")
        self.conf.clear_override("password_hash_rounds", "identity")
        for scheme in ["bcrypt_sha256", "scrypt", "pbkdf2_sha512"]:
            self.conf.set_override("password_hash_algorithm", scheme, "identity")
            self.add(scheme)
        self.conf.set_override("password_hash_algorithm", "bcrypt", "identity")
        self.conf.set_override("password_hash_rounds", 4, "identity")
        flag, rules, both = (
            "multi_factor_auth_enabled",
            "multi_factor_auth_rules",
            ["password", "totp"],
        )
        self.add("two-factor", options={flag: True, rules: [both]})
        self.add("rules-alone", options={rules: [both]})
        self.add("rules-off", options={flag: False, rules: [both]})
        self.add("flag-alone", options={flag: True})
        self.add("either", options={rules: [both, ["password"]]})
        self.add("fixed", options={"lock_password": True})
        compared = list(self.ids)
        self.add("elsewhere", domain_id="other")
        self.cursor.execute("UPDATE `user` SET created_at = %s", (THEN,))
        self.cursor.execute(
            "UPDATE password SET created_at_int = 1709528768000000 ORDER BY id LIMIT 1"
        )

        result, accounts = migrate("The list of users", "--drop-bad-fields")
        self.assertEqual(result.returncode, 0, result.stderr)
        let_in = {name: self.keystone_lets_in(name) for name in compared}
        self.assertEqual(sum(let_in.values()), 13, let_in)
        self.assertEqual({name: signs_in(name) for name in compared}, let_in)
        self.assertIn("2 with a second factor and no totp_secret", result.stderr)
        self.assertIn("warnings: 1", result.stderr)
        self.assertTrue(signs_in("alice@xn--exmple-cua.example"))
        self.assertFalse(signs_in("elsewhere"))
        terms = [accounts[self.ids[it]]["password_terms"] for it in ("exempt", "fixed")]
        self.assertEqual(terms, ["never_expires", "locked"])

        alice, expired = accounts[self.ids["CORP\\alice"]], accounts[self.ids["expired"]]
        self.assertEqual(alice["created_at"], "2024-03-04T05:06:07Z")
        self.assertEqual(alice["password_changed_at"], "2024-03-04T05:06:08Z")
        self.assertEqual((expired["status"], expired["must_change"]), ("active", True))
        self.assertIsNone(accounts[self.ids["张伟"]]["email"])
