"""Putting a file's requests to fakeds, and comparing its responses with the file's or a server's."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fakeds._support.errors import LoadError, OptionError
from fakeds._support.hints import shorten
from fakeds.directory.model.identity import SUPERUSER
from fakeds.http.credentials import basic_header
from fakeds.runtime.redaction import HIDDEN
from fakeds.tools.diff.compare import Comparison, Difference
from fakeds.tools.diff.findings import Finding, Report
from fakeds.tools.diff.har_reader import HAS_SECRET, Recorded, read_har
from fakeds.tools.diff.messages import Reply, Sent, basic_login, header, without
from fakeds.tools.diff.selection import directory_origins, is_read, stays_inside
from fakeds.tools.diff.server import CREDENTIALS, Logins, Server, end_to_end
from fakeds.tools.diff.sides import HIDDEN_VALUE, PASSWORD_HEADER, STAND_IN, USER_HEADER, FakeSide, RealSide
from fakeds.web.instance import WebInstance

if TYPE_CHECKING:
    from fakeds.http.server import App

_WRITE = "a write, which only --allow-writes sends"
_NO_PAGE = "the page before it was not replayed"


class _Replay(ABC):
    """What the two ways of comparing share: choosing the requests, their users, and the report."""

    def __init__(self, app: "App", instance: WebInstance, ignore: Sequence[str], reference: str) -> None:
        self._instance = instance
        self._ignore = ignore
        self._logins = Logins()
        self._fake = FakeSide(app, instance, self._new_comparison())
        self._page = ""
        self.report = Report(instance.censor, reference)

    def _new_comparison(self) -> Comparison:
        return Comparison(self._ignore, self._instance.clock.now)

    def _user(self, recorded: Recorded) -> str | None:
        """Return who made a request, or None for nobody.

        Browsers leave logins out of HAR, so a request that was let in is put down to the first login.
        """
        if recorded.user:
            return recorded.user
        is_nobody = recorded.is_own or recorded.reply.status == 401 or self._instance.options.anonymous
        return None if is_nobody else self._logins.first

    def _without_login(self, sent: Sent) -> Sent:
        """Return the request without its user's name and its secret headers."""
        shown = self._instance.censor.headers(without(sent.headers, USER_HEADER.lower()))
        return sent._replace(headers=[(name, value) for name, value in shown if value != HIDDEN])

    def _record(self, recorded: Recorded, user: str | None, expected: Reply, found: list[Difference]) -> None:
        """Count a compared request, and add a finding if there are differences."""
        self.report.compared += 1
        if found:
            self.report.findings.append(
                Finding(recorded._replace(user=user), expected, found, self._fake.why)
            )

    @abstractmethod
    def replay(self, recorded: Recorded) -> str | None:
        """Replay and compare one request. Return None, or the reason if it is left out."""

    def run(self, entries: Sequence[Recorded]) -> None:
        """Replay the requests that are the directory's, and fill in the report."""
        left_out = self.report.left_out
        selected = self._select(entries)
        if len(selected) < len(entries):
            dialects = "+".join(self._instance.options.dialect)
            reason = f"for another site, or a path that {dialects} does not serve"
            left_out[reason] = len(entries) - len(selected)
        for recorded in selected:
            headers = without(end_to_end(recorded.sent.headers), "origin", "referer")
            recorded = recorded._replace(sent=recorded.sent._replace(headers=headers))
            skip_reason = recorded.skip_reason or self.replay(recorded)
            if skip_reason:
                left_out[skip_reason] += 1

    def _select(self, entries: Sequence[Recorded]) -> list[Recorded]:
        """Return the entries that go to the directory's origin, and to a path that a dialect serves."""
        served = [recorded for recorded in entries if self._is_served(recorded.sent.path)]
        origins = directory_origins(served, self._exists)
        return [recorded for recorded in served if recorded.origin in origins]

    def _is_served(self, path: str) -> bool:
        return stays_inside(path) and self._instance.dialect_for(path) is not None

    def _exists(self, path: str) -> bool:
        return self._fake.ask(Sent("GET", path), SUPERUSER.name).status not in (401, 404)


class _WithFile(_Replay):
    """Compares fakeds with the responses in the file."""

    def __init__(self, app: "App", instance: WebInstance, ignore: Sequence[str]) -> None:
        super().__init__(app, instance, ignore, "recorded")
        self._is_fresh = False
        self._shared_history = instance.snapshot(), self._fake.comparison

    def _switch_page(self, recorded: Recorded) -> None:
        """Restore the data that the request's page works on.

        A test on fakeds began with fresh data. All other pages share one history.
        """
        if recorded.page != self._page and (recorded.is_fresh or self._is_fresh):
            if not self._is_fresh:
                self._shared_history = self._instance.snapshot(), self._fake.comparison
            if recorded.is_fresh:
                snapshot = self._instance.start
                comparison = self._new_comparison()
            else:
                snapshot, comparison = self._shared_history
            self._instance.restore(snapshot)
            self._fake.comparison = comparison
        self._page = recorded.page
        self._is_fresh = recorded.is_fresh

    def _log_in(self, recorded: Recorded, user: str | None) -> tuple[Sent, str | None]:
        """Return the request to send, and the user to act as if the file does not hold their password."""
        if user is None or _has_password(recorded.sent):
            return recorded.sent, None
        sent = self._without_login(recorded.sent)
        if recorded.reply.status != 401:
            return sent, user
        # All that is known of the hidden password is that it did not work.
        wrong_login = "Authorization", basic_header(user, f"not {STAND_IN}")
        return sent._replace(headers=[*sent.headers, wrong_login]), None

    def replay(self, recorded: Recorded) -> str | None:
        self._switch_page(recorded)
        fake = self._fake
        user = self._user(recorded)
        sent, acting_as = self._log_in(recorded, user)
        recorded = recorded._replace(sent=sent)
        if not fake.can_page(recorded):
            return _NO_PAGE
        sent = fake.prepare(recorded, acting_as)
        if HIDDEN_VALUE in sent.body:
            reply = fake.ask_with_stand_in(sent, acting_as, recorded.reply)
        else:
            reply = fake.ask(sent, acting_as)
        if reply is None:
            return HAS_SECRET
        only_fakeds_refused = reply.status == 401 and recorded.reply.status != 401
        if only_fakeds_refused and user is None and not recorded.is_own:
            self.report.lacks_logins = True
        self._record(recorded, user, recorded.reply, fake.follow(recorded, reply))
        return None


def _has_password(sent: Sent) -> bool:
    """Return whether a request's login still has its password, and not a placeholder."""
    if basic_login(sent.headers):
        return True
    return header(sent.headers, PASSWORD_HEADER) not in (None, HIDDEN)


class _WithServer(_Replay):
    """Compares fakeds with a real server. That cannot be reset between pages, so fakeds is not either."""

    def __init__(
        self, app: "App", instance: WebInstance, ignore: Sequence[str], server: Server, *, allow_writes: bool
    ) -> None:
        super().__init__(app, instance, ignore, "server")
        self._real = RealSide(server, self._logins)
        self._between_sides = self._new_comparison()
        self._allows_writes = allow_writes
        self._refused: set[str] = set()

    def _skip_reason(self, recorded: Recorded, user: str | None) -> str | None:
        """Return why a request must not be sent to the server, or None if it may be."""
        if not (self._allows_writes or is_read(recorded.sent)):
            return _WRITE
        if HIDDEN_VALUE in recorded.sent.body:
            return HAS_SECRET
        if recorded.reply.status == 401 and (user or self._without_login(recorded.sent) != recorded.sent):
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

    def replay(self, recorded: Recorded) -> str | None:
        real = self._real
        fake = self._fake
        user = self._user(recorded)
        if recorded.is_fresh and recorded.page != self._page:
            # Each test's fakeds gave out the same ids and revisions anew.
            real.comparison = Comparison()
            fake.comparison = self._new_comparison()
        self._page = recorded.page
        if reason := self._skip_reason(recorded, user):
            return reason
        if user and header(recorded.sent.headers, USER_HEADER):
            real.header_users.add(user)
        recorded = recorded._replace(sent=self._without_login(recorded.sent))
        if not (real.can_page(recorded) and fake.can_page(recorded)):
            return _NO_PAGE
        sent = real.prepare(recorded, user)
        expected = real.ask(sent, user)
        actual = fake.ask(fake.prepare(recorded, user), user)
        real.follow(recorded, expected)
        fake.follow(recorded, actual)
        if user is not None and expected.status == 401:
            self._refused.add(user.lower())
        self._record(recorded, user, expected, self._between_sides.compare(sent, expected, actual))
        return None


def _nothing_to_compare(left_out: Counter[str]) -> str:
    """Return the error message for a file of which no request was compared."""
    if not left_out:
        return "it holds no requests"
    reasons = "; ".join(f"{count}: {reason}" for reason, count in left_out.items())
    return f"there is nothing to compare, as every request is left out ({reasons})"


def diff(
    app: "App",
    instance: WebInstance,
    har: Path,
    *,
    ignore: Sequence[str] = (),
    against: str | None = None,
    allow_writes: bool = False,
    ca_file: str | None = None,
) -> Report:
    """Replay a HAR file on fakeds, and return how its responses differ.

    They are compared with those in the file, or with those of the server at the URL `against`. Raise
    LoadError if there is nothing to compare.
    """
    if against is None and ca_file is not None:
        raise OptionError("--ca-file needs --against")
    replay: _Replay
    if against is None:
        replay = _WithFile(app, instance, ignore)
    else:
        replay = _WithServer(app, instance, ignore, Server(against, ca_file), allow_writes=allow_writes)
    replay.run(read_har(har))
    if not replay.report.compared:
        raise LoadError(str(har), _nothing_to_compare(replay.report.left_out))
    return replay.report
