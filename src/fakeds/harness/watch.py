"""`--watch`: starting afresh when an LDIF or mapping file changes."""

import os
from collections.abc import Hashable
from pathlib import Path

from fakeds._errors import LoadError
from fakeds.directory.sources import expand
from fakeds.harness.instance import Instance
from fakeds.rest2ldap.mappings import mapping_files


class Watcher:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._loaded = self._last_seen = self._look()

    def _look(self) -> Hashable:
        mapping = self._instance.options.mapping
        try:
            files = [*expand(self._instance.ldif), *(mapping_files(mapping) if mapping else ())]
            found = [(file, os.stat(file)) for file in files if isinstance(file, Path)]
        except (LoadError, OSError) as error:
            return str(error)
        return tuple(
            (file, each.st_size, each.st_mtime_ns, each.st_ctime_ns, each.st_ino) for file, each in found
        )

    def poll(self) -> bool:
        """Whether it reloaded. A faulty version raises LoadError, once, and the old data stays."""
        previous, self._last_seen = self._last_seen, self._look()
        # An editor may be halfway through saving, so a change must be seen twice.
        if self._last_seen != previous or self._last_seen == self._loaded:
            return False
        self._loaded = self._last_seen
        self._instance.reload()
        return True
