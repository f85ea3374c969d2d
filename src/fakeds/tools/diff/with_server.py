"""Comparing fakeds with a real server."""

from collections.abc import Sequence

from fakeds._support.errors import OptionError
from fakeds._support.hints import shorten
from fakeds.tools.diff.compare import Comparison
from fakeds.tools.diff.har_reader import HAS_SECRET, Page, Recorded
from fakeds.tools.diff.messages import Reply, header
from fakeds.tools.diff.pages import Emulators
from fakeds.tools.diff.replayer import NO_PAGE, Replayer
from fakeds.tools.diff.selection import is_read
from fakeds.tools.diff.server import CREDENTIALS, Server
from fakeds.tools.diff.sides import USER_HEADER, RealSide
from fakeds.tools.diff.stand_ins import needs_stand_in

_WRITE = "a write, which only --allow-writes sends"


class WithServer(Replayer):
    """The server cannot be reset between pages or seeded, so fakeds is not either."""

    def __init__(
        self, emulators: Emulators, ignore: Sequence[str], server: Server, *, allow_writes: bool
    ) -> None:
        super().__init__(emulators.for_suite(), ignore, "server")
        self._fake.base_url = server.url
        self._real = RealSide(server, self._logins)
        self._between_sides = self._new_comparison()
        self._allows_writes = allow_writes
        self._refused: set[str] = set()
        self._page = Page()
        self._is_seeded = False

    def arrive_at(self, recorded: Recorded) -> None:
        if recorded.page.id != self._page.id:
            self._is_seeded = False
            if recorded.page.is_fresh:
                # Each test's fakeds gave out the same ids and revisions anew.
                self._real.comparison = Comparison()
                self._fake.comparison = self._new_comparison()
        self._page = recorded.page
        if recorded.setup and recorded.setup.ldif:
            self._is_seeded = True

    def _skip_reason(self, recorded: Recorded, user: str | None) -> str | None:
        """Return why a request must not be sent to the server, or None if it may be."""
        if not (self._allows_writes or is_read(recorded.sent)):
            return _WRITE
        if needs_stand_in(recorded.sent):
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

    def _why_agreement_is_empty(
        self, recorded: Recorded, reply: Reply, *, is_as_recorded: bool
    ) -> str | None:
        """Return why it says nothing that the sides agree: neither has done what the request was for."""
        if reply.status >= 400 and reply.status != recorded.reply.status:
            return f"both sides now give {reply.status}, and not the recorded {recorded.reply.status}"
        if self._is_seeded and not is_as_recorded:
            return "it depends on data that its test set up, which neither side has"
        return None

    def replay(self, recorded: Recorded) -> str | None:
        real = self._real
        fake = self._fake
        user = self._user(recorded)
        if reason := self._skip_reason(recorded, user):
            return reason
        if user and header(recorded.sent.headers, USER_HEADER):
            real.header_users.add(user)
        recorded = recorded._replace(sent=self._without_login(recorded.sent))
        if not (real.can_page(recorded) and fake.can_page(recorded)):
            return NO_PAGE
        sent = real.prepare(recorded, user)
        expected = real.ask(sent, user)
        actual = fake.ask(fake.prepare(recorded, user), user)
        real.follow(recorded, expected)
        is_as_recorded = not fake.follow(recorded, actual)
        if user is not None and expected.status == 401:
            self._refused.add(user.lower())
        differences = self._between_sides.compare(sent, expected, actual)
        if not differences:
            reason = self._why_agreement_is_empty(recorded, actual, is_as_recorded=is_as_recorded)
        if not reason:
            self._record(recorded, user, expected, differences)
        return reason
