"""`--watch`: reloading when an LDIF or mapping file changes."""

import os
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import NamedTuple

from fakeds._support.errors import LoadError
from fakeds.dialects.rest2ldap.mappings import mapping_files
from fakeds.directory.ldif.sources import expand
from fakeds.web.instance import WebInstance


class _Fingerprints(NamedTuple):
    """The state of the watched files at one moment."""

    ldif: Hashable
    mapping: Hashable


def _fingerprint(list_files: Callable[[], Iterable[object]]) -> Hashable:
    """Return a value that changes when the files do. If they cannot be listed, it is the error's text."""
    try:
        stats = [(file, os.stat(file)) for file in list_files() if isinstance(file, Path)]
    except (LoadError, OSError) as error:
        return str(error)
    return tuple(
        (file, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino) for file, stat in stats
    )


class Watcher:
    """Reloads an instance when its LDIF or mapping files change."""

    def __init__(self, instance: WebInstance) -> None:
        self._instance = instance
        self._tried = self._loaded = self._last_seen = self._fingerprints()

    def _fingerprints(self) -> _Fingerprints:
        mapping = self._instance.options.mapping
        return _Fingerprints(
            ldif=_fingerprint(lambda: expand(self._instance.ldif)),
            mapping=_fingerprint(lambda: mapping_files(mapping) if mapping else ()),
        )

    def poll(self) -> bool:
        """Reload if the files have changed, and return whether it did.

        Files with an error raise LoadError, once, and the old data stays.
        """
        previous = self._last_seen
        current = self._last_seen = self._fingerprints()
        # An editor may be halfway through saving, so a change must be seen twice.
        if current != previous or current == self._tried:
            return False
        self._tried = current
        with self._instance.lock:
            # A new mapping is another view of the same data, so changes to the data stay.
            kept = self._instance.snapshot() if current.ldif == self._loaded.ldif else None
            self._instance.reload()
            if kept:
                self._instance.restore(kept)
        self._loaded = current
        return True
