"""What the database holds, and who its superuser is."""

from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import CHILDREN
from fakeds.flavors.openldap.settings import settings_of
from fakeds.flavors.openldap.spelling import tidy_dn

SCHEMA_DN = DN("cn=Subschema")
SAMPLE_SUFFIX = DN("dc=example,dc=com")


@cached
def suffixes_of(directory: Directory) -> list[DN]:
    """Return the config's suffixes. Without any, the top entries: those there are, and those loaded."""
    if configured := settings_of(directory).suffixes:
        return [tidy_dn(directory.schema, suffix) for suffix in configured]
    base = directory.tree.base
    loaded = [base.entries[serial] for key in base.absent_parents for serial in base.serials(CHILDREN, key)]
    tops = sorted([*loaded, *directory.suffixes()], key=lambda top: top.serial)
    return list(dict.fromkeys(top.dn for top in tops if not directory.is_private(top.dn.key)))


def suffix_of(directory: Directory, dn: DN) -> DN | None:
    """Return the suffix that holds a DN, or None."""
    if directory.is_private(dn.key):
        return None
    return next(filter(dn.is_within, suffixes_of(directory)), None)


@cached
def root_dn_of(directory: Directory) -> DN:
    """Return the superuser's DN."""
    settings = settings_of(directory)
    if given := settings.admin_dn or settings.root_dn:
        return tidy_dn(directory.schema, given)
    return next(iter(suffixes_of(directory)), SAMPLE_SUFFIX).child("cn", "admin")


def is_server_entry(dn: DN) -> bool:
    """Tell whether a DN is that of the root DSE or the schema."""
    return dn in (ROOT, SCHEMA_DN)
