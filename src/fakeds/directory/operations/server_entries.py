"""The root DSE and the superuser's entry, which belong to the server and not to its data."""

from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.identity import SUPERUSER
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.view import View
from fakeds.directory.storage.directory import Directory

_SUPERUSER_ENTRY = Entry(
    SUPERUSER.dn,
    {
        "objectclass": ("top", "person", "organizationalPerson", "inetOrgPerson"),
        "cn": ("Directory Superuser",),
        "sn": ("Superuser",),
        "uid": (SUPERUSER.name,),
    },
)


def root_dse(directory: Directory) -> Entry:
    """Return the entry with the empty DN, which describes the server."""
    attributes = {
        "objectclass": ("top", "ds-root-dse"),
        "namingcontexts": tuple(top.dn.text for top in directory.suffixes()),
        "supportedldapversion": ("3",),
        "vendorname": ("fakeds",),
    }
    return Entry(ROOT, attributes)


def server_entry(reader: Reader, dn: DN) -> View | None:
    """Return the server's own entry with this DN, if there is one that the caller may see."""
    directory = reader.directory
    if not dn:
        return View(directory, root_dse(directory), None)
    if dn == SUPERUSER.dn and reader.identity.is_superuser and not directory.get(dn):
        return View(directory, _SUPERUSER_ENTRY, None)
    return None
