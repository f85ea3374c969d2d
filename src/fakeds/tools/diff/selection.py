"""Which requests of a file are the directory's, and which of them change nothing."""

from collections.abc import Callable, Iterator, Sequence
from urllib.parse import unquote

from fakeds.tools.diff.har_reader import Recorded
from fakeds.tools.diff.messages import Sent, as_json, header

_MAX_PREFIX_ELEMENTS = 6
_READS = ("GET", "HEAD", "OPTIONS")
_PROTOCOL_KEYS = ({"_id", "_rev"}, {"result", "resultCount"}, {"code", "reason", "message"})


def is_read(sent: Sent) -> bool:
    """Return whether a request surely changes nothing.

    In doubt it is a write: servers differ in which method overrides they honour.
    """
    overrides = [value.strip().upper() for name, value in sent.headers if "-method" in name.lower()]
    asks_more = any(sent.parameter(name) is not None for name in ("_action", "_method"))
    return all(method in _READS for method in (sent.method, *overrides)) and not asks_more


def stays_inside(path: str) -> bool:
    """Return whether no server or proxy could resolve the path to a place above its start."""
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
    """Return the origins that are the directory's, since other sites have an /api too.

    They are those that speak its protocol; failing that, those with a path that `exists`; failing that, all.
    """
    recognized: set[str] = set()
    for recorded in served:
        if recorded.origin not in recognized and (recorded.is_own or _speaks_the_protocol(recorded)):
            recognized.add(recorded.origin)
    if recognized:
        return recognized
    all_origins = {recorded.origin for recorded in served}
    if len(all_origins) < 2:
        return all_origins
    return {recorded.origin for recorded in served if exists(recorded.sent.path)} or all_origins


def _splits(path: str) -> Iterator[tuple[str, str]]:
    """Yield each way to part a path into a prefix and the rest, the shortest prefix first."""
    elements = path.split("/")
    for count in range(2, min(len(elements), _MAX_PREFIX_ELEMENTS + 2)):
        prefix = "/".join(elements[:count])
        yield prefix, path.removeprefix(prefix)


def without_prefixes(
    entries: Sequence[Recorded], is_served: Callable[[str], bool], exists: Callable[[str], bool]
) -> list[Recorded]:
    """Return the entries, with the prefix taken off where a proxy serves the API below one.

    A prefix counts if a request below it speaks the protocol, or is for a path that `exists`.
    """
    prefixes: set[tuple[str, str]] = set()
    for recorded in entries:
        if recorded.is_own or is_served(recorded.sent.path):
            continue
        for prefix, rest in _splits(recorded.sent.path):
            if (recorded.origin, prefix) in prefixes:
                break
            is_page = "html" in (header(recorded.reply.headers, "Content-Type") or "")
            if is_served(rest) and not is_page and (_speaks_the_protocol(recorded) or exists(rest)):
                prefixes.add((recorded.origin, prefix))
                break

    def moved(recorded: Recorded) -> Recorded:
        for prefix, rest in _splits(recorded.sent.path):
            if (recorded.origin, prefix) in prefixes and is_served(rest):
                target = recorded.sent.target.removeprefix(prefix)
                return recorded._replace(prefix=prefix, sent=recorded.sent._replace(target=target))
        return recorded

    return list(map(moved, entries)) if prefixes else list(entries)
