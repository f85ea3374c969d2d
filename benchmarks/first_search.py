"""Print the median times from nothing to a first LDAP search: of fakeds, then of a rival.

    python first_search.py slapd|ldap3 FOLDER ROUNDS

It has a process to itself, because python-ldap brings an `ldif` module of its own. Stopping is not timed.
"""

import re
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import ldap
from in_process import any_user
from measure import medians

import data
from fakeds import FakeDS

USERS = 175
Trial = Callable[[ExitStack, str], None]
"""Makes a directory, logs in, and finds the user with a uid. The stack takes what must be stopped."""


def bind_and_search(stack: ExitStack, url: str, uid: str) -> None:
    """Connect with python-ldap, bind, and find one user."""
    connection = ldap.initialize(url)
    stack.callback(connection.unbind_s)
    connection.simple_bind_s(data.user_dn(0), "password")
    assert len(connection.search_s(data.SUFFIX, ldap.SCOPE_SUBTREE, f"(uid={uid})")) == 1


def with_fakeds(path: Path) -> Trial:
    """Return the trial of fakeds, which parses a file once in a process."""

    def trial(stack: ExitStack, uid: str) -> None:
        ds = FakeDS(path)
        stack.callback(ds.stop)
        bind_and_search(stack, ds.ldap.url, uid)

    return trial


def with_slapd(path: Path) -> Trial:
    """Return the trial of slapd, which has no ACIs."""
    from slapdtest import SlapdObject

    class Slapd(SlapdObject):
        suffix = data.SUFFIX
        openldap_schema_files = ("core.ldif", "cosine.ldif", "inetorgperson.ldif")

    entries = re.sub(r"(?m)^aci: .*\n", "", path.read_text())

    def trial(stack: ExitStack, uid: str) -> None:
        server = stack.enter_context(Slapd())
        server.ldapadd(entries)
        bind_and_search(stack, server.ldap_uri, uid)

    return trial


def with_ldap3(path: Path) -> Trial:
    """Return the trial of ldap3's mock, which is given the entries already parsed."""
    import ldap3
    from ldif import LDIFRecordList

    with path.open() as file:
        parser = LDIFRecordList(file)
        parser.parse()

    def trial(stack: ExitStack, uid: str) -> None:
        server = ldap3.Server("mock")
        connection = ldap3.Connection(server, data.user_dn(0), "password", client_strategy=ldap3.MOCK_SYNC)
        for dn, attributes in parser.all_records:
            connection.strategy.add_entry(dn, attributes)
        assert connection.bind()
        assert connection.search(data.SUFFIX, f"(uid={uid})", attributes="*")

    return trial


def seconds(trial: Trial, uid: Callable[[], str]) -> float:
    """Return the time that one trial takes."""
    with ExitStack() as stack:
        began = time.perf_counter()
        trial(stack, uid())
        return time.perf_counter() - began


if __name__ == "__main__":
    rival, folder, rounds = sys.argv[1:]
    ldif = data.write(Path(folder), USERS)
    trials = with_fakeds(ldif), {"slapd": with_slapd, "ldap3": with_ldap3}[rival](ldif)
    print(*medians(int(rounds), *(partial(seconds, trial, any_user(USERS)) for trial in trials)))
