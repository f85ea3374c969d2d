"""Telling whether a file has changed, so that it is parsed once in a process."""

import os
import time
import zlib
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

# Some file systems keep times to two seconds, so a file this young can change and keep its time.
_SETTLING_SECONDS = 2


class _Seen(NamedTuple):
    facts: tuple[int, ...]
    checksum: int | None
    was_settled: bool


_seen: dict[str, _Seen] = {}


def fingerprint(path: Path) -> Hashable:
    """Equal for as long as the file's content is the same. A file that cannot be read never is."""
    name = os.path.abspath(path)
    try:
        status = os.stat(name)
        facts = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
        seen = _seen.get(name)
        if seen is None or seen.facts != facts or not seen.was_settled:
            if not path.is_file():
                return object()
            is_settled = time.time() - status.st_mtime > _SETTLING_SECONDS
            needs_content = not is_settled or (seen is not None and seen.facts == facts)
            checksum = zlib.crc32(path.read_bytes()) if needs_content else None
            if len(_seen) > 10_000:
                _seen.clear()
            seen = _seen[name] = _Seen(facts, checksum, is_settled)
    except (OSError, ValueError):
        return object()
    return name, seen.facts, seen.checksum
