"""An entry's values as a client sees them: the stored ones, and those computed on demand."""

import json
from collections.abc import Collection

from fakeds.directory.accounts.account_state import state_of
from fakeds.directory.accounts.policy_subentries import policy_of
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import collective
from fakeds.directory.virtual.operational import OWN, Computation
from fakeds.directory.virtual.operational import uuid_of as uuid_of


def _policy_dn(directory: Directory, entry: Entry) -> Values:
    return () if entry.is_subentry or not entry.dn else (policy_of(directory, entry).dn,)


def _account_state(directory: Directory, entry: Entry) -> Values:
    if "userpassword" not in entry.attributes:
        return ()
    return (json.dumps(state_of(directory, entry).report()),)


COMPUTED: dict[str, Computation] = {
    **OWN,
    "collectiveattributesubentries": collective.covering,
    "pwdpolicysubentry": _policy_dn,
    "ds-pwp-state-json": _account_state,
}


def values(directory: Directory, entry: Entry, attribute: Attribute) -> Values:
    """Return an attribute's values: computed, collective or stored."""
    compute = COMPUTED.get(attribute.key)
    return compute(directory, entry) if compute else collective.values(directory, entry, attribute)


def derived_keys(directory: Directory) -> Collection[str]:
    """Return the keys of the attributes whose values may not be the stored ones."""
    giving = collective.rules_of(directory).giving
    return COMPUTED.keys() | giving.keys() if giving else COMPUTED


def tested_values(directory: Directory, entry: Entry, attribute: Attribute) -> Values:
    """Return the values that a filter tests.

    A filter finds an attribute's stored subtypes itself, so only the collective ones are added.
    """
    if compute := COMPUTED.get(attribute.key):
        return compute(directory, entry)
    rules = collective.rules_of(directory)
    if not rules.giving:
        return entry.attributes.get(attribute.key, ())
    found = collective.values(directory, entry, attribute)
    for subtype in rules.below.get(attribute.key, ()):
        found += collective.values(directory, entry, subtype)
    return found


def is_only_stored(directory: Directory, attribute: Attribute) -> bool:
    """Tell whether an index of the stored values finds all entries that have a value."""
    rules = collective.rules_of(directory)
    return not (attribute.key in COMPUTED or attribute.key in rules.giving or attribute.key in rules.below)


def attributes_of(directory: Directory, entry: Entry, *, operational: bool = False) -> list[Attribute]:
    """Return the user attributes, or the operational ones, that an entry may have values for."""
    keys = [*entry.attributes, *collective.rules_of(directory).giving, *(COMPUTED if operational else ())]
    found = map(directory.schema.attribute, dict.fromkeys(keys))
    return [attribute for attribute in found if attribute.is_operational == operational]
