"""What `fakeds serve` says once it is ready."""

import shlex
from collections.abc import Iterator
from itertools import islice
from urllib.parse import quote

from fakeds._support.hints import one_line
from fakeds.directory.accounts import passwords, unusable_passwords
from fakeds.directory.model.identity import SUPERUSER, SUPERUSER_PASSWORD
from fakeds.tools.remarks import layout_remarks, mapped_apis
from fakeds.web.instance import WebInstance

_SAMPLE_ACCOUNTS = (
    ("kvaughan", "bribery", "an administrator"),
    ("bjensen", "hifalutin", "an ordinary user"),
    ("helpdesk", "switchboard", "may reset passwords"),
)


def _login_names(instance: WebInstance) -> Iterator[str]:
    """Yield the names of those among the first 100 people who have a usable password."""
    layout = instance.loaded.layout
    for person in islice(instance.directory.children(layout.people), 100):
        name = person.first(layout.id_attribute.lower())
        if name and any(map(passwords.is_supported, person.get("userpassword"))):
            yield name


def _people(instance: WebInstance) -> Iterator[tuple[str, str, str]]:
    """Yield the name, password and role of a few people who can log in."""
    if not instance.ldif:
        yield from _SAMPLE_ACCOUNTS
    else:
        # The passwords in a user's own data are theirs, and stay out of logs.
        for name in islice(_login_names(instance), 2):
            yield name, "(as in the LDIF)", ""
    if instance.options.people:
        yield "user.0", "password", "a generated user"


def _accounts(instance: WebInstance) -> Iterator[tuple[str, str, str]]:
    """Yield the name, password and role of every account to suggest."""
    # Only the mapped dialects take a bare uid, and let any person in.
    if mapped_apis(instance):
        yield SUPERUSER.name, SUPERUSER_PASSWORD, "the superuser"
        yield from _people(instance)
    for dialect in instance.dialects:
        example = dialect.example()
        if example.user != SUPERUSER.name:
            yield example.user, example.password, f"of {dialect.name}"


def remarks(instance: WebInstance) -> Iterator[str]:
    """Yield notes and warnings on how the data was understood, where that is not obvious."""
    yield from (f"note: {one_line(remark)}" for remark in layout_remarks(instance))
    yield from (f"warning: {one_line(str(notice))}" for notice in instance.loaded.notices)
    for warning in unusable_passwords.warnings(instance.directory.tree.entries()):
        yield f"warning: {one_line(warning)}"


def banner(instance: WebInstance, url: str, ca_file: str | None, token: str | None) -> Iterator[str]:
    """Yield the lines that say where the server listens and how to try it."""
    yield f"fakeds is serving {instance.count():,} entries as {', '.join(instance.options.dialect)} at {url}"
    if token:
        yield f"Console: {url}/_fakeds/?token={quote(token, safe='')}"
        yield f"Control token: {token}"
    else:
        yield f"Console: {url}/_fakeds/"
    if ca_file:
        yield f"Certificate to trust: {ca_file}"
    yield "Accounts to try:"
    for name, password, role in _accounts(instance):
        yield one_line(f"  {name:<14} {password:<14} {role}").rstrip()
    yield "Try:"
    for dialect in instance.dialects:
        path, user, password = dialect.example()
        trust = ["--cacert", ca_file] if ca_file else []
        yield "  " + shlex.join(["curl", *trust, "-u", f"{user}:{password}", url + path])
