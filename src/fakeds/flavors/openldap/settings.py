"""What a slapd configuration comes to. The defaults are slapd's own; `STOCK` is what Debian installs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from fakeds.directory.model.dn import DN
from fakeds.directory.settings import Settings
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.openldap.access.parsing import parse_access
from fakeds.flavors.openldap.access.rules import AccessRule
from fakeds.flavors.openldap.limits import LimitRule, SizeLimits
from fakeds.flavors.openldap.schemas import DEBIAN_SCHEMAS

# The password schemes that the modules pw-sha2 and pw-pbkdf2 add.
SHA2_SCHEMES = frozenset({"SHA256", "SHA384", "SHA512", "SSHA256", "SSHA384", "SSHA512"})
PBKDF2_SCHEMES = frozenset({"PBKDF2", "PBKDF2-SHA1", "PBKDF2-SHA256", "PBKDF2-SHA512"})


class MemberOf(NamedTuple):
    """The memberof overlay."""

    group_class: str = "groupOfNames"
    member_attribute: str = "member"
    member_of_attribute: str = "memberOf"
    dangling: Literal["ignore", "drop", "error"] = "ignore"
    dangling_error: int = 19
    follows_members: bool = False
    """`memberof-refint`."""
    modifier: DN | None = None
    """`memberof-dn`. None stands for the superuser."""


class RefInt(NamedTuple):
    """The refint overlay."""

    attributes: tuple[str, ...] = ()
    nothing: DN | None = None
    modifier: DN | None = None


class UniqueDomain(NamedTuple):
    """One `unique_uri` line. The older `unique_base` and `unique_attributes` come to one too."""

    urls: tuple[str, ...]
    is_strict: bool = False
    ignores: bool = False
    """Whether the URLs name the attributes that need not be unique."""


class Unique(NamedTuple):
    """The unique overlay."""

    domains: tuple[UniqueDomain, ...] = ()


class PPolicy(NamedTuple):
    """The ppolicy overlay."""

    default: DN | None = None
    hashes_cleartext: bool = False
    uses_lockout: bool = False


class DynamicMapping(NamedTuple):
    """One `[mapped:]member[+memberOf[@staticClass][*]]` of a `dynlist-attrset` line."""

    member_attribute: str
    mapped_attribute: str = ""
    member_of_attribute: str = ""
    static_class: str = ""
    is_nested: bool = False


class AttributeSet(NamedTuple):
    """One `dynlist-attrset` line."""

    group_class: str
    url_attribute: str
    mappings: tuple[DynamicMapping, ...] = ()
    restriction: str = ""
    """The URL that says which entries are expanded, if there is one."""


class DynList(NamedTuple):
    """The dynlist overlay."""

    attribute_sets: tuple[AttributeSet, ...] = ()


class SssVlv(NamedTuple):
    """The sssvlv overlay."""

    max_keys: int = 5


Overlay = MemberOf | RefInt | Unique | PPolicy | DynList | SssVlv
_Overlay = TypeVar("_Overlay", bound=Overlay)


class Restrictions(NamedTuple):
    """What the global section, or the database, demands of a request. Words are in lower case."""

    requires: frozenset[str] = frozenset()
    """`require`: bind, ldapv3, authc, sasl or strong. A database's `none` is left in."""
    security: Mapping[str, int] = {}
    """`security`: such as {"tls": 1} or {"simple_bind": 128}."""
    restricted: frozenset[str] = frozenset()
    """`restrict`, as written: such as add, write or extended=OID."""
    is_read_only: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class SlapdSettings(Settings):
    """The global section and the one database that is served."""

    suffixes: tuple[DN, ...] = ()
    """Empty means the top entries of the data."""
    root_dn: DN | None = None
    """None stands for `cn=admin` below the first suffix."""
    root_password: str | None = None
    """As it is written. None stands for `password`."""
    default_search_base: DN | None = None
    default_referrals: tuple[str, ...] = ()
    """`referral`."""

    allows: frozenset[str] = frozenset()
    disallows: frozenset[str] = frozenset()
    """For both, the words in lower case."""
    global_restrictions: Restrictions = field(default_factory=Restrictions)
    restrictions: Restrictions = field(default_factory=Restrictions)

    global_access: tuple[AccessRule, ...] = ()
    access: tuple[AccessRule, ...] = ()
    checks_added_attributes: bool = False
    """`add_content_acl`."""
    authz_policy: Literal["none", "from", "to", "any", "all"] = "none"

    sizes: SizeLimits = field(default_factory=SizeLimits)
    """The database's `sizelimit`, on top of the global one."""
    limits: tuple[LimitRule, ...] = ()

    password_hashes: tuple[str, ...] = ("SSHA",)
    """`password-hash`, in upper case and without braces."""
    modules: frozenset[str] = frozenset()
    """Those that are loaded, without folder or ending, such as `pw-sha2`."""
    schemas: tuple[str, ...] = DEBIAN_SCHEMAS
    """The stock schemas that are included."""
    stamps_writes: bool = True
    """`lastmod`."""
    records_binds: bool = False
    """`lastbind`."""
    overlays: tuple[Overlay, ...] = ()
    """In the order of the config."""

    def overlays_of(self, kind: type[_Overlay]) -> list[_Overlay]:
        """Return the overlays of one kind."""
        return [overlay for overlay in self.overlays if isinstance(overlay, kind)]

    def comes_later(self, one: type[Overlay], other: type[Overlay]) -> bool:
        """Tell whether the config has the overlay `one` after `other`, so that it sees a request first."""
        kinds = [type(overlay) for overlay in self.overlays]
        return one in kinds and other in kinds[: kinds.index(one)]


def _rules(*lines: str) -> tuple[AccessRule, ...]:
    return tuple(parse_access(line.split(), "the stock settings") for line in lines)


STOCK = SlapdSettings(
    global_access=_rules("to dn.base= by * read", "to dn.base=cn=Subschema by * read"),
    access=_rules(
        "to attrs=userPassword by self write by anonymous auth by * none",
        "to attrs=shadowLastChange by self write by * read",
        "to * by * read",
    ),
)


def settings_of(directory: Directory) -> SlapdSettings:
    """Return the settings of a directory that has this flavor."""
    assert isinstance(directory.settings, SlapdSettings)
    return directory.settings
