"""Loading LDIF as if the superuser had added it over LDAP: tidied, stamped, and seen by the overlays."""

import hashlib
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache

import fakeds_data
from fakeds.directory.accounts.passwords import as_hash
from fakeds.directory.loading import Circumstances, Loading, Occasion
from fakeds.directory.model.changes import AddRecord, Record, to_bytes
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.sources import NOTE, Notice, Place, Source, Text
from fakeds.directory.schema.registry import Schema
from fakeds.directory.settings import Settings
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.openldap import stamps
from fakeds.flavors.openldap.config.data_files import without_config
from fakeds.flavors.openldap.loaded_links import LoadedLinks
from fakeds.flavors.openldap.missing_suffixes import missing_entries, suffix_ldif
from fakeds.flavors.openldap.overlays.ppolicy import overlay_of, policy_of
from fakeds.flavors.openldap.overlays.ppolicy_changes import PPolicyOverlay
from fakeds.flavors.openldap.schemas import stock_schema
from fakeds.flavors.openldap.settings import SlapdSettings
from fakeds.flavors.openldap.spelling import is_tidy, spelled_below, tidy_value
from fakeds.flavors.openldap.suffixes import SAMPLE_SUFFIX, root_dn_of

_OF_OTHER_SERVERS = ("aci", "ds-privilege-name")


def _reshaped(record: AddRecord) -> AddRecord:
    """Return an entry of the sample without what slapd lacks, and with its password hashed."""
    attributes = {name: values for name, values in record.attributes.items() if name not in _OF_OTHER_SERVERS}
    if "userPassword" in attributes:
        attributes["userPassword"] = [as_hash(value, record.dn) for value in attributes["userPassword"]]
    return record._replace(attributes=attributes)


class SlapdLoading(Loading):
    """One load. What fakeds itself has saved is taken as it is."""

    adds_superclasses = False
    moves_unicode_pwd = False

    def __init__(self, directory: Directory, occasion: Occasion, note: Callable[[Notice], None]) -> None:
        super().__init__(directory, occasion, note)
        self._links = LoadedLinks(directory, note)
        self._place = Place("the data", 0)

    @classmethod
    def sample(cls, settings: Settings) -> Sequence[Source]:
        """Return the sample, or else the config's suffixes alone if they do not hold it."""
        assert isinstance(settings, SlapdSettings)
        if not settings.suffixes or SAMPLE_SUFFIX in settings.suffixes:
            return [fakeds_data.SAMPLE]
        return [Text(suffix_ldif(suffix), "the config's suffix") for suffix in settings.suffixes]

    @classmethod
    def schema(cls, stock: Schema, settings: Settings) -> Schema:
        assert isinstance(settings, SlapdSettings)
        return stock_schema(
            settings.schemas, settings.modules | ({"memberof"} if settings.member_of else set())
        )

    @classmethod
    def depends_on(cls, circumstances: Circumstances) -> Hashable:
        return circumstances.settings, circumstances.clock

    def take(self, records: Iterable[Record]) -> Iterator[Record]:
        if self.occasion is Occasion.SAVED:
            yield from records
            return
        for record in without_config(records, self.occasion, self.note):
            self._place = Place(record.source, 0)
            if isinstance(record, AddRecord):
                yield _reshaped(record) if record.source == str(fakeds_data.SAMPLE) else record
            else:
                with self._links.watching(record):
                    yield record

    def finish(self, written: Collection[str]) -> Iterable[Record]:
        if self.occasion is Occasion.SAVED:
            return ()
        tree = self.directory.tree
        made = []
        for entry in missing_entries(self.directory):
            tree.replace(None, entry)
            made.append(entry.dn.key)
            self.note(Notice(self._place, f"the data has no entry {entry.dn}, so one is made", NOTE))
        # Parents come first, as their children are spelled after them.
        keys = sorted([*made, *written], key=lambda key: key.count(","))
        creation = stamps.create_stamps(self.directory, root_dn_of(self.directory))
        password_states = self._password_states(keys)
        schema = self.directory.schema
        stored_classes = cache(schema.stored_classes)
        holds_dns = cache(lambda key: schema.attribute(key).kind == "dn")
        for entry in filter(None, map(tree.get, keys)):
            attributes = dict(entry.attributes)
            if "objectclass" in attributes:
                attributes["objectclass"] = stored_classes(attributes["objectclass"])
            for key in filter(holds_dns, entry.attributes):
                attributes[key] = self._tidied(key, attributes[key])
            attributes |= password_states.get(entry.serial, {})
            for key, values in creation.items():
                attributes.setdefault(key, values)
            dn = spelled_below(schema, tree.get(entry.dn.parent_key), entry.dn)
            tree.replace(entry, Entry(dn, attributes, entry.serial))
        self._links.finish(keys, self._place)
        return ()

    def _tidied(self, key: str, values: Values) -> Values:
        if all(map(is_tidy, values)):
            return values
        schema = self.directory.schema
        attribute = schema.attribute(key)
        tidied = list(values)
        for index, value in enumerate(values):
            with suppress(DirectoryError):  # Loading is lenient.
                tidied[index] = tidy_value(schema, attribute, value)
        return tuple(tidied)

    def _password_states(self, keys: Iterable[str]) -> dict[int, dict[str, Values]]:
        """Return the accounts' states by serial number. Policies stay cached, as nothing is stored yet."""
        overlay = overlay_of(self.directory)
        if overlay is None:
            return {}
        policies = PPolicyOverlay(overlay)
        entries = filter(None, map(self.directory.tree.get, keys))
        accounts = (entry for entry in entries if "userpassword" in entry.attributes)
        return {account.serial: self._password_state(policies, account) for account in accounts}

    def _password_state(self, policies: PPolicyOverlay, account: Entry) -> dict[str, Values]:
        """Return what the ppolicy overlay makes of a loaded password, under a policy that came before it."""
        directory = self.directory
        salt = hashlib.sha1(to_bytes(account.dn.key)).digest()[:8]
        state = {
            "userpassword": tuple(
                policies.hashed(directory, each, salt) for each in account.get("userpassword")
            )
        }
        policy = policy_of(directory, account)
        is_exported = "entrycsn" in account.attributes  # Its server has had its say.
        if policy and policy.has_ages and policy.entry.serial < account.serial and not is_exported:
            state["pwdchangedtime"] = account.get("pwdchangedtime") or (stamps.time_in(directory, 0),)
        return state
