"""Measures administrators' lists over 100,000 accounts, in the functions of the folder FOLDER."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import servers
from servers import Dev, Function

ACCOUNTS, ROUNDS = 100_000, 5


def fill(dev: Dev) -> None:
    """Each account has a name, an address, a number and a nickname. Five are disabled."""
    rows = (
        f"user{n},user{n}@example.com,138{n:08},Nick {n},{'active' if n % 20_000 else 'disabled'}\n"
        for n in range(ACCOUNTS)
    )
    dev.cli("import", "-", text="username,email,phone,nickname,status\n" + "".join(rows))
    dev.settle()


def main(folder: Path) -> None:
    dev = Dev(folder / "passmux", folder / "lists")
    fill(dev)
    name, token = dev.add_user()
    dev.cli("user", "admin", name, "on")
    key = json.loads(dev.cli("keys", "access", "add", "--json"))
    total = ACCOUNTS + len([name, "the demo account"])

    def start(vendor: str) -> Function:
        settings = dev.variables() | {"PASSMUX_ADMIN": "true"}
        return Function([folder / f"passmux-{vendor}"], settings, "")

    identity = {"methods": ["token"], "token": {"id": token}}
    auth = {"auth": {"identity": identity, "scope": {"system": {"all": True}}}}
    role = start("keystone").invoke("POST /v3/auth/tokens", {}, auth)["headers"]["x-subject-token"]
    secret = {"accessKeyId": key["id"], "accessKeySecret": key["secret"]}
    earned = start("authing").invoke("POST /api/v3/get-management-token", {}, secret)
    manager = json.loads(earned["body"])["data"]["access_token"]

    def page(query: str) -> Callable[[Function], int]:
        def send(function: Function) -> int:
            reply = function.invoke(f"GET /v3/users?{query}", {"x-auth-token": role}, None)
            return len(json.loads(reply["body"])["users"])

        return send

    def search(body: dict[str, Any]) -> Callable[[Function], int]:
        def send(function: Function) -> int:
            reply = function.invoke("POST /api/v3/list-users", {"authorization": manager}, body)
            return int(json.loads(reply["body"])["data"]["totalCount"])

        return send

    last = {"pagination": {"page": 2000, "limit": 50}, "sort": [{"field": "email", "order": "asc"}]}
    print("| Request | Median, ms | Peak memory, MiB |\n|---|---|---|")
    for what, vendor, send, expected in [
        ("Keystone, by name", "keystone", page("name=user7"), 1),
        ("Keystone, a page of 1,000", "keystone", page(""), 1000),
        ("Keystone, the five that are disabled", "keystone", page("enabled=false"), 5),
        ("Authing, the first page", "authing", search({}), total),
        ("Authing, by keywords", "authing", search({"keywords": "nick 9999"}), 11),
        ("Authing, page 2,000 by address", "authing", search({"options": last}), total),
    ]:
        function, times = start(vendor), []
        for _ in range(ROUNDS):
            started = time.perf_counter()
            if (found := send(function)) != expected:
                raise RuntimeError(f"{what}: {found} users")
            times.append((time.perf_counter() - started) * 1000)
        memory = servers.memory_mib(function.process, "VmHWM")
        print(f"| {what} | {statistics.median(times):.0f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    with servers.running:
        main(Path(sys.argv[1]))
