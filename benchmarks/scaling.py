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
    """Return the LDIF of this many users."""
    return "".join(
        f"dn: uid=u{n},{PEOPLE}\nobjectClass: inetOrgPerson\nuid: u{n}\ncn: User {n}\nsn: {n}\n"
        f"mail: u{n}@example.com\nuserPassword: password\n\n"
        for n in range(count)
    )


def group(count):
    """Return the LDIF of a group with this many members."""
    members = "".join(f"uniqueMember: uid=u{n},{PEOPLE}\n" for n in range(count))
    return f"{GROUP}objectClass: groupOfUniqueNames\n{members}\n"


def loading(text):
    """Return work that loads this LDIF from a file."""
    Path("data.ldif").write_text(text)
    return lambda: FakeDS("data.ldif")


def loaded(text):
    """Return a FakeDS that holds this LDIF."""
    load = loading(text)
    return load()


def request(ds, status, method, path, body=None):
    """Return work that sends a request as the superuser, and checks its status."""
    client = ds.client("admin")
    data = body if isinstance(body, bytes | None) else json.dumps(body)

    def run():
        response = client.open(path, method=method, data=data, content_type="application/json")
        assert response.status_code == status, response.text[:200]

    return run


def patch(steps, status=200):
    """Return work that patches a user of the sample."""
    return request(FakeDS(), status, "PATCH", USER, steps)


def add(field, value):
    """Return a patch operation that adds a value."""
    return {"operation": "add", "field": field, "value": value}


def single_changes(count):
    """Return work that loads this many change records, each of which adds a member to one group."""
    change = GROUP + "changetype: modify\nadd: uniqueMember\nuniqueMember: uid=u{}," + PEOPLE + "\n\n"
    return loading(group(0) + "".join(map(change.format, range(count))))


def in_group(count, method, body=None):
    """Return work that sends a request to a group with this many members."""
    ds = loaded(people(count + 1) + group(count))
    path = "/api/groups/all?_fields=_id" if body else "/api/groups/all"
    return request(ds, 200, method, path, body)


def checking(count):
    """Return work that checks this many users, and a group of them all."""
    ds = loaded(people(count) + group(count))
    return lambda: check(ds._instance)


# For each case, its size, and a function that takes a size, prepares, and returns the work to measure.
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
    "export users": (10_000, lambda n: loaded(people(n)).to_ldif),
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
CASES = GROWTH | REFUSALS


def peak_mb():
    """Return this process's peak memory so far, in MB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (MB if sys.platform == "darwin" else 1024)


def measure_here(name, size):
    """Run a case in this process, and print its seconds and its growth in memory."""
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    FakeDS().client("admin").get(USER)
    memory = peak_mb()
    _, prepare = CASES[name]
    run = prepare(size)
    began = time.process_time()
    run()
    print(time.process_time() - began, peak_mb() - memory)


def measure(name, size):
    """Run a case in a new process, and return its seconds and its growth in memory."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve(), "--one", name, str(size)]
        return [float(word) for word in subprocess.check_output(command, cwd=folder).split()]


def main(words):
    """Print the cases whose names hold one of `words`, or all of them, and return the exit status."""
    is_slow = False
    for name, (size, _) in CASES.items():
        if words and not any(word in name for word in words):
            continue
        seconds, memory = measure(name, size)
        line = f"{name:<28} {size:>11,} {seconds:6.2f} s {memory:4.0f} MB"
        if name in GROWTH:
            more_seconds, more_memory = measure(name, size * 10)
            line += f"   ten times: {more_seconds:6.2f} s {more_memory:4.0f} MB"
            if more_seconds > 25 * max(seconds, 0.01) or more_memory > 25 * max(memory, 4):
                is_slow = True
        elif seconds > 1:
            is_slow = True
        print(line, flush=True)
    return 1 if is_slow else 0


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure_here(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(main(sys.argv[1:]))
