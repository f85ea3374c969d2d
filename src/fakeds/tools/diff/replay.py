"""Putting a file's requests to fakeds, and comparing its answers with the file's or a server's."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fakeds._support.errors import LoadError, OptionError
from fakeds._support.hints import shorten
from fakeds.directory.model.identity import SUPERUSER
from fakeds.runtime.instance import Instance
from fakeds.runtime.redaction import HIDDEN
from fakeds.tools.diff import roles
from fakeds.tools.diff.compare import Comparison, Difference
from fakeds.tools.diff.findings import Finding, Report
from fakeds.tools.diff.har_reader import HAS_SECRET, Recorded, read_har
from fakeds.tools.diff.messages import Reply, Sent, header, without
from fakeds.tools.diff.selection import directory_origins, is_read, stays_inside
from fakeds.tools.diff.server import CREDENTIALS, Logins, Server, end_to_end
from fakeds.tools.diff.sides import HIDDEN_VALUE, STAND_IN, USER_HEADER, Fake, Real

if TYPE_CHECKING:
    from fakeds.http.server import App

_WRITE = "a write, which only --allow-writes sends"
_NO_PAGE = "the page before it was not replayed"


class _Replay(ABC):
    """What the two ways of comparing share. `put` gives the reason if it leaves a request out."""

    def __init__(self, app: "App", instance: Instance, ignore: Sequence[str], reference: str) -> None:
        self._instance, self._ignore, self._logins = instance, ignore, Logins()
        self._fake = Fake(app, instance, self._comparison())
        self._page = ""
        self.report = Report(instance.censor, reference)

    def _comparison(self) -> Comparison:
        return Comparison(self._ignore, self._instance.clock.now)

    def _user(self, recorded: Recorded) -> str | None:
        """Browsers leave logins out of HAR, so a request that was let in is put down to the first login."""
        is_nobody = recorded.is_own or recorded.reply.status == 401 or self._instance.options.anonymous
        return recorded.user or (None if is_nobody else self._logins.first)

    def _logged_out(self, sent: Sent) -> Sent:
        shown = self._instance.censor.headers(without(sent.headers, USER_HEADER.lower()))
        return sent._replace(headers=[(name, value) for name, value in shown if value != HIDDEN])

    def _note(self, recorded: Recorded, user: str | None, expected: Reply, found: list[Difference]) -> None:
        self.report.compared += 1
        if found:
            self.report.findings.append(
                Finding(recorded._replace(user=user), expected, found, self._fake.why)
            )

    @abstractmethod
    def put(self, recorded: Recorded) -> str | None: ...

    def run(self, entries: Sequence[Recorded]) -> None:
        instance, left_out = self._instance, self.report.left_out
        served = [
            each for each in entries if stays_inside(each.sent.path) and instance.dialect_for(each.sent.path)
        ]
        origins = directory_origins(served, self._exists)
        ours = [each for each in served if each.origin in origins]
        if others := len(entries) - len(ours):
            left_out[
                f"for another site, or a path that {'+'.join(instance.options.dialect)} does not serve"
            ] = others
        for each in ours:
            sent = each.sent._replace(headers=without(end_to_end(each.sent.headers), "origin", "referer"))
            if reason := each.flaw or self.put(each._replace(sent=sent)):
                left_out[reason] += 1

    def _exists(self, path: str) -> bool:
        return self._fake.ask(Sent("GET", path), SUPERUSER.name).status not in (401, 404)


class _WithFile(_Replay):
    def __init__(self, app: "App", instance: Instance, ignore: Sequence[str]) -> None:
        super().__init__(app, instance, ignore, "recorded")
        self._is_fresh = False
        self._lasting = instance.snapshot(), self._fake.comparison

    def _turn_page(self, recorded: Recorded) -> None:
        """A test on fakeds began with fresh data. All other pages share one history."""
        if recorded.page != self._page and (recorded.is_fresh or self._is_fresh):
            if not self._is_fresh:
                self._lasting = self._instance.snapshot(), self._fake.comparison
            state = (self._instance.start, self._comparison()) if recorded.is_fresh else self._lasting
            self._instance.restore(state[0])
            self._fake.comparison = state[1]
        self._page, self._is_fresh = recorded.page, recorded.is_fresh

    def put(self, recorded: Recorded) -> str | None:
        self._turn_page(recorded)
        fake, sent, status, user = self._fake, recorded.sent, recorded.reply.status, self._user(recorded)
        has_password = roles.basic_login(header(sent.headers, "Authorization") or "") or header(
            sent.headers, "X-OpenIDM-Password"
        ) not in (None, HIDDEN)
        acting = None if has_password else user
        if acting is not None:
            sent = self._logged_out(sent)
            if status == 401:
                # All that is known of the hidden password is that it did not work.
                login = "Authorization", roles.basic_header(acting, f"not {STAND_IN}")
                sent, acting = sent._replace(headers=[*sent.headers, login]), None
        recorded = recorded._replace(sent=sent)
        if not fake.can_page(recorded):
            return _NO_PAGE
        sent = fake.prepare(recorded, acting)
        reply = (
            fake.ask_with_stand_in(sent, acting, recorded.reply)
            if HIDDEN_VALUE in sent.body
            else fake.ask(sent, acting)
        )
        if reply is None:
            return HAS_SECRET
        self.report.lacks_logins |= reply.status == 401 != status and user is None and not recorded.is_own
        self._note(recorded, user, recorded.reply, fake.follow(recorded, reply))
        return None


class _WithServer(_Replay):
    """The server cannot be reset between pages, so fakeds is not either."""

    def __init__(
        self, app: "App", instance: Instance, ignore: Sequence[str], server: Server, writes: bool
    ) -> None:
        super().__init__(app, instance, ignore, "server")
        self._real, self._judge, self._allows_writes = Real(server, self._logins), self._comparison(), writes
        self._refused: set[str] = set()

    def _objection(self, recorded: Recorded, user: str | None) -> str | None:
        if not (self._allows_writes or is_read(recorded.sent)):
            return _WRITE
        if HIDDEN_VALUE in recorded.sent.body:
            return HAS_SECRET
        if recorded.reply.status == 401 and (user or self._logged_out(recorded.sent) != recorded.sent):
            return "a failed login, which could lock an account"
        if user is not None and self._logins.password(user) is None:
            if self._logins.first is None:
                raise OptionError(
                    f"the requests log in as {shorten(user)}: set {CREDENTIALS} to user:password lines"
                )
            return f"{shorten(user)} has no line in {CREDENTIALS}"
        if user is not None and user.lower() in self._refused:
            return f"the server has refused the login of {shorten(user)}"
        return None

    def put(self, recorded: Recorded) -> str | None:
        real, fake, user = self._real, self._fake, self._user(recorded)
        if recorded.is_fresh and recorded.page != self._page:
            # Each test's fakeds gave out the same ids and revisions anew.
            real.comparison, fake.comparison = Comparison(), self._comparison()
        self._page = recorded.page
        if objection := self._objection(recorded, user):
            return objection
        if user and header(recorded.sent.headers, USER_HEADER):
            real.header_users.add(user)
        recorded = recorded._replace(sent=self._logged_out(recorded.sent))
        if not (real.can_page(recorded) and fake.can_page(recorded)):
            return _NO_PAGE
        sent = real.prepare(recorded, user)
        expected, actual = real.ask(sent, user), fake.ask(fake.prepare(recorded, user), user)
        real.follow(recorded, expected)
        fake.follow(recorded, actual)
        if user is not None and expected.status == 401:
            self._refused.add(user.lower())
        self._note(recorded, user, expected, self._judge.compare(sent, expected, actual))
        return None


def _nothing_to_compare(left_out: Counter[str]) -> str:
    reasons = "; ".join(f"{count}: {reason}" for reason, count in left_out.items())
    return (
        f"there is nothing to compare, as every request is left out ({reasons})"
        if reasons
        else "it holds no requests"
    )


def diff(
    app: "App",
    instance: Instance,
    har: Path,
    *,
    ignore: Sequence[str] = (),
    against: str | None = None,
    allow_writes: bool = False,
    ca_file: str | None = None,
) -> Report:
    if against is None and ca_file is not None:
        raise OptionError("--ca-file needs --against")
    replay = (
        _WithFile(app, instance, ignore)
        if against is None
        else _WithServer(app, instance, ignore, Server(against, ca_file), allow_writes)
    )
    replay.run(read_har(har))
    if not replay.report.compared:
        raise LoadError(str(har), _nothing_to_compare(replay.report.left_out))
    return replay.report
