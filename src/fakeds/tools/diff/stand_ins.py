"""Replaying a request whose passwords are hidden."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from fakeds.crest.pointers import ABSENT
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.storage.documents import put_entry
from fakeds.http.errors import HttpError
from fakeds.runtime.redaction import HIDDEN
from fakeds.tools.diff.compare import Difference, show
from fakeds.tools.diff.messages import Reply, Sent, as_json, header, without
from fakeds.tools.diff.pages import STAND_IN
from fakeds.tools.diff.sides import FakeSide
from fakeds.web.instance import WebInstance
from fakeds.web.recorder import REAUTH_HEADER


def needs_stand_in(sent: Sent) -> bool:
    """Tell whether a request has a hidden password other than that of its login."""
    return HIDDEN.encode() in sent.body or header(sent.headers, REAUTH_HEADER) == HIDDEN


def _may_refuse_a_password(reply: Reply) -> bool:
    body = (reply.body or b"").decode(errors="replace")
    is_policy = reply.status in (403, 409) and "password" in body.lower()
    return reply.status in (400, 401) or (is_policy and Result.INSUFFICIENT_ACCESS.value not in body)


def may_be_due_to_a_password(sent: Sent, replies: Sequence[Reply], differences: Sequence[Difference]) -> bool:
    """Tell whether the responses could differ only because the stand-in is not the real password."""
    if differences and differences[0].pointer == "status":
        return header(sent.headers, REAUTH_HEADER) is not None or any(map(_may_refuse_a_password, replies))
    described = (f"{pointer} {show(expected)} {show(actual)}" for pointer, expected, actual in differences)
    return any("password" in text.lower() for text in described)


def _filled(value: Any, stored: Any) -> Any:
    """Return JSON with each hidden value replaced by the one in the same place in `stored`."""
    if isinstance(value, dict) and isinstance(stored, dict):
        return {name: _filled(item, stored.get(name)) for name, item in value.items()}
    is_hidden = HIDDEN in value if isinstance(value, list) else value == HIDDEN
    return stored if is_hidden and stored is not None else value


def _set_password(instance: WebInstance, path: str) -> None:
    """Make STAND_IN the password of the entry that the last request was for, without stamping it."""
    dialect = instance.dialect_for(path)
    with suppress(HttpError, DirectoryError):
        dn = dialect.target(instance.journal[-1]._request) if dialect else None
        if dn and (entry := instance.directory.get(dn)):
            put_entry(instance.directory, dn, {**entry.attributes, "userpassword": (STAND_IN,)})


def attempts(fake: FakeSide, instance: WebInstance, sent: Sent, user: str | None) -> Iterator[Reply]:
    """Yield the response for each guess at what the hidden values were, having undone the one before."""
    before = instance.snapshot()
    headers = [(name, STAND_IN if value == HIDDEN else value) for name, value in sent.headers]
    standing_in = sent._replace(headers=headers, body=sent.body.replace(HIDDEN.encode(), STAND_IN.encode()))
    # A new password.
    reply = fake.ask(standing_in, user)
    yield reply
    if reply.status == 401:
        # The present password.
        instance.restore(before)
        _set_password(instance, sent.path)
        yield fake.ask(standing_in, user)
    elif sent.method == "PUT" and as_json(sent.body) is not ABSENT:
        # The hash that an earlier read gave.
        instance.restore(before)
        read = Sent("GET", sent.path, without(headers, "if-match", "if-none-match", "content-type"))
        body = json.dumps(_filled(as_json(sent.body), as_json(fake.ask(read, user).body)))
        yield fake.ask(standing_in._replace(body=body.replace(HIDDEN, STAND_IN).encode()), user)
