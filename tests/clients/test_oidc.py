"""A back end with Authing's Python SDK."""

import unittest

import jwt
from authing import AuthenticationClient
from support import URL, add_user


def client(app_id):
    return AuthenticationClient(app_id=app_id, app_host=URL, app_secret="test-secret")


class Offline(unittest.TestCase):
    def test_it_verifies_an_access_token_of_its_own_app_and_no_other_token(self):
        user, app = add_user(), client("test-app")
        first = app.sign_in_by_username_password(user.name, user.password)["data"]
        second = app.get_new_access_token_by_refresh_token(first["refresh_token"])
        for tokens in (first, second):
            claims = app.introspect_token_offline(tokens["access_token"])
            self.assertEqual([claims["sub"], claims["iss"]], [user.id, f"{URL}/oidc"])
        with self.assertRaises(jwt.InvalidAudienceError):
            client("another-app").introspect_token_offline(second["access_token"])
        with self.assertRaises(jwt.InvalidAlgorithmError):
            app.introspect_token_offline(second["refresh_token"])
