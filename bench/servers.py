"""The things that are measured, each with one account whose password can be changed."""

import http.client
import itertools
import json
import os
import select
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from http.cookies import SimpleCookie
from pathlib import Path
from typing import Any

PEERS = Path(__file__).parent / "peers"
CHANGE_PATH = "/api/v3/update-password"

Process = subprocess.Popen[bytes]
Send = Callable[[str, str], None]

# Closing it stops every process that was started.
running = ExitStack()


def start(command: list[str | Path], variables: dict[str, str]) -> Process:
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | variables, stdout=quiet, stderr=quiet)
    running.callback(process.wait)
    running.callback(process.terminate)
    return process


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def memory_mib(process: Process, field: str) -> float:
    """VmRSS is the memory now, and VmHWM its peak."""
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def passwords() -> Iterator[str]:
    return (f"Zq7!mv-bench-{number}" for number in itertools.count())


class Account:
    """Walks through a series of passwords. `send` raises unless the change succeeds."""

    def __init__(self, send: Send) -> None:
        self.send = send
        self.series = passwords()
        self.password = next(self.series)

    def change(self) -> None:
        new = next(self.series)
        self.send(self.password, new)
        self.password = new


class Http:
    """One kept-alive connection, with its cookies."""

    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self.headers = {"content-type": "application/json", "origin": f"http://127.0.0.1:{port}"}
        self.cookies = SimpleCookie()
        for _ in range(1200):
            try:
                self.connection.connect()
                return
            except ConnectionRefusedError:
                time.sleep(0.05)
        raise TimeoutError(f"nothing listens on port {port}")

    def post(self, path: str, body: object, **headers: str) -> Any:
        if self.cookies:
            headers["cookie"] = "; ".join(f"{k}={v.coded_value}" for k, v in self.cookies.items())
        self.connection.request("POST", path, json.dumps(body).encode(), self.headers | headers)
        reply = self.connection.getresponse()
        text = reply.read()
        if reply.status != 200:
            raise RuntimeError(f"{path}: {reply.status} {text!r}")
        for cookie in reply.headers.get_all("set-cookie") or []:
            self.cookies.load(cookie)
        return json.loads(text)


def expect(reply: Any, status: int) -> None:
    if reply["statusCode"] != status:
        raise RuntimeError(f"expected {status}: {reply}")


class Dev:
    """`passmux dev` on the folder `data`."""

    def __init__(self, binary: Path, data: Path, history: int = 5) -> None:
        self.binary, self.data, self.port = binary, data, free_port()
        self.names = (f"bench{number}" for number in itertools.count())
        ports = ["--port", str(self.port), "--db-port", "0"]
        settings = {"PASSMUX_HISTORY": str(history)}
        self.process = start([binary, "dev", *ports, "--data", data], settings)
        Http(self.port)

    def cli(self, *words: str, text: str = "") -> str:
        command: list[str | Path] = [self.binary, *words, "--data", self.data]
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
        return done.stdout.strip()

    def add_user(self) -> tuple[str, str]:
        """A new account's name and an access token of it."""
        name = next(self.names)
        email = f"{name}@example.com"
        self.cli("user", "add", name, "--email", email, "--password-stdin", text=next(passwords()))
        return name, self.cli("user", "token", name)

    def sender(self, token: str, status: int = 200) -> Send:
        client = Http(self.port)

        def send(old: str, new: str) -> None:
            body = {"oldPassword": old, "newPassword": new}
            expect(client.post(CHANGE_PATH, body, authorization=token), status)

        return send

    def account(self) -> Account:
        return Account(self.sender(self.add_user()[1]))

    def variables(self) -> dict[str, str]:
        return dict(line.split("=", 1) for line in (self.data / "env").read_text().splitlines())

    def settle(self) -> None:
        """Waits until the notifier has caught up with the table's stream."""
        position, before = self.data / "stream-position", None
        while (now := position.exists() and position.read_text()) != before:
            before = now
            time.sleep(1)


class Function:
    """A function's process, and the Runtime API that hands it requests."""

    def __init__(self, command: list[str | Path], variables: dict[str, str], token: str) -> None:
        self.token = token
        with socket.create_server(("127.0.0.1", 0)) as api:
            api.settimeout(30)
            runtime = {
                "AWS_LAMBDA_RUNTIME_API": f"127.0.0.1:{api.getsockname()[1]}",
                "AWS_LAMBDA_FUNCTION_NAME": "bench",
                "AWS_LAMBDA_FUNCTION_VERSION": "1",
                "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": "1769",
            }
            self.process = start(command, variables | runtime)
            self.api = api.dup()
        self.streams: dict[socket.socket, Any] = {}

    def send(self, old: str, new: str) -> None:
        self.call(CHANGE_PATH, {"oldPassword": old, "newPassword": new})

    def call(self, path: str, body: dict[str, Any]) -> None:
        reply = self.invoke(f"POST {path}", {"authorization": self.token}, body)
        expect(json.loads(reply["body"]), 200)

    def invoke(self, request: str, given: dict[str, str], body: object) -> Any:
        """The function's reply to a `request` such as `GET /path?query`, with the `given` headers."""
        method, target = request.split(" ")
        path, _, query = target.partition("?")
        event = {
            "version": "2.0",
            "rawPath": path,
            "rawQueryString": query,
            "headers": given,
            "requestContext": {"http": {"method": method}},
            "body": json.dumps(body),
        }
        deadline = int(time.time() * 1000) + 15_000
        headers = f"lambda-runtime-aws-request-id: 1\r\nlambda-runtime-deadline-ms: {deadline}\r\n"
        self.serve(headers, json.dumps(event))
        return json.loads(self.serve("", ""))

    def serve(self, headers: str, body: str) -> bytes:
        """Answers the function's next call, on whichever connection it comes, and gives its body."""
        while (ready := select.select([self.api, *self.streams], [], [], 30)[0][0]) is self.api:
            connection = self.api.accept()[0]
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.streams[connection] = connection.makefile("rb")
        stream, length = self.streams[ready], 0
        while line := stream.readline().strip().lower():
            if line.startswith(b"content-length:"):
                length = int(line.split(b":")[1])
        received: bytes = stream.read(length)
        reply = f"HTTP/1.1 200 OK\r\n{headers}content-length: {len(body)}\r\n\r\n{body}"
        ready.sendall(reply.encode())
        return received

    def cpu_ms(self) -> tuple[float, float]:
        """The CPU time of the main thread, which does all but the hashing, and that of all."""
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        times = {int(it.name): int((it / "schedstat").read_text().split()[0]) / 1e6 for it in tasks}
        return times[self.process.pid], sum(times.values())


def better_auth() -> Account:
    port = free_port()
    settings = {"NODE_ENV": "production", "BETTER_AUTH_TELEMETRY": "0"}
    start(["node", PEERS / "better-auth.mjs", str(port)], settings)
    client = Http(port)
    user = {"name": "bench", "email": "bench@example.com", "password": next(passwords())}
    client.post("/api/auth/sign-up/email", user)

    def send(old: str, new: str) -> None:
        body = {"currentPassword": old, "newPassword": new, "revokeOtherSessions": True}
        client.post("/api/auth/change-password", body)

    return Account(send)


def django() -> Account:
    port = free_port()
    options = (
        f"--bind 127.0.0.1:{port} --worker-class gthread --keep-alive 3600 --no-control-socket"
    )
    start([sys.executable, "-m", "gunicorn", *options.split(), "--chdir", PEERS, "django_peer"], {})
    client = Http(port)
    client.post("/sign-up", {"password": next(passwords())})

    def send(old: str, new: str) -> None:
        client.post("/change", {"old_password": old, "new_password1": new, "new_password2": new})

    return Account(send)
