"""From an outline to the settings of the one database that is served."""

from dataclasses import replace
from pathlib import PurePosixPath
from typing import Literal

from fakeds.directory.model.dn import DN
from fakeds.flavors.openldap.access.parsing import parse_access
from fakeds.flavors.openldap.access.rules import AccessRule
from fakeds.flavors.openldap.config.access import chosen_words, read_access, read_limits, read_restrictions
from fakeds.flavors.openldap.config.files import Files
from fakeds.flavors.openldap.config.outline import Outline, Section, error_at
from fakeds.flavors.openldap.config.overlays import read_overlay
from fakeds.flavors.openldap.config.schema import ConfigSchema
from fakeds.flavors.openldap.limits import SizeLimits
from fakeds.flavors.openldap.settings import PBKDF2_SCHEMES, SHA2_SCHEMES, SlapdSettings

_ALLOWS = ("bind_v2", "bind_anon_cred", "bind_anon_dn", "update_anon", "proxy_authz_anon")
_DISALLOWS = (
    *("bind_anon", "bind_simple", "tls_2_anon", "tls_authc"),
    *("proxy_authz_non_critical", "dontusecopy_non_critical"),
)
_AuthzPolicy = Literal["none", "from", "to", "any", "all"]
_AUTHZ_POLICIES: dict[str, _AuthzPolicy] = {
    "none": "none",
    "from": "from",
    "to": "to",
    "any": "any",
    "both": "any",
    "all": "all",
}
_BUILT_IN_HASHES = frozenset({"SSHA", "SHA", "SMD5", "MD5", "CRYPT", "CLEARTEXT"})


def served_database(outline: Outline, first_entry: DN | None) -> Section:
    """Return the database that holds the first entry of the data, or else the first. Raises LoadError."""
    databases = [
        database
        for database in outline.storing_databases()
        if not (database.flag("hidden") or database.flag("disabled"))
    ]
    if not databases:
        cause = "the config has no database that keeps entries, such as mdb, and no other kind is emulated"
        raise error_at(outline.root.place, cause)
    for database in databases:
        if not (database.is_stock or _suffixes(database)):
            raise error_at(database.place, "the database has no suffix")
    holders = [
        database
        for database in databases
        if first_entry and any(map(first_entry.is_within, _suffixes(database)))
    ]
    # Those whose suffix has one RDN of `cn` are the logs of overlays.
    others = sorted(databases, key=lambda database: any(map(_is_log, _suffixes(database))))
    return (holders or others)[0]


def _suffixes(database: Section) -> tuple[DN, ...]:
    return tuple(directive.dn() for directive in database.named("suffix"))


def _is_log(suffix: DN) -> bool:
    return suffix.key.startswith("cn=") and not suffix.parent_key


def modules_of(outline: Outline) -> frozenset[str]:
    """Return the modules that are loaded. Some builds have the overlays built in, so those count too."""
    paths = (PurePosixPath(found.words[0]) for found in outline.global_section().named("moduleload"))
    sections = (outline.frontend, *outline.databases)
    overlays = (overlay.name for section in sections for overlay in section.overlays)
    return frozenset({*(path.name.partition(".")[0] for path in paths), *overlays})


def read_settings(
    stock: SlapdSettings, outline: Outline, database: Section, schema: ConfigSchema, files: Files
) -> SlapdSettings:
    """Return the settings of the global section and one database. Raises LoadError."""
    everywhere = outline.global_section()
    both = Section("", database.place, everywhere.directives + database.directives)
    modules = modules_of(outline)
    for directive in database.named("suffix", "rootdn"):
        schema.dn(directive.dn(), directive)
    global_sizes, _ = read_limits(everywhere, SizeLimits(), schema, files)
    sizes, limits = read_limits(database, global_sizes, schema, files)
    overlays = (read_overlay(overlay, schema) for overlay in (*database.overlays, *everywhere.overlays))
    global_access = read_access(everywhere, schema, files)
    access = read_access(database, schema, files)
    if hiding := _hiding_rules(outline, database):
        open_to_all = () if access or global_access else (parse_access(["to", "*", "by", "*", "read"]),)
        access = (*hiding, *access, *open_to_all)
    return replace(
        stock,
        suffixes=_suffixes(database),
        root_dn=database.dn("rootdn"),
        root_password=_root_password(database),
        default_search_base=both.dn("defaultsearchbase"),
        default_referrals=tuple(found.value() for found in both.named("referral")),
        allows=chosen_words(both, "allow", _ALLOWS),
        disallows=chosen_words(both, "disallow", _DISALLOWS),
        global_restrictions=read_restrictions(everywhere),
        restrictions=read_restrictions(database),
        global_access=global_access,
        access=access,
        has_stock_access=False,
        checks_added_attributes=database.flag("add_content_acl"),
        authz_policy=_authz_policy(both),
        sizes=sizes,
        limits=limits,
        password_hashes=_password_hashes(both, modules, files),
        modules=modules,
        schemas=schema.stock_names,
        stamps_writes=database.flag("lastmod", default=True),
        records_binds=database.flag("lastbind"),
        overlays=tuple(overlay for overlay in overlays if overlay is not None),
    )


def _hiding_rules(outline: Outline, served: Section) -> list[AccessRule]:
    """Return rules that hide the other databases' entries, since their own rules are not applied."""
    own = _suffixes(served)
    return [
        parse_access(["to", f"dn.subtree={suffix}", "by", "*", "none"], str(database.place))
        for database in outline.databases
        for suffix in _suffixes(database)
        if not any(each.is_within(suffix) for each in own)
    ]


def _root_password(database: Section) -> str | None:
    directive = database.last("rootpw")
    if directive is None:
        return None
    root_dn = database.dn("rootdn")
    suffixes = _suffixes(database)
    if suffixes and not (root_dn and any(map(root_dn.is_within, suffixes))):
        raise error_at(directive.place, f"{directive.keyword} needs a rootdn below the database's suffix")
    return directive.value()


def _authz_policy(section: Section) -> _AuthzPolicy:
    directive = section.last("authz-policy")
    return _AUTHZ_POLICIES[directive.choice(_AUTHZ_POLICIES)] if directive else "none"


def _password_hashes(section: Section, modules: frozenset[str], files: Files) -> tuple[str, ...]:
    schemes = []
    for directive in section.named("password-hash"):
        for word in directive.words:
            scheme = word.upper().strip("{}")
            if word.upper() != f"{{{scheme}}}":
                raise directive.error("a scheme stands in braces, as in {SSHA}")
            if scheme in SHA2_SCHEMES and "pw-sha2" not in modules:
                raise directive.error(f"{word} needs the module pw-sha2")
            if scheme in PBKDF2_SCHEMES and "pw-pbkdf2" not in modules:
                raise directive.error(f"{word} needs the module pw-pbkdf2")
            if scheme in _BUILT_IN_HASHES | SHA2_SCHEMES | PBKDF2_SCHEMES:
                schemes.append(scheme)
            else:
                files.note(directive.place, f"in {directive.keyword}, {word} is not emulated")
    return tuple(schemes) or ("SSHA",)
