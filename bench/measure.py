"""Measures the binaries in FOLDER and prints the results as Markdown. `bench/run` calls it."""

import argparse
import json
import os
import random
import statistics
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import servers
from servers import Account, Dev, Function, Http

# `passmux dev` announces a change within 50 ms of it. That must not fall into the next measurement.
PAUSE_SECONDS = 0.07
# Enough changes to fill the longest history.
WARM_UP = 26
HASH = "$2b$10$abcdefghijklmnopqrstuuabcdefghijklmnopqrstuvwxyzabcde"

Samples = dict[str, list[float]]
goals: list[str] = []


def goal(measure: str, value: float, limit: float, unit: str = "") -> None:
    verdict = "met" if value <= limit else "**missed**"
    goals.append(f"| {measure} | {limit:g}{unit} | {value:.3g}{unit} | {verdict} |")


def timed_ms(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return (time.perf_counter() - started) * 1000


def interleave(actions: dict[str, Callable[[], object]], rounds: int) -> Samples:
    """Takes each action once a round, in a new order, so that noise falls on all alike."""
    samples: Samples = {name: [] for name in actions}
    for _ in range(rounds):
        for name in random.sample(list(actions), len(actions)):
            time.sleep(PAUSE_SECONDS)
            samples[name].append(timed_ms(actions[name]))
    return samples


def show(samples: Samples) -> dict[str, float]:
    print("\n| What | Median, ms | p99, ms |\n|---|---|---|")
    for name, times in samples.items():
        p99 = statistics.quantiles(times, n=100, method="inclusive")[98]
        print(f"| {name} | {statistics.median(times):.1f} | {p99:.1f} |", flush=True)
    return {name: statistics.median(times) for name, times in samples.items()}


def warmed(account: Account) -> Callable[[], None]:
    for _ in range(WARM_UP):
        account.change()
    return account.change


def peers(folder: Path, rounds: int) -> None:
    def dev(binary: str, history: int) -> Dev:
        return Dev(folder / binary, folder / f"{binary}-{history}", history)

    usual = dev("passmux", 5)
    name, revoked = usual.add_user()
    usual.cli("user", "sign-out", name)
    bad_token, weak = usual.sender(revoked, 401), usual.sender(usual.add_user()[1], 400)
    actions: dict[str, Callable[[], object]] = {
        "Passmux, history off": warmed(dev("passmux", 0).account()),
        "Passmux, history of 5": warmed(usual.account()),
        "Passmux, history of 24": warmed(dev("passmux", 24).account()),
        "Without `simd`, history off": warmed(dev("passmux-without-simd", 0).account()),
        "Without `simd`, history of 5": warmed(dev("passmux-without-simd", 5).account()),
        "better-auth": warmed(servers.better_auth()),
        "Django": warmed(servers.django()),
        "Refusal of a revoked token": lambda: bad_token("old password", "new password"),
        "Refusal of a common password": lambda: weak("old password", "password1"),
    }
    off, five, deep, slow_off, slow_five, node, django, *refusals = show(
        interleave(actions, rounds)
    ).values()
    print(f"\nWithout `simd`: {slow_off / node:.2f} of better-auth with history off,", end=" ")
    print(f"{slow_off / django:.2f} of Django, and {slow_five / node:.2f} with history of 5.")
    goal("Warm change, history off, against better-auth", off / node, 0.7)
    goal("Warm change, history off, against Django", off / django, 0.4)
    goal("Warm change, history of 5, against better-auth", five / node, 1.0)
    goal("History of 24 against history of 5", deep / five, 1.1)
    goal("The slower refusal against a change", max(refusals) / five, 0.15)


def item_bytes(value: Any) -> int:
    """The size of an attribute's value, by DynamoDB's rules."""
    match value:
        case {"S": str(text)}:
            return len(text.encode())
        case {"N": str(digits)}:
            return (len(digits) + 1) // 2 + 1
        case {"L": list(items)}:
            return 3 + sum(1 + item_bytes(item) for item in items)
        case {"M": dict(fields)}:
            return 3 + sum(1 + len(name) + item_bytes(item) for name, item in fields.items())
    return 1


def function(folder: Path, rounds: int) -> None:
    dev, binary = Dev(folder / "passmux", folder / "function"), folder / "passmux-authing"
    name, token = dev.add_user()
    variables = dev.variables()
    warm = Function([binary], variables, token)
    change = warmed(Account(warm.send))
    before = warm.cpu_ms()

    def start_and_change(old: str, new: str) -> None:
        cold = Function([binary], variables, cold_token)
        cold.send(old, new)
        cold.process.kill()

    def start_and_sign_in(login: dict[str, str]) -> None:
        cold = Function([binary], variables, "")
        payload = login | {"password": next(servers.passwords())}
        cold.call("/api/v3/signin", {"connection": "PASSWORD", "passwordPayload": payload})
        cold.process.kill()

    # Only a number makes a function load the numbering plans.
    by_name, by_number = {"username": dev.add_user()[0]}, {"phone": "13800138000"}
    dev.cli("user", "set-contact", by_name["username"], "--phone", by_number["phone"])
    cold_token = dev.add_user()[1]
    one_core = str(min(os.sched_getaffinity(0)))
    pinned = Function(["taskset", "-c", one_core, binary], variables, dev.add_user()[1])
    actions: dict[str, Callable[[], object]] = {
        "Function, warm change": change,
        "Function on one core, warm change": warmed(Account(pinned.send)),
        "Function, process start to first change": Account(start_and_change).change,
        "Function, process start to first sign-in": lambda: start_and_sign_in(by_name),
        "The same by phone number": lambda: start_and_sign_in(by_number),
    }
    warm_ms, _, cold_ms, name_ms, number_ms = show(interleave(actions, rounds)).values()
    outside, total = (now - then for now, then in zip(warm.cpu_ms(), before, strict=True))
    print(
        f"\nCPU time of a change: {total / rounds:.1f} ms, {outside / rounds:.2f} outside hashing."
    )

    key = {"pk": {"S": "A#" + json.loads(dev.cli("user", "show", name, "--json"))["id"]}}
    signature = "Credential=local/20260101/us-east-1/dynamodb/aws4_request, SignedHeaders=host"
    headers = {
        "x-amz-target": "DynamoDB_20120810.GetItem",
        "x-amz-date": "20260101T000000Z",
        "authorization": f"AWS4-HMAC-SHA256 {signature}, Signature=0",
    }
    store = Http(int(variables["AWS_ENDPOINT_URL_DYNAMODB"].rsplit(":", 1)[1]))
    get = {"TableName": variables["PASSMUX_TABLE"], "Key": key | {"sk": {"S": "ACCOUNT"}}}
    item = store.post("/", get, **headers)["Item"]
    print(f"Account item: {sum(len(k) + item_bytes(v) for k, v in item.items())} bytes.")
    goal("A function's CPU time outside hashing", 100 * outside / total, 10, "%")
    goal("Process start to the first change, against a warm one", cold_ms / warm_ms, 2)
    goal("The same plus what a phone number adds", (cold_ms + number_ms - name_ms) / warm_ms, 2)
    goal("A function's peak memory", servers.memory_mib(warm.process, "VmHWM"), 80, " MiB")
    goal("Its stripped binary", binary.stat().st_size / 1e6, 12, " MB")


def scale(folder: Path, rounds: int) -> None:
    seconds, peaks, devs = [], [], {}
    for count in (10_000, 100_000):
        file, data = folder / f"{count}.csv", folder / f"scale-{count}"
        with file.open("w") as rows:
            rows.write("id,username,email,phone,password\n")
            rows.writelines(f"{n},u{n},u{n}@example.com,138{n:08},{HASH}\n" for n in range(count))
        started = time.perf_counter()
        process = subprocess.Popen([folder / "passmux", "import", file, "--data", data])
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise RuntimeError("the import failed")
        seconds.append(time.perf_counter() - started)
        peaks.append(usage.ru_maxrss / 1024)
        devs[count] = Dev(folder / "passmux", data)
        devs[count].settle()
    print(f"\nImport: {seconds[0]:.1f} s for 10,000 rows, {seconds[1]:.1f} s for 100,000.")
    actions: dict[str, Callable[[], object]] = {
        f"Change at {count:,} accounts": warmed(dev.account()) for count, dev in devs.items()
    }
    small, large = show(interleave(actions, rounds)).values()
    goal("A change at 100,000 accounts against 10,000", large / small, 1.1)
    goal("Import of 100,000 rows against 10,000", seconds[1] / seconds[0], 12)
    goal("Its peak memory, with the embedded DynamoDB", peaks[1], 100, " MiB")


def load(folder: Path, _rounds: int) -> None:
    dev = Dev(folder / "passmux", folder / "load")
    accounts = [dev.account() for _ in range(64)]
    end = time.monotonic() + 30

    def work(account: Account) -> list[float]:
        times = []
        while time.monotonic() < end:
            times.append(timed_ms(account.change))
        return times

    with ThreadPoolExecutor(len(accounts)) as pool:
        clients = [pool.submit(work, account) for account in accounts]
        memory = []
        for _ in range(3):
            time.sleep(10)
            memory.append(servers.memory_mib(dev.process, "VmRSS"))
    times = [ms for client in clients if not client.exception() for ms in client.result()]
    show({"Change, 64 clients at once": times})
    print(f"\n{len(times) / 30:.0f} changes a second.", end=" ")
    print("Memory after 10, 20 and 30 s:", ", ".join(f"{mib:.0f}" for mib in memory), "MiB.")
    goal("Errors with 64 clients for 30 s", sum(bool(it.exception()) for it in clients), 0)
    goal("Memory after 30 s of that against 10 s", memory[-1] / memory[0], 1.1)


def main() -> None:
    parts = {part.__name__: part for part in (peers, function, scale, load)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=150)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        with servers.running:
            parts[name](arguments.folder, arguments.rounds)
    print("\n| Measure | At most | Measured | |\n|---|---|---|---|", *goals, sep="\n")


if __name__ == "__main__":
    main()
