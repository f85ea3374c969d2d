"""The two things that a recorded request can be put to, each with its own revisions, cookies and ids."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import TYPE_CHECKING

from fakeds.crest.pointers import resolve
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.identity import OWNER
from fakeds.directory.operations.session import Session
from fakeds.http.errors import HttpError
from fakeds.http.in_process import acting_as, call
from fakeds.runtime.instance import Instance
from fakeds.runtime.redaction import HIDDEN
from fakeds.tools.diff import roles
from fakeds.tools.diff.compare import Comparison, Difference
from fakeds.tools.diff.har_reader import Recorded
from fakeds.tools.diff.messages import Reply, Sent, as_json, header, without
from fakeds.tools.diff.server import Logins, NoAnswerError, Server

if TYPE_CHECKING:
    from fakeds.http.server import App

HIDDEN_VALUE = f'"{HIDDEN}"'.encode()
STAND_IN = "Qx7!w2Lp9-Zk"
"""A password that every stock policy takes."""
USER_HEADER, PASSWORD_HEADER = "X-OpenIDM-Username", "X-OpenIDM-Password"


def _may_be_about_a_password(reply: Reply) -> bool:
    body = (reply.body or b"").decode(errors="replace")
    is_policy = reply.status in (403, 409) and "password" in body.lower()
    return reply.status in (400, 401) or (is_policy and Result.INSUFFICIENT_ACCESS.value not in body)


class Side(ABC):
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        """Of the file with this side."""
        self._unclaimed: dict[str, str] = {}
        """By path, the paging cookie of an answer whose recorded body is missing."""

    @abstractmethod
    def ask(self, sent: Sent, user: str | None) -> Reply:
        """`user` is logged in on top of what the request holds."""

    def can_page(self, recorded: Recorded) -> bool:
        """False if the request continues a query whose earlier page this side has not given."""
        known, cookie = self.comparison.counterparts, recorded.sent.parameter("_pagedResultsCookie")
        if not cookie or recorded.reply.status >= 400:
            return True
        if any(known.find(roles.PAGE, "", each) for each in (cookie, cookie.replace(" ", "+"))):
            return True
        if ours := self._unclaimed.pop(recorded.sent.path, None):
            known.pair(roles.PAGE, "", cookie, ours)
        return bool(ours)

    def prepare(self, recorded: Recorded, user: str | None) -> Sent:
        """The request in this side's terms."""
        sent, status, known = recorded.sent, recorded.reply.status, self.comparison.counterparts
        condition = "If-None-Match" if status == 304 else "If-Match"
        revision, owner = roles.bare_revision(header(sent.headers, condition) or "*"), roles.owner_of(sent)
        if revision != "*" and status not in (401, 412) and not known.find(roles.REVISION, owner, revision):
            # It was read before the recording began, and the answer shows that it was still the latest.
            headers = without(
                sent.headers, "if-match", "if-none-match", "content-type", "x-http-method-override"
            )
            reply = self.ask(known.carry(Sent("GET", sent.path, headers)), user)
            latest = header(reply.headers, "ETag") or resolve(as_json(reply.body), ("_rev",))
            if isinstance(latest, str):
                known.pair(roles.REVISION, owner, revision, roles.bare_revision(latest))
        return known.carry(sent)

    def follow(self, recorded: Recorded, reply: Reply) -> list[Difference]:
        """Learn from this side's answer, and say how it differs from the recorded one."""
        if recorded.reply.body is None:
            cookie = resolve(as_json(reply.body), (roles.PAGE,))
            if isinstance(cookie, str):
                self._unclaimed[recorded.sent.path] = cookie
        return self.comparison.compare(recorded.sent, recorded.reply, reply)


class Fake(Side):
    def __init__(self, app: "App", instance: Instance, comparison: Comparison) -> None:
        super().__init__(comparison)
        self._app, self._instance = app, instance

    @property
    def why(self) -> str:
        return self._instance.journal[-1].why

    def ask(self, sent: Sent, user: str | None) -> Reply:
        # WSGI takes bytes as Latin-1.
        headers = [(name, value.encode(errors="replace").decode("latin-1")) for name, value in sent.headers]
        answer = call(
            acting_as(self._app, user, None),
            sent.method,
            f"http://localhost{sent.target}",
            headers,
            sent.body,
        )
        return Reply(answer.status, answer.headers, answer.body)

    def ask_with_stand_in(self, sent: Sent, user: str | None, recorded: Reply) -> Reply | None:
        """For a body with hidden passwords. None, and no change, if the answer turns on what they were."""
        before, status = self._instance.snapshot(), recorded.status
        sent = sent._replace(body=sent.body.replace(HIDDEN_VALUE, f'"{STAND_IN}"'.encode()))
        reply = self.ask(sent, user)
        if reply.status == 401 != status and b'"oldPassword"' in sent.body:
            self._set_password(sent.path)
            reply = self.ask(sent, user)
        if reply.status != status and any(map(_may_be_about_a_password, (reply, recorded))):
            self._instance.restore(before)
            return None
        return reply

    def _set_password(self, path: str) -> None:
        """Of the entry that the last request was for."""
        directory, dialect = self._instance.directory, self._instance.dialect_for(path)
        with suppress(HttpError, DirectoryError), directory.transaction():
            if dialect and (dn := dialect.target(self._instance.journal[-1]._request)):
                Session(directory, OWNER).modify(dn, [Modification("replace", "userPassword", [STAND_IN])])


class Real(Side):
    def __init__(self, server: Server, logins: Logins) -> None:
        super().__init__(Comparison())
        self._server, self._logins = server, logins
        self._has_answered = False
        self.header_users: set[str] = set()
        """Those who log in with two headers in the file, and not with Basic."""

    def ask(self, sent: Sent, user: str | None) -> Reply:
        headers = list(sent.headers)
        if user is not None and (password := self._logins.password(user)) is not None:
            if user in self.header_users:
                headers += [(USER_HEADER, user), (PASSWORD_HEADER, password)]
            else:
                headers.append(("Authorization", roles.basic_header(user, password)))
        try:
            reply = self._server.ask(sent._replace(headers=headers))
        except NoAnswerError:
            if not self._has_answered:
                raise
            return Reply(0)
        self._has_answered = True
        return reply
