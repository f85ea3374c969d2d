"""The rows for LDAP on loopback, with other people's clients."""

import csv
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from in_process import Work
from measure import LeftOut, Row, medians, rate_row, timed

import data
from fakeds import FakeDS

MAX_WARM_UP_SECONDS = 3
"""For the client, which is Java too."""
MAX_SECONDS = 3


def rate(jar: Path, tool: list[str], port: int, connections: int, *, warm_up: int, seconds: int) -> float:
    """Run SearchRate or AuthRate, and return the median of its operations in each second."""
    name, *options = tool
    command = ["java", "-cp", str(jar), f"com.unboundid.ldap.sdk.examples.{name}", *options, "--csv"]
    command += ["--hostname", "127.0.0.1", "--port", str(port), "--numThreads", str(connections)]
    command += ["--intervalDuration", "1", "--warmUpIntervals", str(warm_up), "--numIntervals", str(seconds)]
    report = subprocess.check_output(command, text=True, timeout=warm_up + seconds + 60)
    lines = list(csv.reader(report.splitlines()))
    intervals = [dict(zip(lines[0], line, strict=True)) for line in lines[-seconds:]]
    for interval in intervals:
        assert float(interval["Recent Errors/Sec"]) == 0, report
        assert float(interval.get("Recent Entries/Srch", 1)) > 0.99, report
    return statistics.median(float(line[0]) for line in lines[-seconds:])


def rate_rows(jar: Path, users: int, own_port: int, port: int, warm_up: int) -> Iterator[Row]:
    """Yield the rows for searches and binds. OpenDJ is on `port`, and each kind gets a third of `warm_up`."""
    any_uid = f"user.[0-{users - 1}]"
    searches = ["SearchRate", "--baseDN", data.SUFFIX, "--filter", f"(uid={any_uid})"]
    searches += ["--bindDN", data.user_dn(0), "--bindPassword", "password"]
    binds = ["AuthRate", "--bindOnly", "--baseDN", f"uid={any_uid},ou=People,{data.SUFFIX}"]
    binds += ["--filter", "(objectClass=*)", "--credentials", "password"]
    length = {"warm_up": min(warm_up, MAX_WARM_UP_SECONDS), "seconds": min(warm_up, MAX_SECONDS)}
    for work, tool in (("An LDAP search by uid", searches), ("An LDAP bind", binds)):
        rate(jar, tool, port, 4, warm_up=max(1, warm_up // 3), seconds=1)
        for connections, how in ((1, "on one connection"), (8, "on 8 connections")):
            rates = [rate(jar, tool, server, connections, **length) for server in (own_port, port)]
            yield rate_row(f"{work}, {how}", "OpenDJ, warm", *rates, limit=1)


def paged_search(ds: FakeDS, users: int) -> Work:
    """Return work in which `ldapsearch` reads every user, 500 to a page."""
    command = ["ldapsearch", "-LLL", "-x", "-H", ds.ldap.url, "-D", data.user_dn(0), "-w", "password"]
    command += ["-b", data.SUFFIX, "-E", "pr=500/noprompt", "(objectClass=person)"]

    def work() -> None:
        assert subprocess.check_output(command).count(b"dn: uid=") == users

    return work


def paging_rows(folder: Path, small: int, large: int, rounds: int) -> Iterator[Row | LeftOut]:
    """Yield the row for a paged search of a whole directory."""
    if not shutil.which("ldapsearch"):
        yield LeftOut("the paged LDAP search", "ldapsearch")
        return
    with FakeDS(data.write(folder, large)) as many, FakeDS(data.write(folder, small)) as few:
        times = medians(rounds, timed(paged_search(many, large)), timed(paged_search(few, small)), warm_up=0)
    yield Row(f"A paged LDAP search of {large:,} entries", f"Of {small:,}", *times, limit=12)


def first_search_rows(folder: Path, python_ldap: Path | None, rounds: int) -> Iterator[Row | LeftOut]:
    """Yield the rows for a new directory and one search. `python_ldap` is the folder that it is in."""
    work = "A new directory, connect, bind and one search, with python-ldap"
    if python_ldap is None:
        yield LeftOut("a new directory with python-ldap", "--python-ldap")
        return
    has_slapd = shutil.which("slapd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    search_path = os.pathsep.join(filter(None, [str(python_ldap), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": search_path, "TMP": str(folder)}
    for rival, is_there, name, limit in (
        ("slapd", has_slapd, "slapd, started by slapdtest", 1 / 100),
        ("ldap3", find_spec("ldap3"), "ldap3's mock, with the same entries", 1),
    ):
        if not is_there:
            yield LeftOut(f"a new directory beside {rival}", rival)
            continue
        command = [sys.executable, Path(__file__).with_name("first_search.py"), rival, folder, str(rounds)]
        times = map(float, subprocess.check_output(command, env=environment, text=True).split())
        yield Row(work, name, *times, limit=limit)
