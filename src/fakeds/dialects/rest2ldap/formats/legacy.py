"""The mapping format of OpenDJ 2.6 and 3: `http-config.json`."""

from functools import partial
from pathlib import PurePath

from fakeds.dialects.rest2ldap.formats.current import attribute_at, filter_at, naming_at, storage_at
from fakeds.dialects.rest2ldap.formats.nodes import Node
from fakeds.dialects.rest2ldap.mapper import Mapper
from fakeds.dialects.rest2ldap.model import Api, DnTemplate, Login, ResourceType, SubResource
from fakeds.dialects.rest2ldap.properties.attributes import SimpleMapper
from fakeds.dialects.rest2ldap.properties.fixed import ConstantMapper
from fakeds.dialects.rest2ldap.properties.objects import ObjectMapper
from fakeds.dialects.rest2ldap.properties.references import InlineReference
from fakeds.directory.model.dn import DN
from fakeds.directory.model.filters import parse_filter
from fakeds.directory.schema.registry import Schema

_absolute = partial(DnTemplate, is_relative=False)


def _object(node: Node, schema: Schema) -> ObjectMapper:
    mapper = ObjectMapper()
    for name, each in node.items(required=True):
        mapper.add(name, _mapper(each, schema))
    return mapper


def _mapper(node: Node, schema: Schema) -> Mapper:
    if node["constant"]:
        return ConstantMapper(node["constant"].value)
    if node["object"]:
        return _object(node["object"], schema)
    settings = node["simple"] or node["reference"]
    if not settings:
        raise node.fault("one of constant, simple, reference and object is expected")
    storage = storage_at(settings, None, schema, not settings["isSingleValued"].flag())
    if node["simple"]:
        return SimpleMapper(storage, settings["isBinary"].flag())
    return InlineReference(
        storage,
        filter_at(settings["searchFilter"]),
        settings["baseDN"].parsed(_absolute),
        attribute_at(settings["primaryKey"], schema),
        _mapper(settings["mapper"], schema),
    )


def _collection(url: str, node: Node, schema: Schema) -> SubResource:
    if not url.strip("/"):
        raise node.fault("the URL is empty")
    added = {
        attribute_at(each["type"], schema).name: each["values"].texts()
        for each in node["additionalLDAPAttributes"].elements()
    }
    resource_type = ResourceType(url.strip("/"), _object(node["attributes"], schema))
    resource_type.object_classes = added.pop("objectClass", ())
    return SubResource(
        tuple(url.strip("/").split("/")),
        node["baseDN"].parsed(_absolute),
        resource_type,
        naming_at(node["namingStrategy"], "strategy", schema),
        deletes_subtree=node["useSubtreeDelete"].flag(),
        revision_attribute=attribute_at(node["etagAttribute"], schema, "etag").name,
        added=added,
    )


def _login(node: Node) -> Login:
    usual = Login()
    node["searchFilterTemplate"].parsed(parse_filter, usual.template)
    return Login(
        node["searchBaseDN"].parsed(DN, ""),
        "one" if node["searchScope"].choice(("sub", "one"), "sub") == "one" else "sub",
        node["searchFilterTemplate"].text(usual.template),
        node["altAuthenticationUsernameHeader"].text(usual.user_header),
        node["altAuthenticationPasswordHeader"].text(usual.password_header),
    )


def read_legacy(document: Node, schema: Schema) -> Api:
    root = ResourceType("", ObjectMapper())
    mappings = document["servlet"]["mappings"].items(required=True)
    root.sub_resources = sorted(
        (_collection(*each, schema) for each in mappings), key=lambda sub: -len(sub.url)
    )
    secrets = frozenset(name for sub in root.sub_resources for name in sub.type.mapper.secret_fields())
    return Api(
        PurePath(document.source).name, None, root, _login(document["authenticationFilter"]), True, secrets
    )
