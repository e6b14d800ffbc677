"""Makes schemathesis's administration requests name a user, so that their other fields are read.

Left to chance, hardly any names a user who exists, or gives a new user a valid name.
"""

from itertools import count

import schemathesis

numbers = count()


@schemathesis.hook
def before_call(_context, case, _options):
    body = case.body if isinstance(case.body, dict) else {}
    name = f"new{next(numbers)}"
    if case.path.endswith("/create-user"):
        body["username"] = name
    elif case.path.endswith(("/update-user", "/kick-users")):
        body["userId"] = "fuzz"
    elif case.path.endswith("/users") and isinstance(body.get("user"), dict):
        body["user"] |= {"name": name, "domain_id": "default"}
    elif "/users/" in case.path:
        # An id that it has seen in a reply could be the administrator's own.
        target = name if case.method.upper() == "DELETE" else "fuzz"
        case.path_parameters = dict.fromkeys(case.path_parameters, target)
