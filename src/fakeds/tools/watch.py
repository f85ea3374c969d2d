"""`--watch`: reloading when an LDIF or mapping file changes."""

import os
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path

from fakeds._support.errors import LoadError
from fakeds.dialects.rest2ldap.mappings import mapping_files
from fakeds.directory.ldif.sources import expand
from fakeds.runtime.instance import Instance


def _facts(list_files: Callable[[], Iterable[object]]) -> Hashable:
    try:
        found = [(file, os.stat(file)) for file in list_files() if isinstance(file, Path)]
    except (LoadError, OSError) as error:
        return str(error)
    return tuple(
        (file, each.st_size, each.st_mtime_ns, each.st_ctime_ns, each.st_ino) for file, each in found
    )


class Watcher:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._tried = self._loaded = self._last_seen = self._look()

    def _look(self) -> tuple[Hashable, Hashable]:
        ldif, mapping = self._instance.ldif, self._instance.options.mapping
        return _facts(lambda: expand(ldif)), _facts(lambda: mapping_files(mapping) if mapping else ())

    def poll(self) -> bool:
        """Whether it reloaded. A faulty version raises LoadError, once, and the old data stays."""
        previous, self._last_seen = self._last_seen, self._look()
        # An editor may be halfway through saving, so a change must be seen twice.
        if self._last_seen != previous or self._last_seen == self._tried:
            return False
        self._tried = self._last_seen
        with self._instance.lock:
            # A new mapping is another view of the same data, so changes to the data stay.
            kept = self._instance.snapshot() if self._tried[0] == self._loaded[0] else None
            self._instance.reload()
            if kept:
                self._instance.restore(kept)
        self._loaded = self._tried
        return True
