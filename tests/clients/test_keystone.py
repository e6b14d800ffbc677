"""python-keystoneclient and the openstack command."""

import json
import unittest

from keystoneauth1 import exceptions, session
from keystoneauth1.identity import generic, v3
from keystoneclient.v3 import client
from support import PROJECT, URL, add_user, openstack


def connect(auth):
    signed_in = session.Session(auth=auth, timeout=30)
    signed_in.get_token()
    return signed_in, client.Client(session=signed_in, interface="public")


def sign_in(user, password, **scope):
    login = {"username": user.name, "user_domain_name": "Default", "password": password}
    return connect(v3.Password(auth_url=f"{URL}/v3", **login, **scope))


class KeystoneClient(unittest.TestCase):
    def test_it_goes_from_sign_in_to_sign_out(self):
        for scope in ({}, PROJECT, {"domain_id": "default"}):
            with self.subTest(scope=scope):
                user = add_user()
                signed_in, keystone = sign_in(user, user.password, **scope)
                first = signed_in.get_token()
                self.assertEqual(keystone.users.get(user.id).name, user.name)

                with self.assertRaises(exceptions.Unauthorized):
                    keystone.users.update_password("not the password", user.next)
                with self.assertRaisesRegex(exceptions.BadRequest, "at least 6 characters"):
                    keystone.users.update_password(user.password, "weak")
                self.assertEqual(keystone.tokens.validate(first).user_id, user.id)

                keystone.users.update_password(user.password, user.next)
                with self.assertRaises(exceptions.Unauthorized):
                    sign_in(user, user.password)
                _, keystone = sign_in(user, user.next, **scope)
                with self.assertRaises(exceptions.NotFound):
                    keystone.tokens.validate(first)

                other = sign_in(user, user.next)[0].get_token()
                keystone.tokens.revoke_token(other)
                with self.assertRaises(exceptions.NotFound):
                    keystone.tokens.validate(other)

    def test_it_exchanges_a_token_after_discovery_from_the_root(self):
        user = add_user()
        unscoped = sign_in(user, user.password)[0].get_token()
        scoped, _ = connect(generic.Token(auth_url=URL, token=unscoped, **PROJECT))
        self.assertEqual((scoped.get_user_id(), scoped.get_project_id()), (user.id, "default"))

    def test_it_is_told_of_a_password_that_must_be_changed(self):
        user = add_user("--must-change")
        with self.assertRaisesRegex(exceptions.Unauthorized, f"changed for user: {user.id}"):
            sign_in(user, user.password)


class OpenStackCommand(unittest.TestCase):
    def test_it_sets_a_password(self):
        user = add_user()

        def change(old, new):
            flags = [f"--original-password={old}", f"--password={new}"]
            return openstack(URL, user, user.password, "user", "password", "set", *flags)

        def issue(password):
            return openstack(URL, user, password, "token", "issue", "-f", "json")

        self.assertIn("401", change("not the password", user.next).stderr)
        self.assertIn("at least 6 characters", change(user.password, "weak").stderr)
        changed = change(user.password, user.next)
        self.assertEqual(changed.returncode, 0, changed.stderr)
        self.assertIn("401", issue(user.password).stderr)
        token = json.loads(issue(user.next).stdout)
        self.assertEqual(token["user_id"], user.id)
        revoked = openstack(URL, user, user.next, "token", "revoke", token["id"])
        self.assertEqual(revoked.returncode, 0, revoked.stderr)
