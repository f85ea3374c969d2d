"""Which requests of a file are the directory's, and which of them change nothing."""

from collections.abc import Callable, Sequence
from urllib.parse import unquote

from fakeds.tools.diff.har_reader import Recorded
from fakeds.tools.diff.messages import Sent, as_json, header

_READS = ("GET", "HEAD", "OPTIONS")
_PROTOCOL_KEYS = ({"_id", "_rev"}, {"result", "resultCount"}, {"code", "reason", "message"})


def is_read(sent: Sent) -> bool:
    """In doubt it is a write: servers differ in which overrides they honour."""
    overrides = [value.strip().upper() for name, value in sent.headers if "-method" in name.lower()]
    asks_more = any(sent.parameter(name) is not None for name in ("_action", "_method"))
    return all(each in _READS for each in (sent.method, *overrides)) and not asks_more


def stays_inside(path: str) -> bool:
    """Whether no server or proxy could resolve it to a place above its start."""
    pieces = unquote(path).replace("\\", "/").split("/")
    return path.startswith("/") and ".." not in (piece.partition(";")[0] for piece in pieces)


def _speaks_the_protocol(recorded: Recorded) -> bool:
    body = as_json(recorded.reply.body)
    return bool(
        header(recorded.reply.headers, "Content-API-Version")
        or recorded.sent.parameter("_queryFilter")
        or (isinstance(body, dict) and any(keys <= body.keys() for keys in _PROTOCOL_KEYS))
    )


def directory_origins(served: Sequence[Recorded], exists: Callable[[str], bool]) -> set[str]:
    """Other sites have an /api too. The directory answers in its protocol, or has paths that fakeds has."""
    found: set[str] = set()
    for each in served:
        if each.origin not in found and (each.is_own or _speaks_the_protocol(each)):
            found.add(each.origin)
    every = {each.origin for each in served}
    if found or len(every) < 2:
        return found or every
    return {each.origin for each in served if exists(each.sent.path)} or every
