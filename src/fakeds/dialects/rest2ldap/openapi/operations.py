"""The operations at each URL of a mapping."""

from collections.abc import Iterator

from fakeds.dialects.rest2ldap.model import VARIABLE, Api
from fakeds.dialects.rest2ldap.openapi import common
from fakeds.dialects.rest2ldap.openapi.common import STRING, Json, content, errors, parameter, record, ref
from fakeds.dialects.rest2ldap.openapi.places import Place, identifier, unique
from fakeds.dialects.rest2ldap.openapi.schemas import Schemas
from fakeds.dialects.rest2ldap.products import Product

_PAGING = ("_pageSize", "_pagedResultsCookie", "_pagedResultsOffset")
_QUERY = ("_queryFilter", "_fields", *_PAGING, "_sortKeys", "_totalPagedResultsPolicy", "_countOnly")
_WRITE = ("dryRun", "passwordQualityAdvice")
_HEADERS = {"ETag": "The revision, in double quotes.", "Location": "The URL of the new resource."}


def _answer(text: str, schema: Json | None, *headers: str) -> Json:
    described = {name: {"description": _HEADERS[name], "schema": STRING} for name in headers}
    return {
        "description": text,
        **({"headers": described} if headers else {}),
        **(content(schema) if schema else {}),
    }


def _body(schema: Json, *, required: bool = True) -> Json:
    return {"requestBody": {"required": required, **content(schema)}}


def _path_item(url: str, operations: Json) -> tuple[str, Json]:
    variables = [
        parameter(name, STRING, "Percent-encoded, a slash too.", "path", required=True)
        for name in VARIABLE.findall(url)
    ]
    return url, {"parameters": variables, **operations} if variables else operations


class Operations:
    def __init__(self, api: Api, product: Product, schemas: Schemas) -> None:
        self._product, self._schemas = product, schemas
        self.parameters = common.parameters(api, product)
        self._has_upsert = product.protocol.default_version >= (2, 0)
        self._ids: set[str] = set()

    def at(self, place: Place) -> Iterator[tuple[str, Json]]:
        sub = place.sub
        resource = self._schemas.family(sub.type, "read")
        if sub.naming:
            create = {} if sub.is_read_only else {"post": self._create(place, resource)}
            yield _path_item(place.url, {"get": self._query(place), **create})
        operations = {"get": self._read(place, resource)}
        if not sub.is_read_only:
            operations |= {"put": self._put(place, resource), "patch": self._patch(place, resource)}
            if sub.naming:
                operations["delete"] = self._delete(place, resource)
            if actions := self._actions(place):
                operations["post"] = self._act(place, actions)
        yield _path_item(place.resource_url(), operations)

    def _start(self, place: Place, verb: str, summary: str, *given: str | Json) -> Json:
        """A parameter that is given by its name is left out if the product does not have it."""
        name = unique(verb + place.words, self._ids)
        self._ids.add(name)
        parameters = [
            ref(identifier(each), "parameters") if isinstance(each, str) else each
            for each in (*given, "_prettyPrint", "Accept-API-Version")
            if not isinstance(each, str) or identifier(each) in self.parameters
        ]
        return {
            "operationId": name,
            "summary": summary,
            "tags": [place.url.split("/")[1]],
            "parameters": parameters,
        }

    def _query(self, place: Place) -> Json:
        page = _answer("The matches, or one page of them.", self._schemas.page(place.sub.type))
        return self._start(place, "query", "Query the collection", *_QUERY) | {
            "responses": {"200": page, **errors(404, 413)}
        }

    def _create(self, place: Place, resource: Json) -> Json:
        action = parameter("_action", STRING | {"enum": ["create"]}, "May be left out.")
        created = _answer("The new resource.", resource, "ETag", "Location")
        return {
            **self._start(place, "create", "Create a resource", action, "_fields", *_WRITE),
            **_body(self._schemas.new(place)),
            "responses": {"201": created, **errors(403, 404, 412)},
        }

    def _read(self, place: Place, resource: Json) -> Json:
        responses = {
            "200": _answer("The resource.", resource, "ETag"),
            "304": _answer("It is still at that revision.", None),
        }
        return self._start(place, "read", "Read the resource", "_fields", "_mimeType", "If-None-Match") | {
            "responses": responses | errors(404)
        }

    def _put(self, place: Place, resource: Json) -> Json:
        naming = place.sub.naming
        responses = {"200": _answer("The resource as it is now.", resource, "ETag")}
        conditions: list[str | Json]
        if naming and naming.strategy != "serverNaming":
            summary = "Replace the resource, or create it"
            text = "Create, and fail if it exists. The body then needs all that a POST needs."
            conditions = ["If-Match", parameter("If-None-Match", STRING | {"enum": ["*"]}, text, "header")]
            responses["201"] = _answer("The new resource.", resource, "ETag", "Location")
        else:
            # With no condition, protocol 2 would try a create, which cannot be done here.
            summary = "Replace the resource"
            conditions = [self.parameters["IfMatch"] | {"required": self._has_upsert}]
        return {
            **self._start(place, "update", summary, *conditions, "_fields", *_WRITE),
            **_body(self._schemas.family(place.sub.type, "update")),
            "responses": responses | errors(403, 404, 412),
        }

    def _patch(self, place: Place, resource: Json) -> Json:
        changed = _answer("The resource as it is now.", resource, "ETag")
        return {
            **self._start(place, "patch", "Change some fields", "If-Match", "_fields", *_WRITE),
            **_body(ref("Patch")),
            "responses": {"200": changed, **errors(403, 404, 412, 501)},
        }

    def _delete(self, place: Place, resource: Json) -> Json:
        deleted = _answer("The resource as it was.", resource, "ETag")
        return self._start(place, "delete", "Delete the resource", "If-Match", "_fields", "dryRun") | {
            "responses": {"200": deleted, **errors(403, 404, 412)}
        }

    def _actions(self, place: Place) -> list[str]:
        own = {action for each in place.sub.type.family() for action in each.actions}
        supported = own and own.union(self._product.extra_actions)
        return [name for name in common.ACTION_RESULTS if name.lower() in supported]

    def _act(self, place: Place, actions: list[str]) -> Json:
        """OpenAPI has one POST for a URL, so the actions share it."""
        text = "Only modifyPassword reads the body."
        action = parameter("_action", STRING | {"enum": actions}, text, required=True)
        fields = {name: each for action in actions for name, each in common.ACTION_RESULTS[action].items()}
        empty = {"type": "object", "additionalProperties": False}
        body = common.any_of([ref("PasswordChange"), empty] if "modifyPassword" in actions else [empty])
        return {
            **self._start(place, "actOn", f"Run an action: {', '.join(actions)}", action, *_WRITE),
            **_body(body, required=False),
            "responses": {"200": _answer("The action's result.", record(fields)), **errors(403, 404, 501)},
        }
