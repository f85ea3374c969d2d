"""The settings that only these servers have. The defaults are those of one that has just been installed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from fakeds.directory.accounts.hash_schemes import USUAL_ROUNDS
from fakeds.directory.model.changes import WriteKind
from fakeds.directory.model.dn import DN
from fakeds.directory.model.filters import Filter
from fakeds.directory.schema.registry import Schema
from fakeds.directory.settings import IdentityMapper, Settings, Superuser
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.opendj.accounts.policy import ConfiguredPolicies
from fakeds.flavors.opendj.products import Product, Release

ALL_WRITES: frozenset[WriteKind] = frozenset({"add", "modify", "rename", "delete"})


class UniqueAttributes(NamedTuple):
    """The unique attribute plug-in: no two entries may share a value of any of these attributes."""

    attributes: tuple[str, ...]
    bases: tuple[DN, ...] = ()
    """Where it applies. Empty means everywhere, here and in the other plug-ins."""
    writes: frozenset[WriteKind] = ALL_WRITES


class SevenBitAttributes(NamedTuple):
    """The 7-bit clean plug-in: these attributes may hold only ASCII."""

    attributes: tuple[str, ...]
    bases: tuple[DN, ...] = ()
    writes: frozenset[WriteKind] = ALL_WRITES


class CleanedAttributes(NamedTuple):
    """The attribute cleanup plug-in. It goes by the text of a request's names, in lower case."""

    removed: frozenset[str]
    renamed: Mapping[str, str]
    writes: frozenset[WriteKind]


class ReferentialIntegrity(NamedTuple):
    """The referential integrity plug-in: these attributes follow the entries that they name."""

    attributes: tuple[str, ...]
    bases: tuple[DN, ...] = ()
    follows: frozenset[WriteKind] = frozenset({"delete", "rename"})
    """The writes after which references are updated."""
    checks: frozenset[WriteKind] = frozenset()
    """The writes in which a reference must name an entry."""
    criteria: Mapping[str, Filter] = {}
    """What the named entry must match, by the attribute's name."""


_TEXT_INDEX = frozenset({"equality", "substring"})
STOCK_INDEXES: Mapping[str, frozenset[str]] = {
    **dict.fromkeys(["cn", "givenname", "mail", "sn", "telephonenumber"], _TEXT_INDEX),
    **dict.fromkeys(["entryuuid", "member", "objectclass", "uid", "uniquemember"], frozenset({"equality"})),
    "aci": frozenset({"presence"}),
}


class Indexing(NamedTuple):
    """What decides whether a search is unindexed, and so needs the `unindexed-search` privilege."""

    indexes: Mapping[str, frozenset[str]] = STOCK_INDEXES
    """The kinds of index, such as `equality`, by the attribute's name in lower case."""
    index_entry_limit: int = 4000
    lookthrough_limit: int = 5000
    """For both limits, 0 is none."""
    has_list_views: bool = False
    """Whether there is a VLV index, which may sort a search that no other index serves."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ServerSettings(Settings):
    """Everything in a server's configuration that changes what the directory does."""

    product: Product
    release: Release | None = None
    """The one that the config's `ds-cfg-version` names."""
    stock_schema: Schema | None = None
    """The built-in schema as the config has it. None stands for the flavor's."""

    root_users: tuple[Superuser, ...] = ()
    password_modify_mappers: tuple[IdentityMapper, ...] = ()
    """Empty stands for the stock one."""
    password_policies: ConfiguredPolicies = field(default_factory=ConfiguredPolicies)
    hash_rounds: Mapping[str, int] = field(default_factory=dict)
    """By the storage scheme's name. Any other has the usual number."""

    global_acis: tuple[str, ...] | None = None
    """None stands for the stock ones."""
    disabled_privileges: frozenset[str] = frozenset()
    """Those that everyone has."""
    indexing: Indexing | None = None
    """None answers every search, since indexes are each deployment's own."""

    stamps_writes: bool = True
    """Whether a write sets `modifyTimestamp` and the like."""
    cleaned_attributes: tuple[CleanedAttributes, ...] = ()
    unique_attributes: tuple[UniqueAttributes, ...] = ()
    seven_bit_attributes: tuple[SevenBitAttributes, ...] = ()
    referential_integrity: tuple[ReferentialIntegrity, ...] = ()


def stock_settings(product: Product) -> ServerSettings:
    """Return the settings of a server that has no config."""
    rounds = dict(product.hash_rounds)
    scheme = product.default_policy.storage_schemes[0]
    return ServerSettings(
        product=product,
        hash_rounds=rounds,
        import_scheme=scheme,
        import_rounds=rounds.get(scheme, USUAL_ROUNDS),
    )


def settings_of(directory: Directory) -> ServerSettings:
    """Return the settings of a directory that has one of these flavors."""
    assert isinstance(directory.settings, ServerSettings)
    return directory.settings
