"""Which JSON field holds which LDAP attribute, for hints to someone who has mixed the two up."""

from collections.abc import Iterator

from fakeds.dialects.rest2ldap.model import Api, CompositeMapper
from fakeds.dialects.rest2ldap.properties.attributes import AttributeMapper
from fakeds.directory.schema.registry import Attribute


def _fields(mapper: CompositeMapper, prefix: str = "") -> Iterator[tuple[str, Attribute]]:
    """Yield the path of every field that one attribute holds, such as `name/familyName`, with it."""
    for name, inner in mapper.properties.items():
        if isinstance(inner, CompositeMapper):
            yield from _fields(inner, f"{prefix}{name}/")
        elif isinstance(inner, AttributeMapper):
            yield prefix + name, inner.attribute


def attributes_by_field(api: Api) -> dict[str, str]:
    """Return the attribute for each field of an API's top resources, by the field's own lower-case name."""
    found: dict[str, str] = {}
    for sub in api.root.sub_resources:
        for resource_type in sub.type.family():
            for path, attribute in _fields(resource_type.mapper):
                found.setdefault(path.rpartition("/")[2].lower(), attribute.name)
    return found


def field_hint(mapper: CompositeMapper, attribute: Attribute) -> str:
    """Return `; did you mean FIELD?` for the fields that hold an attribute, or "" if none does."""
    paths = [path for path, held in _fields(mapper) if held.key == attribute.key]
    return f"; did you mean {' or '.join(paths)}?" if paths else ""
