"""What the server records in an entry about its writes."""

from fakeds.directory.model.dn import DN
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft
from fakeds.flavors.opendj.settings import settings_of

INTERNAL_CLIENT = DN("cn=Internal Client,cn=Root DNs,cn=config")
"""Who makes the server's own writes."""


def stamp_created(directory: Directory, draft: Draft, writer: DN) -> None:
    """Give a draft its UUID, and when and by whom it was made, unless the directory's owner has set them."""
    stamps = {"entryUUID": directory.new_uuid()}
    if settings_of(directory).stamps_writes:
        stamps["createTimestamp"] = directory.timestamp()
        stamps["creatorsName"] = writer.text
    for name, value in stamps.items():
        if not draft.has(directory.schema.attribute(name)):
            draft.set(name, value)


def stamp_modified(directory: Directory, draft: Draft, writer: DN) -> None:
    """Record in a draft when it was changed, and by whom."""
    if settings_of(directory).stamps_writes:
        draft.set("modifyTimestamp", directory.timestamp())
        draft.set("modifiersName", writer.text)
