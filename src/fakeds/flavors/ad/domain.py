"""The domain that a directory holds, and the ways to find an entry in it."""

from collections.abc import Iterator
from functools import cached_property

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.search import equality_index
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index
from fakeds.flavors.ad.identifiers import BUILTIN, parse_sid, with_rid

DEFAULT_DOMAIN = DN("DC=example,DC=com")
ADMINISTRATOR = 500
CONTROLLER_NAME = "DC1"
_MAX_NETBIOS_LENGTH = 15

_DOMAINS = Index("domains", lambda entry: (True,) if "domaindns" in entry.classes else ())


class Domain:
    """A domain. Its entry holds the password policy."""

    def __init__(self, entry: Entry) -> None:
        self.entry = entry

    @property
    def dn(self) -> DN:
        """Such as `DC=corp,DC=example,DC=com`."""
        return self.entry.dn

    @property
    def dns_name(self) -> str:
        """Such as `corp.example.com`."""
        return dns_name_of(self.dn)

    @cached_property
    def netbios_name(self) -> str:
        """Such as `CORP`."""
        return (
            self.entry.first("netbiosname") or self.dns_name.partition(".")[0].upper()[:_MAX_NETBIOS_LENGTH]
        )

    @property
    def sid(self) -> str:
        """As it is stored."""
        return self.entry.first("objectsid") or parse_sid(BUILTIN)

    def below(self, rdns: str) -> DN:
        """Return the DN that some RDNs have in this domain."""
        return self.dn.below(DN(rdns))

    @property
    def configuration_dn(self) -> DN:
        """The top of the configuration partition."""
        return self.below("CN=Configuration")

    @property
    def schema_dn(self) -> DN:
        """The top of the schema partition."""
        return self.below("CN=Schema,CN=Configuration")


def dc_labels(dn: DN) -> list[str]:
    """Return the values of the DC parts that a DN ends with."""
    labels: list[str] = []
    for rdn, key in zip(reversed(dn.rdns), reversed(dn.key.split(",")), strict=False):
        if not key.startswith("dc="):
            break
        labels.insert(0, rdn.pairs[0][1])
    return labels


def dns_name_of(dn: DN) -> str:
    """Return the DNS name that the DC parts of a DN spell."""
    return ".".join(dc_labels(dn))


def domain_entry(directory: Directory) -> Entry | None:
    """Return the domain's entry, which only a load that is under way lacks."""
    return next(directory.tree.find(_DOMAINS, True), None)


@cached
def domain_of(directory: Directory) -> Domain:
    """Return the directory's domain."""
    return Domain(domain_entry(directory) or Entry(DEFAULT_DOMAIN, {}))


def holders_of(directory: Directory, name: str, value: str) -> Iterator[Entry]:
    """Yield the entries that store a value of an attribute."""
    attribute = directory.schema.attribute(name)
    return directory.tree.find(equality_index(directory.schema, attribute), attribute.key_of(value))


def holder_of(directory: Directory, name: str, value: str) -> Entry | None:
    """Return the first entry that stores a value of an attribute, or None."""
    return next(holders_of(directory, name, value), None)


@cached
def with_relative_id(directory: Directory, rid: int) -> Entry | None:
    """Return the domain's account or group that has a RID, or None."""
    if not 0 <= rid < 2**32:
        return None
    return holder_of(directory, "objectSid", with_rid(domain_of(directory).sid, rid))
