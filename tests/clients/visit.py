"""Signs in with a vendor's client. With `all`, it also reads the profile and any roles, and signs out if it can."""

import contextlib
import json
import random
import sys

origin, user, vendor, *rest = sys.argv[1:]
user = json.loads(user)

if vendor == "quectel":
    from landbook_api import api, const

    for region in const.REGIONS.values():
        region.update(api_base=origin, mqtt_host="127.0.0.1")
        region.update(user_domain="test.domain", app_domain_key="test-secret")
    # Each run then encrypts and signs alike.
    random.seed(0)
    token = api.login(user["email"], user["password"])[0]
    if rest:
        api._api_get(token, origin, "/v2/enduser/enduserapi/userInfo")
else:
    from keystoneauth1 import exceptions, session
    from keystoneauth1.identity import v3
    from keystoneclient.v3 import client

    login = {"username": user["name"], "user_domain_name": "Default", "password": user["password"]}
    signed_in = session.Session(auth=v3.Password(auth_url=f"{origin}/v3", **login), timeout=30)
    token = signed_in.get_token()
    if rest:
        keystone = client.Client(session=signed_in, endpoint_override=f"{origin}/v3")
        keystone.users.get(user["id"])
        [project] = signed_in.get(f"{origin}/v3/auth/projects").json()["projects"]
        for scope in (
            {"project_id": project["id"]},
            {"domain_name": "Default"},
            {"system_scope": "all"},
        ):
            exchange = v3.Token(f"{origin}/v3", token, include_catalog=False, **scope)
            with contextlib.suppress(exceptions.Unauthorized):
                session.Session(auth=exchange, timeout=30).get_token()
        keystone.tokens.revoke_token(token)
