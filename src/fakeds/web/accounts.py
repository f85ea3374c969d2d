"""The accounts that the start-up message and the console suggest."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from fakeds.directory.accounts import passwords
from fakeds.directory.model.identity import SUPERUSER, SUPERUSER_PASSWORD
from fakeds.web.instance import WebInstance


class Account(NamedTuple):
    """A login to suggest. A password is given only if fakeds itself has chosen it."""

    name: str
    password: str
    role: str


_SAMPLE_ACCOUNTS = (
    Account("kvaughan", "bribery", "an administrator"),
    Account("bjensen", "hifalutin", "an ordinary user"),
    Account("helpdesk", "switchboard", "may reset passwords"),
)


def _login_names(instance: WebInstance) -> Iterator[str]:
    """Yield the names of those among the first 100 people who have a usable password."""
    layout = instance.loaded.layout
    for person in islice(instance.directory.children(layout.people), 100):
        name = person.first(layout.id_attribute.lower())
        if name and any(map(passwords.is_supported, person.get("userpassword"))):
            yield name


def _people(instance: WebInstance) -> Iterator[Account]:
    """Yield a few people who can log in."""
    if not instance.ldif:
        yield from _SAMPLE_ACCOUNTS
    else:
        # The passwords in a user's own data are theirs, and stay out of logs.
        for name in islice(_login_names(instance), 2):
            yield Account(name, "(as in the LDIF)", "")
    if instance.options.people:
        yield Account("user.0", "password", "a generated user")


def accounts_to_try(instance: WebInstance) -> Iterator[Account]:
    """Yield every account to suggest."""
    # Only the mapped dialects take a bare uid, and let any person in.
    if any(hasattr(dialect, "apis") for dialect in instance.dialects):
        yield Account(SUPERUSER.name, SUPERUSER_PASSWORD, "the superuser")
        yield from _people(instance)
    for dialect in instance.dialects:
        example = dialect.example()
        if example.user != SUPERUSER.name:
            yield Account(example.user, example.password, f"of {dialect.name}")
