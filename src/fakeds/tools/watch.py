"""`--watch`: reloading when an LDIF, mapping or config file changes."""

import os
from collections.abc import Hashable, Iterable
from pathlib import Path

from fakeds._support.errors import LoadError
from fakeds._support.text import decode, read_file
from fakeds.dialects.configuration import config_files
from fakeds.dialects.rest2ldap.mappings import mapping_files
from fakeds.directory.ldif.sources import expand
from fakeds.directory.storage.directory import DirectoryState
from fakeds.tools.state.file_format import schema_records
from fakeds.web.instance import WebInstance

Contents = dict[Path, bytes]

# An editor may be halfway through saving, so a change must stay as it is for some polls.
_POLLS_TO_SETTLE = 2
_POLLS_TO_SETTLE_A_LOSS = 10


def _only_files(sources: Iterable[object]) -> list[Path]:
    return [source for source in sources if isinstance(source, Path) and source.is_file()]


def _has_records(path: Path, content: bytes) -> bool:
    """Tell whether LDIF holds more than blanks, comments and its version."""
    lines = decode(content, str(path)).split("\n")
    return any(line.lstrip()[:3].lower() in ("dn:", "dn ") for line in lines)


def _only_lost_text(old: Contents, new: Contents) -> bool:
    """Tell whether files are missing or cut short, as they are in the middle of a save."""
    return old != new and all(old.get(path, b"").startswith(content) for path, content in new.items())


def _is_same_data(one: DirectoryState, other: DirectoryState) -> bool:
    """Tell whether two freshly loaded states hold the same entries and schema."""

    def entries(state: DirectoryState) -> list[object]:
        return [(entry.dn.text, entry.attributes) for entry in state.tree.base.entries]

    if schema_records(one.schema) != schema_records(other.schema):
        return False
    return one.tree.base is other.tree.base or entries(one) == entries(other)


class Watcher:
    """Reloads an instance when its files change. The data is discarded only if the LDIF has other data."""

    def __init__(self, instance: WebInstance) -> None:
        self._instance = instance
        self._last_seen = self._tried = self._metadata()
        self._polls_unchanged = 0
        self._contents = self._read()
        self._was_interrupted = False
        """Whether the files changed again during the last reload, which may then have read anything."""
        self._data = instance.loaded.state
        """What the LDIF held when it last replaced the data."""

    def _ldif_files(self) -> list[Path]:
        return _only_files(expand(self._instance.ldif))

    def _files(self) -> list[Path]:
        mapping = self._instance.options.mapping
        others = [*(mapping_files(mapping) if mapping else ()), *config_files(self._instance.config)]
        return self._ldif_files() + _only_files(others)

    def _metadata(self) -> Hashable:
        """Return a value that changes when the files do. If they cannot be listed, it is the error's text."""
        try:
            stats = [(file, os.stat(file)) for file in self._files()]
        except (LoadError, OSError) as error:
            return str(error)
        return tuple(
            (file, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino) for file, stat in stats
        )

    def _read(self) -> Contents:
        return {path: read_file(path) for path in self._files()}

    def poll(self) -> bool:
        """Reload if the files have new content, and return whether it did.

        Files with an error raise LoadError, once, and the old data stays.
        """
        current = self._metadata()
        self._polls_unchanged = self._polls_unchanged + 1 if current == self._last_seen else 1
        self._last_seen = current
        if current == self._tried or self._polls_unchanged < _POLLS_TO_SETTLE:
            return False
        tried_before = self._tried
        self._tried = current
        contents = self._read()
        if contents == self._contents and not self._was_interrupted:
            return False
        self._refuse_emptied(contents)
        if _only_lost_text(self._contents, contents) and self._polls_unchanged < _POLLS_TO_SETTLE_A_LOSS:
            self._tried = tried_before
            return False
        return self._reload(contents)

    def _refuse_emptied(self, contents: Contents) -> None:
        for path in self._ldif_files():
            old = self._contents.get(path, b"")
            new = contents.get(path, b"")
            if new != old and not _has_records(path, new) and _has_records(path, old):
                raise LoadError(str(path), "there are no LDIF records in it now")

    def _reload(self, contents: Contents) -> bool:
        instance = self._instance
        with instance.dispatcher.saving():
            kept = instance.snapshot()
            instance.reload()
            is_settled = self._metadata() == self._tried
            # A new mapping is another view of the same data, and a new comment is no new data.
            if not is_settled or _is_same_data(self._data, instance.loaded.state):
                instance.restore(kept)
            else:
                self._data = instance.loaded.state
        self._was_interrupted = not is_settled
        if is_settled:
            self._contents = contents
        return is_settled
