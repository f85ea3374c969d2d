"""`config/{id}`: any JSON is stored. The modules that use an object read it afresh for each request."""

import uuid
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.json_match import matches
from fakeds.crest.json_patch import apply_patch
from fakeds.crest.patch import PatchOperation
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.queries import unknown_query
from fakeds.dialects.openidm.api.requests import ApiRequest
from fakeds.dialects.openidm.api.resources import ObjectCollection, serve_collection, serve_object
from fakeds.dialects.openidm.connector import provisioners
from fakeds.dialects.openidm.repository.managed import managed_types
from fakeds.dialects.openidm.repository.stock_hooks import stock_hooks
from fakeds.dialects.openidm.repository.stored_objects import check_id
from fakeds.dialects.openidm.storage.store import CONFIG, Json, with_id
from fakeds.dialects.openidm.sync.mappings import read_mapping
from fakeds.dialects.openidm.unit_of_work import as_object, objects_in
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Response


def _script_warnings(definition: Json) -> Iterable[str]:
    """Yield what will fail because of the scripts of a managed type."""
    try:
        stock_hooks(definition)
    except HttpError as error:
        yield f"stored, but using it will fail: {error.message}"
    if actions := as_object(definition.get("actions")):
        names = shorten(", ".join(actions))
        yield f"these actions of managed/{definition['name']} are scripts, and will get 501: {names}"


def _warnings(id: str, config: Json) -> Iterable[str]:
    """Yield what the writer of a config object should know, since it is stored whatever it holds."""
    if id == "managed":
        listed = config.get("objects")
        if not isinstance(listed, list) or len(managed_types(config)) < len(listed):
            yield "a type is ignored unless objects gives it a name of its own, of letters, digits and _.-"
        for definition in managed_types(config).values():
            yield from _script_warnings(definition)
    elif id == "sync":
        mappings = objects_in(config.get("mappings"))
        for mapping in mappings:
            try:
                read_mapping(mapping, mappings)
            except HttpError as error:
                yield f"stored, but using it will fail: {error.message}"
    elif id.startswith(provisioners.FACTORY):
        if problem := provisioners.config_error(config):
            yield f"stored, but using it will fail: {problem}"
    elif id.startswith("schedule/"):
        if config.get("enabled"):
            yield "no schedule fires by itself; start the work with a POST"
    else:
        yield "this config object is stored and returned, but has no effect in fakeds"


class ConfigObjects(ObjectCollection):
    """The config objects. They have no revisions, and an id may have two parts."""

    def get(self, id: str) -> Json | None:
        return self.work.store.get(CONFIG, id)

    def find(self, query: Query, parameters: Mapping[str, Any]) -> Sequence[Json]:
        if query.filter is None:
            raise unknown_query(CONFIG, query, ())
        return [config for config in self.work.store.all(CONFIG) if matches(query.filter, config)]

    def create(self, id: str | None, content: Json) -> Json:
        id = check_id(id or content.get("_id"))
        if id.count("/") > 1 or "" in id.split("/"):
            raise bad_request("the id of a config object has one part or two, such as ui/theme")
        if self.get(id):
            raise self.work.already_exists(f"{CONFIG}/{id}")
        return self.update({"_id": id}, content)

    def update(self, before: Json, content: Json) -> Json:
        config = with_id(before["_id"], content)
        config.pop("_rev", None)
        self.work.store.put(CONFIG, config)
        for warning in _warnings(before["_id"], config):
            self.work.note(warning)
        return config

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        return self.update(before, apply_patch(before, patch))

    def delete(self, before: Json) -> Json:
        self.work.store.delete(CONFIG, before["_id"])
        return before


def _summary(id: str) -> Json:
    """Return how `GET config` lists a config object."""
    factory, slash, _ = id.partition("/")
    if not slash:
        return {"_id": id, "pid": id, "factoryPid": None}
    return {"_id": id, "pid": f"{factory}.{uuid.uuid5(uuid.NAMESPACE_URL, id)}", "factoryPid": factory}


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Handle `config` and the objects below it."""
    configs = ConfigObjects(request.work, CONFIG)
    if len(segments) > 2:
        raise request.unknown_path()
    if segments:
        return serve_object(request, configs, "/".join(segments))
    if request.kind == "read":
        summaries = [_summary(config["_id"]) for config in request.work.store.all(CONFIG)]
        return request.respond_with_object({"configurations": summaries})
    return serve_collection(request, configs)
