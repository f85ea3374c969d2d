"""From LDIF files to a shared base of entries, built once in a process."""

import threading
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fakeds._support.fingerprints import fingerprint
from fakeds._support.limits import without_collector
from fakeds._support.text import decode, doubtful_line, read_file
from fakeds.directory.layout import Layout, find_layout
from fakeds.directory.ldif import find_files, read_records
from fakeds.directory.ldif.loader import Loader, Notice, Place
from fakeds.directory.model.changes import AddRecord
from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.registry import standard_schema
from fakeds.directory.storage.directory import Directory, DirectoryState
from fakeds.directory.storage.tree import TreeState

Progress = Callable[[str, float], None]
"""Told now and then which file is being read, and what fraction of it is done."""
_MOST_CACHED = 16


class Text(NamedTuple):
    """LDIF that comes from no file."""

    text: str
    name: str


Source = Path | Text


class Loaded(NamedTuple):
    state: DirectoryState
    layout: Layout
    notices: tuple[Notice, ...]
    places: Mapping[str, Place]
    repeats: Collection[tuple[str, str]] = ()


_cache: dict[Hashable, Loaded] = {}
_cache_lock = threading.Lock()


def expand(sources: Sequence[Source]) -> list[Source]:
    """Replace each folder with its files."""
    return [
        each for source in sources for each in ([source] if isinstance(source, Text) else find_files(source))
    ]


def _read(loader: Loader, path: Path) -> Text:
    data, name = read_file(path), str(path)
    text = decode(data, name)
    if line := doubtful_line(data, text):
        loader.warn(name, line, "this is not UTF-8, and looks garbled as Windows-1252; convert it to UTF-8")
    return Text(text, name)


def read_into(
    loader: Loader, sources: Sequence[Source], allow_file_urls: bool, progress: Progress | None = None
) -> None:
    with without_collector():
        for source in expand(sources):
            text, name = source if isinstance(source, Text) else _read(loader, source)
            records = read_records(
                text,
                name,
                folder=None if isinstance(source, Text) else source.parent,
                allow_file_urls=allow_file_urls,
                warn=loader.warn,
                progress=partial(progress, name) if progress else None,
            )
            if not loader.load(records):
                loader.warn(name, 0, "there are no LDIF records in it")
        loader.finish()


def _freeze(directory: Directory) -> Directory:
    entries = [
        entry if entry.serial == serial else Entry(entry.dn, dict(entry.attributes), serial)
        for serial, entry in enumerate(directory.tree.entries())
    ]
    return Directory(directory.snapshot()._replace(tree=TreeState.of(entries)))


def _add_people(loader: Loader, count: int, seed: int, progress: Progress | None) -> None:
    from fakeds.directory.ldif.generated_people import generate

    layout = find_layout(loader.directory)
    records = generate(
        count,
        seed,
        layout.people.text,
        layout.groups.text,
        group_class=layout.group_class,
        member_attribute=layout.member_attribute,
    )
    for dn in (layout.people, layout.groups):
        if not loader.directory.exists(dn):
            loader.load([AddRecord(dn.text, {"objectClass": ["organizationalUnit"]}, "--people")])
    named, done = (record._replace(source="--people") for record in records), 0
    while loaded := loader.load(islice(named, 1000)):
        done += loaded
        if progress:
            progress("generated people", min(done / count, 1))


def _build(
    sources: Sequence[Source],
    people: int,
    seed: int,
    file_urls: bool,
    progress: Progress | None,
    private_roots: tuple[str, ...],
) -> Loaded:
    loader = Loader(Directory(DirectoryState(TreeState.of(), standard_schema(), private_roots=private_roots)))
    with without_collector():
        read_into(loader, sources, file_urls, progress)
        if people:
            _add_people(loader, people, seed, progress)
        frozen = _freeze(loader.directory)
        return Loaded(
            frozen.snapshot(), find_layout(frozen), tuple(loader.notices), loader.places, loader.repeats
        )


def load(
    sources: Sequence[Source],
    *,
    people: int = 0,
    seed: int = 0,
    allow_file_urls: bool = False,
    progress: Progress | None = None,
    private_roots: tuple[str, ...] = (),
) -> Loaded:
    files = expand(sources)
    if allow_file_urls:
        # The files that the URLs name may have changed.
        return _build(files, people, seed, True, progress, private_roots)
    key = (
        people,
        people and seed,
        private_roots,
        *(each if isinstance(each, Text) else fingerprint(each) for each in files),
    )
    with _cache_lock:
        loaded = _cache.pop(key, None) or _build(files, people, seed, False, progress, private_roots)
        _cache[key] = loaded
        if len(_cache) > _MOST_CACHED:
            del _cache[next(iter(_cache))]
        return loaded
