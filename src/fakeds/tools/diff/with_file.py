"""Comparing fakeds with the responses in the file."""

import re
from collections.abc import Sequence
from contextlib import suppress

from fakeds._support.errors import FakeDSError, LoadError, OptionError
from fakeds.http.credentials import basic_header
from fakeds.runtime.redaction import HIDDEN
from fakeds.tools.diff.har_reader import HAS_SECRET, Page, Recorded
from fakeds.tools.diff.messages import Reply, Sent, basic_login, header
from fakeds.tools.diff.pages import Emulators, apply_setup, issue_token
from fakeds.tools.diff.replayer import NO_PAGE, Replayer
from fakeds.tools.diff.sides import PASSWORD_HEADER, STAND_IN

# No stand-in would match what the hidden value did.
_HIDDEN_IN_FILTER = re.compile(rb'(=|\\")\[hidden\](?!\\"[,}\]])')


def _has_password(sent: Sent) -> bool:
    """Return whether a request's login still has its password, and not a placeholder."""
    if basic_login(sent.headers):
        return True
    return header(sent.headers, PASSWORD_HEADER) not in (None, HIDDEN)


class WithFile(Replayer):
    """A test's page starts from fresh data, with the test's options. All other pages share one history."""

    def __init__(self, emulators: Emulators, ignore: Sequence[str]) -> None:
        self._emulators = emulators
        self._shared = emulators.for_page(Page())
        super().__init__(self._shared, ignore, "recorded")
        self._shared_history = self._instance.snapshot(), self._fake.comparison
        self._page = Page()
        self._page_problem: str | None = None

    def arrive_at(self, recorded: Recorded) -> str | None:
        page = recorded.page
        if page.id != self._page.id and (page.is_fresh or self._page.is_fresh):
            self._switch_page(recorded)
        self._page = page
        if self._page_problem:
            return self._page_problem
        self._set_clock(recorded)
        try:
            if recorded.setup:
                apply_setup(self._instance, recorded.setup)
        except LoadError as error:
            self._page_problem = f"what its test set up cannot be repeated: {error.cause}"
        return self._page_problem

    def _switch_page(self, recorded: Recorded) -> None:
        self._page_problem = None
        if not self._page.is_fresh:
            self._shared_history = self._instance.snapshot(), self._fake.comparison
        if not recorded.page.is_fresh:
            self._use(self._shared)
            self._instance.reset()
            snapshot, self._fake.comparison = self._shared_history
            self._instance.restore(snapshot)
            return
        try:
            self._use(self._emulators.for_page(recorded.page))
        except FakeDSError as error:
            self._page_problem = f"its test's options cannot be used: {error}"
            return
        self._instance.reset()
        self._set_clock(recorded)
        self._fake.comparison = self._new_comparison()

    def _set_clock(self, recorded: Recorded) -> None:
        """Give a test's request the time that it had, wherever the test had moved the clock."""
        if recorded.page.options is not None and self._emulators.keeps_time(recorded.page):
            with suppress(OptionError):
                self._instance.clock.set(recorded.started)

    def _log_in(self, recorded: Recorded, user: str | None) -> tuple[Sent, str | None]:
        """Return the request to send, and the user to act as if the file does not hold their password."""
        if recorded.grant:
            login = f"Bearer {issue_token(self._instance, recorded.grant)}"
        elif user is None or _has_password(recorded.sent):
            return recorded.sent, None
        elif recorded.reply.status != 401:
            return self._without_login(recorded.sent), user
        else:
            # All that is known of the hidden password is that it did not work.
            login = basic_header(user, f"not {STAND_IN}")
        sent = self._without_login(recorded.sent)
        return sent._replace(headers=[*sent.headers, ("Authorization", login)]), None

    def replay(self, recorded: Recorded) -> str | None:
        if recorded.has_token and not recorded.grant and recorded.reply.status in (401, 403):
            return "its bearer token, which is hidden, may be why it was refused"
        fake = self._fake
        fake.base_url = recorded.origin + recorded.prefix
        user = self._user(recorded)
        sent, acting_as = self._log_in(recorded, user)
        recorded = recorded._replace(sent=sent)
        if not fake.can_page(recorded):
            return NO_PAGE
        sent = fake.prepare(recorded, acting_as)
        if _HIDDEN_IN_FILTER.search(sent.body):
            return HAS_SECRET
        if HIDDEN.encode() in sent.body:
            reply = fake.ask_with_stand_in(sent, acting_as, recorded.reply)
        else:
            reply = fake.ask(sent, acting_as)
        if reply is None:
            return HAS_SECRET
        only_fakeds_refused = reply.status == 401 and recorded.reply.status != 401
        if only_fakeds_refused and user is None and not recorded.is_own:
            self.report.lacks_logins = True
        self._note_body_gap(recorded, reply)
        self._record(recorded, user, recorded.reply, fake.follow(recorded, reply))
        return None

    def _note_body_gap(self, recorded: Recorded, reply: Reply) -> None:
        if recorded.body_gap and reply.body and reply.status == recorded.reply.status:
            self.report.without_body.setdefault(recorded.body_gap, []).append(recorded)
