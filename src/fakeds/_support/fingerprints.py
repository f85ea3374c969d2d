"""Telling whether a file has changed, so that it is parsed once in a process."""

import os
import time
import zlib
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

# Some file systems keep times to two seconds, so a file this young can change and keep its time.
_SETTLING_SECONDS = 2
_MAX_CACHED_FILES = 10_000


class _FileState(NamedTuple):
    """What a file was like when it was last looked at."""

    metadata: tuple[int, ...]
    checksum: int | None
    was_settled: bool
    """It was old enough that any later change must show in its metadata."""


_states: dict[str, _FileState] = {}


def fingerprint(path: Path) -> Hashable:
    """Return a value that stays equal for as long as the file's content is the same.

    The fingerprint of a file that cannot be read equals no other.
    """
    name = os.path.abspath(path)
    try:
        state = _current_state(path, name)
    except (OSError, ValueError):
        return object()
    if state is None:
        return object()
    return name, state.metadata, state.checksum


def _current_state(path: Path, name: str) -> _FileState | None:
    """Return the state of a regular file, or None. It is read only if its metadata cannot be trusted."""
    status = os.stat(name)
    metadata = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
    previous = _states.get(name)
    looks_unchanged = previous is not None and previous.metadata == metadata
    if previous and looks_unchanged and previous.was_settled:
        return previous
    if not path.is_file():
        return None
    is_settled = time.time() - status.st_mtime > _SETTLING_SECONDS
    needs_checksum = looks_unchanged or not is_settled
    checksum = zlib.crc32(path.read_bytes()) if needs_checksum else None
    state = _FileState(metadata, checksum, is_settled)
    if len(_states) > _MAX_CACHED_FILES:
        _states.clear()
    _states[name] = state
    return state
