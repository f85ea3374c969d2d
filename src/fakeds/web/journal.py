"""The most recent HTTP exchanges."""

from typing import Any

from fakeds.runtime.journal import BoundedJournal
from fakeds.web.exchange import Exchange
from fakeds.web.paths import path_matches


class Journal(BoundedJournal[Exchange]):
    """The HTTP requests that a FakeDS has received, as a sequence of `Exchange`, oldest first.

    It keeps the latest 1,000, or fewer if their bodies pass 32 MB together. It compares equal to a list.
    """

    def filter(
        self,
        *,
        method: str | None = None,
        path: str | None = None,
        status: int | None = None,
        user: str | None = None,
    ) -> list[Exchange]:
        """Return the exchanges that match every argument that is given.

        Args:
            method: The request's method, in any case.
            path: The path, without the query. `*` stands for any text.
            status: The response's status code; 0 for no response.
            user: The name that the client logged in with.
        """
        return [
            exchange
            for exchange in self
            if (method is None or exchange.method == method.upper())
            and (path is None or path_matches(path, exchange.path))
            and (status is None or exchange.status == status)
            and (user is None or exchange.user == user)
        ]

    def to_har(self) -> dict[str, Any]:
        """Return the exchanges as a HAR 1.2 document for `json.dump`, with user names and without secrets."""
        from fakeds.web import har

        return har.document(map(har.entry, self))
