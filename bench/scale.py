"""Many accounts, and many clients."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

import servers
from apps import Passmux
from servers import TWO_CORES, Dev
from timing import Action, goal, interleave, others, show, timed_ms

SMALL, LARGE = 10_000, 100_000
HASH = "$2b$10$abcdefghijklmnopqrstuuabcdefghijklmnopqrstuvwxyzabcde"


class Import(NamedTuple):
    data: Path
    seconds: float
    peak_mib: float


@cache
def filled(folder: Path, count: int) -> Import:
    """Each account has a name, an address, a number and a nickname. One in 20,000 is disabled."""
    file, data = folder / f"{count}.csv", folder / f"scale-{count}"
    with file.open("w") as rows:
        rows.write("username,email,phone,nickname,status,password\n")
        for n in range(count):
            status = "active" if n % 20_000 else "disabled"
            rows.write(f"user{n},user{n}@example.com,+86138{n:08},Nick {n},{status},{HASH}\n")
    started = time.perf_counter()
    command: list[str | Path] = [folder / "passmux", "import", file, "--data", data]
    _, code, usage = os.wait4(servers.start(command, {}, TWO_CORES, subprocess.DEVNULL).pid, 0)
    if code != 0:
        raise RuntimeError("the import failed")
    return Import(data, time.perf_counter() - started, usage.ru_maxrss / 1024)


def scale(folder: Path, rounds: int) -> None:
    imports = {count: filled(folder, count) for count in (SMALL, LARGE)}
    small, large = imports.values()
    print(f"\nImport: {small.seconds:.1f} s for 10,000 rows, {large.seconds:.1f} s for 100,000.")
    actions: dict[str, Action] = {}
    for count, done in imports.items():
        dev = Dev(folder / "passmux", done.data, TWO_CORES)
        dev.settle()
        actions[f"Change at {count:,} accounts"] = Passmux(dev).change
    few, many = show(interleave(actions, rounds)).values()
    goal(others, "A change at 100,000 accounts against 10,000", many / few, 1.1)
    goal(others, "Import of 100,000 rows against 10,000", large.seconds / small.seconds, 12)
    goal(others, "Its peak memory, with the embedded DynamoDB", large.peak_mib, 100, unit=" MiB")


def load(folder: Path, _rounds: int) -> None:
    dev = Dev(folder / "passmux", folder / "load", TWO_CORES)
    apps = [Passmux(dev) for _ in range(64)]
    end = time.monotonic() + 30

    def work(app: Passmux) -> list[float]:
        times = []
        while time.monotonic() < end:
            times.append(timed_ms(app.change))
        return times

    with ThreadPoolExecutor(len(apps)) as pool:
        clients = [pool.submit(work, app) for app in apps]
        memory = []
        for _ in range(3):
            time.sleep(10)
            memory.append(servers.memory_mib(dev.process, "VmRSS"))
    times = [ms for client in clients if not client.exception() for ms in client.result()]
    show({"Change, 64 clients at once": times})
    print(f"\n{len(times) / 30:.0f} changes a second.", end=" ")
    print("Memory after 10, 20 and 30 s:", ", ".join(f"{mib:.0f}" for mib in memory), "MiB.")
    errors = sum(bool(client.exception()) for client in clients)
    goal(others, "Errors with 64 clients for 30 s", errors, 0)
    goal(others, "Memory after 30 s of that against 10 s", memory[-1] / memory[0], 1.1)
