"""Managing users, projects and roles with the openstack command and python-keystoneclient."""

import json
import os
import unittest

from keystoneauth1 import exceptions, session
from keystoneauth1.identity import v3
from keystoneclient.v3 import client
from support import PROJECT, add_user, openstack, passmux

URL, DATA = os.environ["TEST_MANAGED"], os.environ["TEST_MANAGED_DATA"]
FIRST, SECOND = "FirstDemo789&*(", "NewDemo456$%^"


def sign_in(name, password, **scope):
    login = {"username": name, "user_domain_name": "Default", "password": password}
    signed_in = session.Session(auth=v3.Password(f"{URL}/v3", **login, **scope), timeout=30)
    signed_in.get_token()
    return signed_in


class Administrator(unittest.TestCase):
    def setUp(self):
        self.admin = add_user(data=DATA)
        passmux("user", "admin", self.admin.name, "on", data=DATA)

    def command(self, words, fails=False):
        ran = openstack(URL, self.admin, self.admin.password, *words.split())
        self.assertEqual(ran.returncode != 0, fails, ran.stderr)
        return ran.stderr if fails else json.loads(ran.stdout or "null")

    def user(self, words, fails=False):
        return self.command(f"user {words}", fails)

    def test_the_command_manages_projects_and_roles(self):
        made = self.command("project create web --description Shop --tag a --property n=1 -f json")
        self.assertEqual((made["description"], made["tags"]), ("Shop", ["a"]))
        self.assertEqual(self.command("project show web -f json"), made)
        self.assertIn({"ID": made["id"], "Name": "web"}, self.command("project list -f json"))
        self.assertIn("409", self.command("project create web", fails=True))
        role = self.command("role create key-manager:审计 -f json")
        self.assertIn({"ID": role["id"], "Name": role["name"]}, self.command("role list -f json"))

        nova = add_user(data=DATA)
        long = "k3Vq9xLm2Zt7" * 4
        self.user(f"set {nova.name} --password {long}")
        web = {"project_name": "web", "project_domain_name": "Default"}
        self.command(f"role add --project web --user {nova.name} {role['name']}")
        signed_in = sign_in(nova.name, long, **web)
        self.assertEqual(signed_in.auth.auth_ref.role_names, [role["name"]])
        [held] = self.command("role assignment list --project web --names -f json")
        self.assertEqual(
            (held["Role"], held["User"], held["Project"]),
            (role["name"], f"{nova.name}@Default", "web@Default"),
        )
        own = self.command(f"project list --user {nova.name} -f json")
        self.assertCountEqual([project["Name"] for project in own], ["default", "web"])

        self.command(f"role remove --project web --user {nova.name} {role['name']}")
        with self.assertRaises(exceptions.Unauthorized):
            sign_in(nova.name, long, **web)
        self.command("project delete web")
        self.assertIn("No Project found", self.command("project show web", fails=True))
        self.assertEqual([it["Type"] for it in self.command("catalog list -f json")], ["identity"])

    def test_the_command_prints_why_a_route_is_missing(self):
        for words in ["group delete team", "role remove --project default --group team member"]:
            self.assertIn("Passmux does not have", self.command(words, fails=True))

    def test_the_command_creates_lists_shows_sets_and_deletes(self):
        made = self.user(
            f"create bob --domain Default --project default --password {FIRST} "
            "--email bob@example.com --description Bookkeeper --enable-lock-password -f json"
        )
        self.assertEqual(
            [made[field] for field in ("name", "email", "enabled", "options")],
            ["bob", "bob@example.com", True, {"lock_password": True}],
        )
        bob = sign_in("bob", FIRST)
        self.assertEqual((bob.get_user_id(), bob.get_project_id()), (made["id"], "default"))
        self.assertEqual(self.user("show bob -f json"), made)

        everybody = self.user("list -f json")
        self.assertLessEqual({"bob", self.admin.name}, {row["Name"] for row in everybody})
        self.assertEqual(self.user("list --limit 1 -f json"), everybody)
        self.assertCountEqual(self.user("list --project default -f json"), everybody)

        unmeetable = "set bob --multi-factor-auth-rule password,x509"
        self.assertIn("multi_factor_auth_rules", self.user(unmeetable, fails=True))
        self.user(f"set bob --name rob --password {SECOND} --disable")
        [rob] = self.user("list --disabled --long --domain default -f json")
        self.assertEqual(
            (rob["ID"], rob["Name"], rob["Description"]), (made["id"], "rob", "Bookkeeper")
        )
        with self.assertRaises(exceptions.Unauthorized):
            sign_in("rob", SECOND)
        self.user("set rob --enable")
        sign_in("rob", SECOND)

        self.user("delete rob")
        self.assertIn("No User found", self.user(f"show {made['id']}", fails=True))
        passmux("user", "admin", self.admin.name, "off", data=DATA)
        self.assertIn("identity:list_users", self.user("list", fails=True))

    def test_the_library_manages_users_and_their_tokens(self):
        for scope in (PROJECT, {"domain_id": "default"}, {"system_scope": "all"}):
            with self.subTest(scope=scope):
                signed_in = sign_in(self.admin.name, self.admin.password, **scope)
                keystone = client.Client(session=signed_in)
                [domain], [project] = keystone.domains.list(), keystone.projects.list()
                fields = {"domain": domain, "default_project": project, "team": "blue"}
                ann = keystone.users.create("ann", password=FIRST, **fields)
                with self.assertRaises(exceptions.Conflict):
                    keystone.users.create("ann")
                self.assertEqual(keystone.users.find(name="ann").team, "blue")
                self.assertIn(ann.id, [user.id for user in keystone.users.list(domain=domain)])

                first, second = (sign_in("ann", FIRST).get_token() for _ in range(2))
                self.assertEqual(keystone.tokens.validate(first).role_names, ["member"])
                keystone.tokens.revoke_token(first)
                self.assertEqual(keystone.tokens.validate(second).user_id, ann.id)
                self.assertFalse(keystone.users.update(ann, enabled=False, team="red").enabled)
                self.assertEqual(keystone.users.get(ann).team, "red")
                for token in (first, second):
                    with self.assertRaises(exceptions.NotFound):
                        keystone.tokens.validate(token)

                keystone.users.delete(ann)
                with self.assertRaises(exceptions.NotFound):
                    keystone.users.get(ann)
