"""Replacing the collections, ids and references of a stock mapping with ones that use a layout's rosters."""

from fakeds.dialects.rest2ldap.dn_templates import DnTemplate
from fakeds.dialects.rest2ldap.everyone import links
from fakeds.dialects.rest2ldap.everyone.ids import OwnId, ReferredId
from fakeds.dialects.rest2ldap.model import Api, CompositeMapper, Mapper, Naming, SubResource
from fakeds.dialects.rest2ldap.properties.attributes import SimpleMapper
from fakeds.dialects.rest2ldap.properties.references import InlineReference, ResourceReference
from fakeds.directory.layout import Layout, Roster
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.schema.registry import Schema

# In a template, a brace in the data's own DN would start a variable.
_BRACES = str.maketrans({"{": "\\7B", "}": "\\7D"})
_INLINE_LINKS = {"manager": links.InlineLink, "groups": links.InlineGroups, "members": links.InlineMembers}
_RESOURCE_LINKS = {
    "manager": links.ResourceLink,
    "groups": links.ResourceGroups,
    "members": links.ResourceMembers,
}


def _template(dn: DN) -> DnTemplate:
    return DnTemplate(dn.text.translate(_BRACES), is_relative=False)


def _replace(mapper: CompositeMapper, name: str, replacement: Mapper) -> None:
    """Put another property in the place of one, keeping their order."""
    for other, current in list(mapper.properties.items()):
        mapper.add(other, replacement if other == name else current)


class _Fitting:
    """Changes a stock API that has just been read, before anything shares it."""

    def __init__(self, layout: Layout, schema: Schema) -> None:
        self._layout = layout
        self._schema = schema

    def collection(self, sub: SubResource) -> SubResource:
        """Return a collection of people or groups as the layout serves it, and fit its types."""
        layout = self._layout
        if "person" not in sub.type.object_classes:
            sub.type.object_classes = ("top", layout.group_class)
            self._link(sub, "members", layout.person_roster)
            return self._from_roster(sub, layout.group_roster, layout.groups, "cn", "cn")
        self._link(sub, "groups", layout.group_roster)
        if not layout.serves_every_person:
            return sub
        self._link(sub, "manager", layout.person_roster)
        naming = layout.naming_attribute
        return self._from_roster(sub, layout.person_roster, layout.people, naming, layout.id_attribute)

    def _from_roster(
        self, sub: SubResource, roster: Roster, home: DN, naming_attribute: str, usual_id_attribute: str
    ) -> SubResource:
        assert sub.naming
        for member in sub.type.family():
            stock = member.mapper.properties["_id"]
            assert isinstance(stock, SimpleMapper)
            _replace(member.mapper, "_id", OwnId(stock.storage, roster, usual_id_attribute))
        return sub._replace(
            roster=roster,
            dn=_template(home),
            naming=Naming("clientNaming", self._schema.attribute(naming_attribute), sub.naming.id_attribute),
            is_flat=True,
            condition=roster.condition,
            glue_classes=("top", "organizationalUnit"),
        )

    def _link(self, sub: SubResource, name: str, roster: Roster) -> None:
        for member in sub.type.family():
            link = self._link_for(name, member.mapper.properties[name], roster)
            link.layout = self._layout
            link.roster = roster
            _replace(member.mapper, name, link)

    def _link_for(self, name: str, stock: Mapper, roster: Roster) -> links.Link:
        assert isinstance(stock, InlineReference | ResourceReference)
        storage = stock.storage
        if name == "members":
            storage = storage._replace(attribute=self._schema.attribute(self._layout.member_attribute))
        if isinstance(stock, ResourceReference):
            return _RESOURCE_LINKS[name](storage, roster.condition, stock.path)
        assert isinstance(stock.mapper, CompositeMapper)
        stock_id = stock.mapper.properties["_id"]
        assert isinstance(stock_id, SimpleMapper)
        _replace(stock.mapper, "_id", ReferredId(stock_id.storage, roster))
        return _INLINE_LINKS[name](storage, roster.condition, _template(ROOT), stock.key, stock.mapper)


def fit(api: Api, layout: Layout, schema: Schema) -> Api:
    """Return a stock API that serves every group, and every person if the layout says so."""
    fitting = _Fitting(layout, schema)
    api.root.sub_resources = [fitting.collection(sub) for sub in api.root.sub_resources]
    if layout.serves_every_person:
        return api._replace(login=api.login._replace(base=ROOT))
    return api
