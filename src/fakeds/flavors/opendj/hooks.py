"""What these servers do in every write, besides what all servers do."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.directory.accounts.passwords import as_user_password
from fakeds.directory.model.changes import Modification, WriteKind
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.operations.hooks import WriteHook
from fakeds.directory.operations.write import Update, Write
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft
from fakeds.directory.virtual.subentries import subentries_within
from fakeds.flavors.opendj import plugins
from fakeds.flavors.opendj.access.aci import parse_aci
from fakeds.flavors.opendj.access.opendj_syntax import opendj_objection
from fakeds.flavors.opendj.accounts.policy_subentries import check_subentry
from fakeds.flavors.opendj.change_log.recording import NoteIntent
from fakeds.flavors.opendj.relax import RelaxRules
from fakeds.flavors.opendj.settings import settings_of
from fakeds.flavors.opendj.stamps import stamp_created, stamp_modified


class _BuiltIn(WriteHook):
    """What no config switches off: the checks of ACIs and subentries, and the stamps."""

    def prepare(
        self, write: Write, kind: WriteKind, dn: DN, modifications: Sequence[Modification]
    ) -> Sequence[Modification]:
        if write.request and settings_of(write.directory).product.refuses_needless_binary_option:
            for modification in modifications:
                _check_binary_option(write.directory.schema.attribute(modification.attribute))
        return list(map(as_user_password, modifications))

    def check_values(self, write: Write, entry: Entry, modification: Modification) -> None:
        attribute = write.directory.schema.attribute(modification.attribute)
        if attribute.key == "aci":
            _check_acis(write, entry, modification)
        elif attribute.kind == "dn" and write.request and write.checks_syntax_of(modification):
            _check_naming_types(write.directory, attribute, modification.values)

    def stamp(self, write: Write, kind: WriteKind, draft: Draft) -> None:
        if write.is_relaxed and settings_of(write.directory).product.relaxes_like_a_replica:
            return
        stamp = stamp_created if kind == "add" else stamp_modified
        stamp(write.directory, draft, write.identity.dn)

    def before(self, write: Write, update: Update) -> None:
        directory = write.directory
        takes_subtree = update.kind in ("rename", "delete")
        if update.old and takes_subtree:
            touches_subentry = bool(subentries_within(directory, update.old.dn))
        else:
            touches_subentry = any(entry and entry.is_subentry for entry in (update.old, update.new))
        if touches_subentry:
            write.access.require_privilege("subentry-write", "change a subentry")
        if update.new and not takes_subtree:
            check_subentry(directory.schema, update.new, settings_of(directory))


def _check_binary_option(attribute: Attribute) -> None:
    if "binary" in attribute.options and not attribute.syntax.takes_binary_option:
        message = f"only certificates and their kin take ;binary, so leave it out of {attribute.name}"
        raise DirectoryError(Result.UNDEFINED_ATTRIBUTE_TYPE, message, attribute=attribute.name)


def _check_naming_types(directory: Directory, attribute: Attribute, values: Sequence[str]) -> None:
    """Refuse a DN with an attribute type that the schema lacks, unless a loaded entry has that DN."""
    unknown = (key for key in map(attribute.normalize, values) if directory.tree.get(key) is None)
    for name in {rdn.partition("=")[0] for key in unknown if key for rdn in key.split(",")}:
        if not directory.schema.attribute(name).is_defined:
            message = (
                f"a DN in {attribute.name} has the attribute type {shorten(name)}, which the schema lacks"
            )
            raise DirectoryError(Result.INVALID_SYNTAX, message, attribute=attribute.name)


def _check_acis(write: Write, entry: Entry, modification: Modification) -> None:
    """Refuse an ACI that cannot be read, even where syntaxes go unchecked. One that was loaded may go."""
    if write.request is None and not write.checks_syntax_of(modification):
        return
    for value in modification.values:
        if modification.operation != "delete" or value not in entry.get("aci"):
            _check_aci(write.directory, entry.dn, value)


def _check_aci(directory: Directory, dn: DN, text: str) -> None:
    try:
        problem = opendj_objection(directory, parse_aci(text, dn.key))
    except ParseError as error:
        problem = str(error)
    if problem:
        raise DirectoryError(Result.INVALID_SYNTAX, f"the ACI is not valid: {problem}", attribute="aci")


def hooks_of(directory: Directory) -> Sequence[WriteHook]:
    """Return the server's own hook, and those of the config's plug-ins."""
    settings = settings_of(directory)
    return [
        *map(plugins.AttributeCleanup, settings.cleaned_attributes),
        _BuiltIn(),
        RelaxRules(),
        NoteIntent(),
        *map(plugins.SevenBitClean, settings.seven_bit_attributes),
        *map(plugins.UniqueValues, settings.unique_attributes),
        *map(plugins.References, settings.referential_integrity),
    ]
