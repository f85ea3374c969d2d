"""The fields that lead from one person or group to others: `manager`, `members` and `groups`.

Each is mixed into the kind of reference that the stock mapping has, which still shapes the JSON.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import Pointer, format_pointer
from fakeds.crest.query_filter import Leaf
from fakeds.dialects.rest2ldap.model import Call
from fakeds.dialects.rest2ldap.properties.attributes import is_presence_test
from fakeds.dialects.rest2ldap.properties.references import (
    InlineReference,
    ReferenceMapper,
    ResourceReference,
)
from fakeds.dialects.rest2ldap.routing import locate
from fakeds.directory.layout import IdIndex, Layout
from fakeds.directory.layout.membership import MEMBER_ATTRIBUTES, Membership, list_attribute
from fakeds.directory.model import filters
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import ROOT, key_of
from fakeds.directory.model.entry import Entry
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import Attribute
from fakeds.http.errors import bad_request


def _among(entries: Iterable[Entry]) -> filters.Filter:
    return filters.equal("entryDN", *(entry.dn.text for entry in entries))


class Link(ReferenceMapper):
    """A reference to the entries of an id index, which a client names by their ids."""

    layout: Layout
    id_index: IdIndex

    def _find_one_dn(self, call: Call, path: Pointer, key: Attribute, value: str) -> str:
        target = call.session.view_if_visible(self.id_index.find(call.session.directory, value))
        if target is None:
            message = f"the field '{format_pointer(path)}' refers to '{shorten(value)}', which does not exist"
            raise bad_request(
                message, f"{message}: no {self.id_index.noun} that the caller may see has that id"
            )
        return target.entry.dn.text

    def _membership(self, call: Call) -> Membership:
        return Membership(call.session.directory, self.layout.person_ids)

    def _matching_targets(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> list[Entry]:
        """Return the visible entries of the id index that one leaf of a filter matches."""
        inner, _, mapper = self._target(call)
        condition = filters.all_of([self.condition, mapper.translate_leaf(inner, path, rest, leaf)])
        return [view.entry for view in call.session.search(ROOT, "sub", condition)]


class Groups(Link):
    """A person's groups: those in `isMemberOf`, and those that list them in any other way."""

    def _visible_targets(self, call: Call, view: View) -> Iterator[View]:
        if view.grants is None or view.grants[self.attribute]:
            for group in self._membership(call).all_groups(view.entry):
                if target := call.session.view_if_visible(group, self.condition):
                    yield target

    def update(self, call: Call, path: Pointer, view: View, value: Any) -> Iterator[Modification]:
        given = set(map(key_of, self._given(call, path, value)))
        if given and given != {group.entry.dn.key for group in self._visible_targets(call, view)}:
            self._discard(call, path)
        return iter(())

    def translate_leaf(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> filters.Filter:
        membership = self._membership(call)
        name = self.attribute.name
        if is_presence_test(rest, leaf) and call.product.reference_presence:
            return filters.Selects(
                name, lambda entry: any(map(self.id_index.includes, membership.all_groups(entry)))
            )
        members = membership.members_of(self._matching_targets(call, path, rest, leaf))
        # Only the server's own attribute finds the members of dynamic groups.
        return filters.any_of([members.condition, filters.equal(name, *members.dynamic_groups)])


class Members(Link):
    """The people in a group's `member`, `uniqueMember` and `memberUid`."""

    def _visible_targets(self, call: Call, view: View) -> Iterator[View]:
        session = call.session
        membership = self._membership(call)
        seen = set()
        for attribute in filter(view.get, MEMBER_ATTRIBUTES):
            for value, entry in membership.listed(view.entry, attribute):
                if entry and entry.serial in seen:
                    continue
                if target := session.view_if_visible(entry, self.condition):
                    seen.add(target.entry.serial)
                    yield target
                else:
                    name = session.directory.schema.attribute(attribute).name
                    cause = "is hidden or filtered out" if entry else "does not exist"
                    session.note(f"{name} names {shorten(value)}, which {cause}, so it is left out")

    def _entries(self, call: Call, dns: Iterable[str]) -> list[Entry]:
        return list(filter(None, (call.session.directory.tree.get(key_of(dn)) for dn in dns)))

    def _attribute_of(self, group: Entry) -> str:
        return list_attribute(group) or self.attribute.name

    def update(self, call: Call, path: Pointer, view: View, value: Any) -> Iterator[Modification]:
        """Yield the differences. What the field does not show, such as a nested group, stays."""
        membership = self._membership(call)
        new = {entry.serial: entry for entry in self._entries(call, self._given(call, path, value))}
        old = {target.entry.serial: target.entry for target in self._visible_targets(call, view)}
        if old and not new:
            call.session.note(f"{format_pointer(path)[1:]} is not in the body, so they are removed")
        yield from membership.removals(view.entry, [old[serial] for serial in old if serial not in new])
        if added := [new[serial] for serial in new if serial not in old]:
            attribute = self._attribute_of(view.entry)
            yield Modification("add", attribute, membership.values_for(attribute, added))

    def patch(self, call: Call, path: Pointer, rest: Pointer, step: PatchOperation) -> Iterator[Modification]:
        membership = self._membership(call)
        for operation, _, dns in list(super().patch(call, path, rest, step)):
            group = locate(call.session, call.route).entry
            attribute = self._attribute_of(group)
            members = self._entries(call, dns)
            if operation == "delete" and members:
                yield from membership.removals(group, members)
            elif operation in ("delete", "replace"):
                others = [key for key in MEMBER_ATTRIBUTES if key != attribute.lower() and group.get(key)]
                yield from (Modification("replace", key) for key in others)
            # A delete too, since an earlier operation of this patch may have added them.
            yield Modification(operation, attribute, membership.values_for(attribute, members))

    def translate_leaf(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> filters.Filter:
        if is_presence_test(rest, leaf) and call.product.reference_presence:
            return filters.any_of(map(filters.Present, MEMBER_ATTRIBUTES))
        membership = self._membership(call)
        people = self._matching_targets(call, path, rest, leaf)
        groups = {group.serial: group for person in people for group in membership.direct_groups(person)}
        views = map(call.session.readable_part, groups.values())
        return _among(view.entry for view in views if any(map(view.get, MEMBER_ATTRIBUTES)))


class InlineLink(Link, InlineReference):
    """A link with a mapper of its own."""


class InlineGroups(Groups, InlineReference):
    """A person's groups, with a mapper of their own."""


class InlineMembers(Members, InlineReference):
    """A group's members, with a mapper of their own."""


class ResourceLink(Link, ResourceReference):
    """A link to a resource of the same API."""


class ResourceGroups(Groups, ResourceReference):
    """A person's groups, as resources."""


class ResourceMembers(Members, ResourceReference):
    """A group's members, as resources."""
