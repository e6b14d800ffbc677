"""A second factor with keystoneauth and the openstack command. The passcodes are oathtool's."""

import base64
import json
import os
import subprocess
import time
import unittest

from keystoneauth1 import exceptions, loading, session
from keystoneauth1.identity import v3
from support import PROJECT, add_user, openstack, passmux

OPEN, OPEN_DATA = os.environ["TEST_OPEN"], os.environ["TEST_OPEN_DATA"]
MANAGED, MANAGED_DATA = os.environ["TEST_MANAGED"], os.environ["TEST_MANAGED_DATA"]


def new_secret():
    return base64.b32encode(os.urandom(20)).decode()


def passcode(secret, steps_ahead=0):
    now = f"--now=@{int(time.time()) + 30 * steps_ahead}"
    return subprocess.check_output(["oathtool", "--totp", "-b", now, secret], text=True).strip()


def login_of(user):
    return {"username": user.name, "user_domain_name": "Default"}


def by_password(url, user):
    return v3.Password(f"{url}/v3", password=user.password, **login_of(user), **PROJECT)


def by_both(url, user, typed):
    return loading.get_plugin_loader("v3multifactor").load_from_options(
        auth_url=f"{url}/v3",
        auth_methods=["v3password", "v3totp"],
        password=user.password,
        passcode=typed,
        **login_of(user),
        **PROJECT,
    )


def user_id_of(plugin):
    return session.Session(auth=plugin, timeout=30).get_user_id()


class SecondFactor(unittest.TestCase):
    def command(self, url, user, *words):
        ran = openstack(url, user, user.password, *words)
        self.assertEqual(ran.returncode, 0, ran.stderr)
        return json.loads(ran.stdout or "null")

    def enrolled(self):
        user, secret = add_user(data=OPEN_DATA), new_secret()
        self.command(OPEN, user, "credential", "create", "--type=totp", user.id, secret, "-fjson")
        return user, secret

    def test_v3multifactor_signs_in_and_a_passcode_works_once(self):
        user, secret = self.enrolled()
        typed = passcode(secret)
        self.assertEqual(user_id_of(by_both(OPEN, user, typed)), user.id)
        for refused in (typed, passcode(new_secret()), passcode(secret, 3)):
            with self.assertRaises(exceptions.Unauthorized):
                user_id_of(by_both(OPEN, user, refused))

        flags = ["--os-auth-type=v3multifactor", "--os-auth-methods=v3password,v3totp"]
        flags.append(f"--os-passcode={passcode(secret, 1)}")
        self.assertEqual(
            self.command(OPEN, user, *flags, "token", "issue", "-fjson")["user_id"], user.id
        )

    def test_a_receipt_and_a_passcode_sign_in(self):
        user, secret = self.enrolled()
        with self.assertRaises(exceptions.MissingAuthMethods) as asked:
            user_id_of(by_password(OPEN, user))
        self.assertEqual(asked.exception.methods, ["password"])
        self.assertEqual(asked.exception.required_auth_methods, [["password", "totp"]])

        second_step = v3.TOTP(f"{OPEN}/v3", passcode=passcode(secret), **login_of(user), **PROJECT)
        second_step.add_method(v3.ReceiptMethod(receipt=asked.exception.receipt))
        self.assertEqual(user_id_of(second_step), user.id)

    def test_an_administrator_gives_waives_and_removes_a_factor(self):
        admin, user, secret = add_user(data=MANAGED_DATA), add_user(data=MANAGED_DATA), new_secret()
        passmux("user", "admin", admin.name, "on", data=MANAGED_DATA)

        def run(*words):
            return self.command(MANAGED, admin, *words)

        made = run("credential", "create", "--type=totp", user.name, secret, "-fjson")
        [listed] = run("credential", "list", f"--user={user.name}", "--type=totp", "-fjson")
        self.assertEqual((listed["ID"], listed["Data"]), (made["id"], None))
        with self.assertRaises(exceptions.MissingAuthMethods):
            user_id_of(by_password(MANAGED, user))
        self.assertEqual(user_id_of(by_both(MANAGED, user, passcode(secret))), user.id)

        run("user", "set", user.name, "--disable-multi-factor-auth")
        self.assertEqual(user_id_of(by_password(MANAGED, user)), user.id)
        run("user", "set", user.name, "--enable-multi-factor-auth")
        with self.assertRaises(exceptions.MissingAuthMethods):
            user_id_of(by_password(MANAGED, user))
        run("credential", "delete", made["id"])
        self.assertEqual(user_id_of(by_password(MANAGED, user)), user.id)
