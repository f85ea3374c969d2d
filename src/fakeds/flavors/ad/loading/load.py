"""One load into a domain: the records as they are read, and then the steps that finish it."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import chain

import fakeds_data
from fakeds._support.errors import LoadError
from fakeds._support.hints import shorten
from fakeds.directory.layout import Layout
from fakeds.directory.loading import GENERATED, Circumstances, Loading, Occasion
from fakeds.directory.model.changes import AddRecord, Modification, ModifyRecord, Record
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.sources import NOTE, Notice, Place
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.ad import links, seeding
from fakeds.flavors.ad.domain import DEFAULT_DOMAIN, Domain, dns_name_of, domain_entry
from fakeds.flavors.ad.loading import completion, extensions, founding, sample
from fakeds.flavors.ad.loading.stock import StockEntry, stock_entries

_OTHER_PARTITION = re.compile(r"(?:^|,) *(?:cn=configuration|dc=(?:domain|forest)dnszones) *, *dc=")
_SAMPLE = str(fakeds_data.SAMPLE)
_MAX_NAMES_IN_A_NOTE = 8


def _listed(names: Sequence[object]) -> str:
    more = len(names) - _MAX_NAMES_IN_A_NOTE
    shown = ", ".join(shorten(str(name), 200) for name in names[:_MAX_NAMES_IN_A_NOTE])
    return f"{shown} and {more:,} more" if more > 0 else shown


class DomainLoading(Loading):
    """Loads LDIF as if it were imported into a new domain, or had been exported from this one."""

    moves_unicode_pwd = False

    def __init__(self, directory: Directory, occasion: Occasion, note: Callable[[Notice], None]) -> None:
        super().__init__(directory, occasion, note)
        present = domain_entry(directory)
        self._domain_dn = present.dn if present else None
        """Set once the directory has a domain."""
        self._first_new_serial = directory.tree.next_serial
        self._place = Place("the data", 0)
        self._names: dict[str, object] = {}
        """The attributes as the files spell them."""
        self._placed: set[str] = set()
        """The DN keys of the stock entries that were added early, for a record that changes them."""
        self._former_keys: dict[str, int] = {}
        """The serial numbers of the entries that were renamed or deleted, by the DN keys that they had."""
        self._netbios_names: dict[str, str] = {}
        self._has_skipped = False

    @classmethod
    def depends_on(cls, circumstances: Circumstances) -> Hashable:
        return circumstances.seed, circumstances.clock

    @classmethod
    def layout(cls, directory: Directory) -> Layout:
        return seeding.find_layout(directory)

    def dropped_keys(self) -> frozenset[str]:
        return (self.directory.flavor.computed.reserved_keys - {"memberof"}) | {"entryuuid"}

    # The records

    def take(self, records: Iterable[Record]) -> Iterable[Record]:
        if self.occasion is Occasion.SAVED:
            return records
        rest = iter(records)
        first = next(rest, None)
        if first is None:
            return ()
        records = chain([first], rest)
        if first.source == GENERATED:
            dns_name = dns_name_of(self._domain_dn or DEFAULT_DOMAIN)
            added = (record for record in records if isinstance(record, AddRecord))
            return (sample.reshape_generated(record, dns_name) for record in added)
        self._place = Place(first.source, 0)
        return self._in_the_domain(sample.reshape_sample(records) if first.source == _SAMPLE else records)

    def _in_the_domain(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            lower = record.dn.lower()
            if ("configuration" in lower or "dnszones" in lower) and _OTHER_PARTITION.search(lower):
                self._skip(record)
            elif isinstance(record, AddRecord):
                self._names.update(record.attributes)
                yield self._merging(record) if self._domain_dn or self._placed else record
            else:
                yield from self._change(record)

    def _skip(self, record: Record) -> None:
        """Pass over a record of another partition. Only the domain's NetBIOS name is taken from those."""
        given = record.attributes if isinstance(record, AddRecord) else {}
        values = {name.lower(): values[0] for name, values in given.items() if values}
        if "netbiosname" in values and "ncname" in values:
            self._netbios_names[values["ncname"].lower()] = values["netbiosname"]
        elif not self._has_skipped:
            self._has_skipped = True
            message = (
                f"only the domain's own partition is emulated, so the others are skipped, from {record.dn} on"
            )
            self.note(Notice(Place(record.source, record.line), message, NOTE))

    def _stock_at(self, text: str) -> StockEntry | None:
        try:
            dn = DN(text)
        except ParseError:
            return None  # The loader reports it.
        domain = self._domain_dn or founding.domain_dn_of(dn)
        return stock_entries(domain).get(dn.key) if domain else None

    def _merging(self, record: AddRecord) -> Record:
        """Return a record that adds a stock entry which is there already as one that changes it."""
        stock = self._stock_at(record.dn)
        if stock is None or not self.directory.get(stock.dn):
            return record
        changes = [
            Modification("add" if name.lower().startswith("member") else "replace", name, values)
            for name, values in record.attributes.items()
            if name.lower() != "objectclass"
        ]
        return ModifyRecord(record.dn, changes, record.source, record.line)

    def _change(self, record: Record) -> Iterator[Record]:
        stock = self._stock_at(record.dn)
        if stock and not self._domain_dn and not self.directory.get(stock.dn):
            self._placed.add(stock.dn.key)
            yield AddRecord(stock.dn.text, stock.attributes, record.source, record.line)
        if isinstance(record, ModifyRecord):
            yield self._with_password_time(record)
            return
        try:
            top = self.directory.get(DN(record.dn))
        except ParseError:
            top = None
        for entry in self.directory.tree.subtree(top) if top else ():
            self._former_keys[entry.dn.key] = entry.serial
        yield record

    def _with_password_time(self, record: ModifyRecord) -> ModifyRecord:
        """Return a modify that, if it sets a password, also records when."""
        self._names.update(dict.fromkeys(change.attribute for change in record.modifications))
        written = {change.attribute.lower() for change in record.modifications}
        if "unicodepwd" not in written or "pwdlastset" in written:
            return record
        return record._replace(
            modifications=[*record.modifications, Modification("replace", "pwdLastSet", ["-1"])]
        )

    # The end

    def _entries(self, keys: Iterable[str]) -> list[Entry]:
        return list(filter(None, map(self.directory.tree.get, keys)))

    def finish(self, written: Collection[str]) -> Iterable[Record]:
        directory = self.directory
        loaded = self._entries(written)
        completion.raise_counters(directory, loaded)
        if self.occasion is Occasion.SAVED:
            return ()
        self._extend_schema(loaded)
        keys = list(written)
        if self._domain_dn is None:
            self._domain_dn = self._choose_domain(loaded)
            keys += founding.found_domain(directory, self._domain_dn, loaded, self._placed)
        domain = self._domain(self._domain_dn)
        groups, made = completion.add_memberships(directory, domain.dn, loaded)
        if made:
            self.note(
                Notice(self._place, f"memberOf names missing groups, which are made: {_listed(made)}", NOTE)
            )
        keys += groups
        keys += completion.add_missing_parents(directory, domain.dn, keys)
        del loaded  # So that each entry is freed as its completed form replaces it.
        completion.complete(directory, domain, keys, first_new_serial=self._first_new_serial)
        self._follow_moves()
        return ()

    def _domain(self, dn: DN) -> Domain:
        """Return the domain, once its entry has the NetBIOS name that a loaded `crossRef` gives it."""
        entry = self.directory.get(dn)
        if entry is None:
            raise LoadError(self._place.source, f"{dn} is the domain, and cannot be deleted or renamed")
        if name := self._netbios_names.pop(dn.key, None):
            self.directory.tree.replace(entry, entry.with_values({"netbiosname": (name,)}))
        return Domain(Entry(dn, dict(entry.attributes)))

    def _choose_domain(self, loaded: Sequence[Entry]) -> DN:
        domain = founding.choose_domain(loaded) if loaded else DEFAULT_DOMAIN
        if domain is None:
            cause = f"{loaded[0].dn} has no DC parts, such as DC=example,DC=com, to name the domain by"
            raise LoadError(self._place.source, cause)
        return domain

    def _extend_schema(self, loaded: Sequence[Entry]) -> None:
        schema, defined = extensions.extended(self.directory.schema, loaded, self._names)
        if not defined:
            return
        self.directory.set_schema(schema)
        names = _listed([definition.names[0] for definition in defined])
        # In a file that was written by hand, it is more likely a mistake.
        is_export = all("objectguid" in entry.attributes for entry in defined.values())
        message = f"the schema lacks these, which are taken for extensions of it: {names}"
        self.note(Notice(self._place, message, NOTE if is_export else "schema"))

    def _follow_moves(self) -> None:
        tree = self.directory.tree
        moves = {key: tree.at(serial) for key, serial in self._former_keys.items() if not tree.get(key)}
        self._former_keys = {}
        if moves:
            links.follow(self.directory, moves)
