"""`openidm`: OpenIDM 3.1, and later versions where their clients differ."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from werkzeug.datastructures import MIMEAccept
from werkzeug.http import parse_accept_header

from fakeds._support.errors import OptionError
from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.base import Context, Dialect, Example, is_below
from fakeds.dialects.openidm import audit, config
from fakeds.dialects.openidm.api import access, logins
from fakeds.dialects.openidm.api.call import PREFIX, Call, intent_of, refusal_response
from fakeds.dialects.openidm.api.resources import object_path
from fakeds.dialects.openidm.connector import provisioners, system_endpoint
from fakeds.dialects.openidm.connector.ldap_reads import as_written
from fakeds.dialects.openidm.connector.ldap_writes import LdapObjects
from fakeds.dialects.openidm.memory import Memory
from fakeds.dialects.openidm.repository import managed, policy, repo_endpoint, stock
from fakeds.dialects.openidm.repository.store import Store, id_of, path_of
from fakeds.dialects.openidm.repository.stored_objects import StoredObjects, check_id
from fakeds.dialects.openidm.sync import recon
from fakeds.dialects.openidm.sync.livesync import last_token
from fakeds.dialects.openidm.sync.synchronizer import followed
from fakeds.dialects.openidm.work import Work, as_object
from fakeds.dialects.openidm.workflow import task_scanner, workflow_endpoint
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.virtual.effective import uuid_of
from fakeds.http.errors import HttpError, not_emulated
from fakeds.http.jsontext import parse_json
from fakeds.http.messages import Request, Response, segments_of

_METHODS = ("GET", "HEAD", "PUT", "POST", "PATCH", "DELETE", "OPTIONS")
_ALLOW = ("Allow", ", ".join(_METHODS))
_NOT_EMULATED = ("endpoint", "external", "scheduler", "security", "sync")


def _serve_managed(call: Call, segments: Sequence[str]) -> Response:
    if not segments:
        raise call.unknown_path()
    return managed.serve(call, followed(call.work, segments[0]), segments[1:])


_FAMILIES: dict[str, Callable[[Call, Sequence[str]], Response]] = {
    "audit": audit.serve,
    "authentication": logins.serve_authentication,
    "config": config.serve,
    "info": logins.serve_info,
    "managed": _serve_managed,
    "policy": policy.serve,
    "recon": recon.serve,
    "repo": repo_endpoint.serve,
    "system": system_endpoint.serve,
    "taskscanner": task_scanner.serve,
    "workflow": workflow_endpoint.serve,
}


def _segments(request: Request) -> list[str]:
    return segments_of(request.path.removeprefix(PREFIX))


def _accepts_json(request: Request) -> bool:
    header = request.header("Accept")
    if not header or header in ("*/*", "application/json"):
        return True
    offers = parse_accept_header(header, MIMEAccept)
    ranges = {media.partition(";")[0].strip().lower(): quality for media, quality in offers}
    return next(
        (ranges[each] > 0 for each in ("application/json", "application/*", "*/*") if each in ranges), False
    )


class OpenIdm(Dialect):
    def __init__(self, name: str, context: Context) -> None:
        super().__init__(name, context)
        self._memory = Memory(self.directory.tree.snapshot())

    def prepare(self) -> None:
        directory, store = self.directory, Store(self.directory)
        people = as_written(directory, self.layout.people)
        if people.key.startswith("ou=people,") and directory.exists(people):
            bases = [as_written(directory, people.parent)]
        else:
            bases = [top.dn for top in directory.suffixes()] or [people.parent]
        stock.install(store, tuple(base.text for base in bases))
        self._memory = Memory(directory.tree.snapshot(), last_token(store))

    def snapshot(self) -> Memory:
        return self._memory.copy()

    def restore(self, state: Memory) -> None:
        self._memory = state.copy()

    def serves(self, path: str) -> bool:
        return is_below(path, PREFIX)

    def example(self) -> Example:
        query = "_queryId=query-all-ids&_pageSize=2&_prettyPrint=true"
        return Example(f"{PREFIX}/system/ldap/account?{query}", stock.ADMIN, stock.ADMIN)

    def _work(self, notes: list[str] | None = None) -> Work:
        return Work(self.directory, self.layout, self._memory, [] if notes is None else notes)

    def refuse(self, request: Request, error: HttpError) -> Response:
        return refusal_response(error)

    def handle(self, request: Request) -> Response:
        work = self._work(request.notes)
        user, is_by_cookie_alone, headers = logins.log_in(work, request, self.options)
        request.user = user.name
        work.user = user if self.options.access_control else user._replace(is_admin=True)
        work.is_later = request.header("Accept-API-Version") is not None
        work.reauthenticates = partial(logins.reauthenticates, work, request)
        try:
            with work.attempt():
                response = self._answer(work, request, is_by_cookie_alone)
        except HttpError as error:
            error.headers = [*error.headers, *headers]
            raise
        work.commit()
        # A logout's own cookie wins over that of the login which came with it.
        if not any(name == "Set-Cookie" for name, _ in response.headers):
            response.headers += headers
        return response

    def _answer(self, work: Work, request: Request, is_by_cookie_alone: bool) -> Response:
        if request.real_method not in _METHODS:
            raise HttpError(
                405, f"the method {shorten(request.real_method)} is not allowed", headers=[_ALLOW]
            )
        if request.real_method == "OPTIONS":
            return Response(200, headers=[_ALLOW])
        segments = _segments(request)
        access.authorize(work, request, segments, is_by_cookie_alone)
        if not _accepts_json(request):
            raise HttpError(406, "the Accept header rules out application/json, which is all there is")
        family = segments[0] if segments else ""
        if family in _NOT_EMULATED:
            raise not_emulated(f"{PREFIX}/{family}" + ", which runs scripts" * (family == "endpoint"))
        call = Call(work, request, segments)
        if family not in _FAMILIES:
            error = call.unknown_path()
            error.why += did_you_mean(family, _FAMILIES) or f"; there are {', '.join(_FAMILIES)}"
            raise error
        return _FAMILIES[family](call, segments[1:])

    def add_managed(self, type: str, id: str, fields: dict[str, Any]) -> dict[str, Any]:
        """Seed a managed object. No policy, script, mapping or audit log is involved."""
        try:
            content = parse_json(json.dumps({**fields, "_id": check_id(id)}).encode())
            objects = managed.ManagedObjects(self._work(), str(type))
            if objects.get(id):
                raise OptionError(f"{objects.path}/{shorten(id)} exists already")
            return objects.create(id, content, has_policy=False)
        except HttpError as error:
            raise OptionError(f"add_managed: {error.why}") from None
        except (TypeError, ValueError, RecursionError) as error:
            cause = error if isinstance(error, OptionError) else f"the fields must be JSON: {error}"
            raise OptionError(f"add_managed: {cause}") from None

    def target(self, request: Request) -> DN | None:
        match _segments(request):
            case ["system", name, type, id] if entry := LdapObjects(self._work(), name, type).entry(id):
                return entry.dn
        return None

    def interfere(self, request: Request) -> str | None:
        work, segments = self._work(), _segments(request)
        objects: StoredObjects
        match segments:
            case ["managed", type] if intent_of(request) == "_action=patch":
                objects = managed.ManagedObjects(work, type)
                before = managed.only_match(Call(work, request, segments), objects)
            case ["managed", type, id]:
                objects = managed.ManagedObjects(work, type)
                before = objects.require(id)
            case ["repo", *rest] if (found := repo_endpoint.locate(work, rest)) and len(found[1]) == 1:
                objects = found[0]
                before = objects.require(found[1][0])
            case _:
                return super().interfere(request)
        objects.touch(before)
        return f"{objects.path}/{before['_id']}"

    def paths_of(self, entry: Entry) -> Sequence[str]:
        if collection := path_of(entry):
            return [f"{PREFIX}/{object_path(collection, id_of(entry))}"]
        work, paths = self._work(), []
        for connector in provisioners.all_connectors(work):
            for type in as_object(connector.get("objectTypes")):
                with suppress(HttpError):
                    objects = LdapObjects(work, provisioners.name_of(connector), type)
                    if objects.shows(entry):
                        paths.append(f"{PREFIX}/{object_path(objects.path, uuid_of(entry))}")
        return paths
