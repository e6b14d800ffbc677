"""What the Python tests share."""

import os
import subprocess
import tempfile
import uuid
from types import SimpleNamespace

URL = os.environ["TEST_URL"]
PROJECT = {"project_name": "default", "project_domain_name": "Default"}


def passmux(*words, data=os.environ["TEST_DATA"], stdin=""):
    command = [os.environ["TEST_PASSMUX"], *words, "--data", data]
    subprocess.run(command, input=stdin, text=True, check=True, capture_output=True)


def add_user(*flags, data=os.environ["TEST_DATA"]):
    name = f"u-{uuid.uuid4().hex[:8]}"
    user = SimpleNamespace(
        name=name,
        id=uuid.uuid4().hex,
        email=f"{name}@example.com",
        password="OldDemo123!@#",
        next="NewDemo456$%^",
    )
    add = ["user", "add", name, "--id", user.id, "--email", user.email, "--password-stdin", *flags]
    passmux(*add, data=data, stdin=user.password)
    return user


def openstack(url, user, password, *words):
    # A home of its own keeps out any clouds.yaml.
    with tempfile.TemporaryDirectory() as home:
        settings = {name: os.environ[name] for name in ("PATH", "PYTHONPATH")} | {
            "HOME": home,
            "OS_AUTH_URL": f"{url}/v3",
            "OS_IDENTITY_API_VERSION": "3",
            "OS_USERNAME": user.name,
            "OS_PASSWORD": password,
            "OS_USER_DOMAIN_NAME": "Default",
            **{f"OS_{name.upper()}": value for name, value in PROJECT.items()},
        }
        options = {"env": settings, "cwd": home, "capture_output": True, "text": True}
        return subprocess.run(["openstack", *words], check=False, timeout=120, **options)
