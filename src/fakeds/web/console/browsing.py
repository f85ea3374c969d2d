"""The tree and its search, a page at a time."""

import heapq
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from fakeds._support.hints import shorten
from fakeds.directory.layout import is_person
from fakeds.directory.model import filters
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.operations.search import search
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import CHILDREN, Tree
from fakeds.http.errors import bad_request
from fakeds.http.messages import Request
from fakeds.runtime.instance import Instance
from fakeds.runtime.redaction import HIDDEN, Censor
from fakeds.web.console.common import number

PAGE_SIZE = 100

_is_filter = re.compile(r"\(|[A-Za-z][\w;.-]*[<>~]?=[^,]*\Z").match
_ACCENTS = re.compile("[\u0300-\u036f]")


def _kind(entry: Entry, count: int) -> str:
    if is_person(entry):
        return "person"
    if any("group" in name for name in entry.classes):
        return "group"
    return "folder" if count or "organizationalunit" in entry.classes else "other"


def node(instance: Instance, entry: Entry) -> dict[str, Any]:
    directory, dn = instance.directory, entry.dn
    count = directory.count_children(dn)
    name = next(iter(instance.censor.values("cn", entry.get("cn")[:1])), "")
    return {
        "dn": dn.text,
        "key": dn.key,
        "label": dn.rdns[0].text if directory.tree.get(dn.parent_key) else dn.text,
        "name": "" if any(name == value for _, value in dn.naming_pairs) else shorten(name),
        "kind": _kind(entry, count),
        "children": count,
    }


def _page(instance: Instance, entries: Iterable[Entry]) -> dict[str, Any]:
    found = list(islice(entries, PAGE_SIZE + 1))
    with instance.lock:
        nodes = [node(instance, entry) for entry in found[:PAGE_SIZE]]
    return {"nodes": nodes, "next": found[PAGE_SIZE - 1].serial if found[PAGE_SIZE:] else None}


def _merged(sources: Iterable[Iterator[Entry]]) -> Iterator[Entry]:
    return heapq.merge(*sources, key=lambda entry: entry.serial)


def children(instance: Instance, request: Request) -> dict[str, Any]:
    """With no `dn`, the entries that have no parent: the dialects' own roots too."""
    dn, after = DN(request.parameter("dn") or ""), number(request, "after")
    with instance.lock:
        tree = instance.directory.tree
        parents = [dn.key] if dn else [key for key in tree.keys(CHILDREN) if not tree.get(key)]
        return _page(instance, _merged(tree.find(CHILDREN, key, after) for key in parents))


def _by_filter(directory: Directory, condition: filters.Filter, after: int) -> Iterator[Entry]:
    bases = [ROOT, *(DN(root) for root in directory.private_roots if directory.tree.get(root))]
    return _merged(
        search(directory, base, "sub", condition, after=after, subentries=subentries)
        for base in bases
        for subentries in (False, True)
    )


def _plain(text: str) -> str:
    return (
        text.lower() if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    )


def _has_all(words: list[str], entry: Entry, values: Iterable[Iterable[str]]) -> bool:
    text = _plain("\n".join([entry.dn.text, *chain.from_iterable(values)]).replace(HIDDEN, ""))
    return all(word in text for word in words)


def _by_words(tree: Tree, censor: Censor, words: list[str], after: int) -> Iterator[Entry]:
    """Words are found only in what the console would show. Censoring is slow, so it comes second."""
    for entry in tree.entries(after):
        if _has_all(words, entry, entry.attributes.values()) and _has_all(
            words, entry, (censor.values(name, values) for name, values in entry.attributes.items())
        ):
            yield entry


def find(instance: Instance, request: Request) -> dict[str, Any]:
    """`q` is the DN of an entry, an LDAP filter, or words that must all occur in an entry."""
    text, after = (request.parameter("q") or "").strip(), number(request, "after")
    if not text:
        raise bad_request("q must hold words, a DN or an LDAP filter")
    with instance.lock:
        directory = instance.directory
        with suppress(ParseError):
            if "," in text and (entry := directory.get(DN(text))):
                return _page(instance, [entry])
        if _is_filter(text):
            try:
                condition = filters.parse_filter(text)
            except ParseError as error:
                raise bad_request(str(error)) from None
            return _page(instance, _by_filter(directory, condition, after))
        tree, censor = Tree(directory.tree.snapshot()), instance.censor
    # No index helps here, so a snapshot is read while requests go on.
    return _page(instance, _by_words(tree, censor, _plain(text).split(), after))
