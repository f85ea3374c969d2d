"""Whether time and memory grow in line with the input, and how soon input past a limit is refused.

    python benchmarks/scaling.py [NAME...]

Each case runs in a process of its own, capped at 2 GB on Linux. Times are processor seconds, and memory
is the growth of the process's peak. The exit status is 1 if ten times the input costs over 25 times as much.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fakeds import FakeDS
from fakeds.tools.check import check

PEOPLE = "ou=People,dc=example,dc=com"
GROUP = "dn: cn=all,ou=Groups,dc=example,dc=com\n"
USER = "/api/users/bjensen"
MB = 1024 * 1024


def people(count):
    return "".join(
        f"dn: uid=u{n},{PEOPLE}\nobjectClass: inetOrgPerson\nuid: u{n}\ncn: User {n}\nsn: {n}\n"
        f"mail: u{n}@example.com\nuserPassword: password\n\n"
        for n in range(count)
    )


def group(count):
    members = "".join(f"uniqueMember: uid=u{n},{PEOPLE}\n" for n in range(count))
    return f"{GROUP}objectClass: groupOfUniqueNames\n{members}\n"


def loading(text):
    Path("data.ldif").write_text(text)
    return lambda: FakeDS("data.ldif")


def request(ds, status, method, path, body=None):
    client, data = ds.client("admin"), body if isinstance(body, bytes | None) else json.dumps(body)

    def run():
        answer = client.open(path, method=method, data=data, content_type="application/json")
        assert answer.status_code == status, answer.text[:200]

    return run


def patch(steps, status=200):
    return request(FakeDS(), status, "PATCH", USER, steps)


def add(field, value):
    return {"operation": "add", "field": field, "value": value}


def single_changes(count):
    change = GROUP + "changetype: modify\nadd: uniqueMember\nuniqueMember: uid=u{}," + PEOPLE + "\n\n"
    return loading(group(0) + "".join(map(change.format, range(count))))


def in_group(count, method, body=None):
    ds = loading(people(count + 1) + group(count))()
    return request(ds, 200, method, "/api/groups/all" + "?_fields=_id" * bool(body), body)


def checking(count):
    ds = loading(people(count) + group(count))()
    return lambda: check(ds._instance)


# Each takes the size, prepares, and gives what is to be measured.
GROWTH = {
    "load users": (10_000, lambda n: loading(people(n))),
    "load a folded value (bytes)": (
        MB,
        lambda n: loading("dn: o=x\nl: " + "\n ".join(["x" * 75] * (n // 75))),
    ),
    "load a group (members)": (10_000, lambda n: loading(group(n))),
    "load modifies of one group": (10_000, single_changes),
    "read a group (members)": (10_000, lambda n: in_group(n, "GET")),
    "add to a group (members)": (
        10_000,
        lambda n: in_group(n, "PATCH", [add("members", [{"_id": f"u{n}"}])]),
    ),
    "export users": (10_000, lambda n: loading(people(n))().to_ldif),
    "check users": (10_000, checking),
    "patch (operations)": (1000, lambda n: patch([add("displayName", [f"n{i}"]) for i in range(n)])),
    "patch one value (bytes)": (500_000, lambda n: patch([add("displayName", ["x" * n])])),
    "query (filter terms)": (
        400,
        lambda n: request(FakeDS(), 200, "GET", "/api/users?_queryFilter=" + "_id+co+'q'+or+" * n + "false"),
    ),
}
REFUSALS = {
    "refuse a 50 MB body": (50 * MB, lambda n: patch(b" " * n, 413)),
    "refuse 5 MB of nesting": (5 * MB, lambda n: patch(b"[" * n, 400)),
    "refuse 5 MB of operations": (5 * MB, lambda n: patch(b"[" + b"[]," * (n // 3 - 1) + b"1]", 400)),
    "refuse a deep filter": (
        60_000,
        lambda n: request(FakeDS(), 400, "GET", "/api/users?_queryFilter=" + "(" * n),
    ),
}


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (MB if sys.platform == "darwin" else 1024)


def measure_here(name, size):
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    FakeDS().client("admin").get(USER)
    memory = peak_mb()
    run = (GROWTH | REFUSALS)[name][1](size)
    began = time.process_time()
    run()
    print(time.process_time() - began, peak_mb() - memory)


def measure(name, size):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve(), "--one", name, str(size)]
        return [float(word) for word in subprocess.check_output(command, cwd=folder).split()]


def main(words):
    is_slow = False
    for name, (size, _) in (GROWTH | REFUSALS).items():
        if words and not any(word in name for word in words):
            continue
        seconds, memory = measure(name, size)
        line = f"{name:<28} {size:>11,} {seconds:6.2f} s {memory:4.0f} MB"
        if name in GROWTH:
            more_seconds, more_memory = measure(name, size * 10)
            line += f"   ten times: {more_seconds:6.2f} s {more_memory:4.0f} MB"
            is_slow |= more_seconds > 25 * max(seconds, 0.01) or more_memory > 25 * max(memory, 4)
        else:
            is_slow |= seconds > 1
        print(line, flush=True)
    return int(is_slow)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure_here(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(main(sys.argv[1:]))
