"""The most recent exchanges, each with the reason for its answer."""

from __future__ import annotations

import json
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, overload

from fakeds._support.hints import one_line, shorten
from fakeds.directory.model.times import format_milliseconds
from fakeds.http.messages import Request, Response
from fakeds.runtime.globs import path_matches
from fakeds.runtime.redaction import Censor

if TYPE_CHECKING:
    from werkzeug.datastructures import Headers

MOST_EXCHANGES = 1000
MOST_BYTES = 32 * 1024 * 1024


def _headers(pairs: Sequence[tuple[str, str]]) -> Headers:
    from werkzeug.datastructures import Headers

    return Headers([(name, one_line(value)) for name, value in pairs])


class Exchange:
    """One request and its answer. The attributes hold what was sent; `str()` shows no secret."""

    __slots__ = ("_censor", "_request", "_response", "_size", "duration", "id", "time")

    def __init__(
        self,
        request: Request,
        response: Response,
        censor: Censor,
        time: datetime,
        duration: float,
    ) -> None:
        self._request, self._response, self._censor = request, response, censor
        self._size = len(request.body) + len(response.body) + len(request.query)
        self.id = 0
        """Counts up from 1, and goes on counting after the journal is cleared."""
        self.time = time
        """When the request arrived, by the directory's clock."""
        self.duration = duration
        """In seconds."""

    @property
    def method(self) -> str:
        return self._request.method

    @property
    def path(self) -> str:
        """As it was sent, percent-encoded."""
        return self._request.path

    @property
    def query(self) -> str:
        return self._request.query

    @property
    def headers(self) -> Headers:
        return _headers(self._request.headers)

    @property
    def body(self) -> bytes:
        return self._request.body

    @property
    def json(self) -> Any:
        """The request's body, parsed; None if it is empty."""
        return json.loads(self.body) if self.body else None

    @property
    def user(self) -> str | None:
        """The name that the client logged in with, or tried to."""
        return self._request.user

    @property
    def status(self) -> int:
        """0 if the client got no answer."""
        return self._response.status

    @property
    def response_headers(self) -> Headers:
        return _headers(self._response.headers)

    @property
    def response_body(self) -> bytes:
        return self._response.body

    @property
    def why(self) -> str:
        """The reason for a refusal or a surprise; empty if there is none."""
        return "; ".join(map(self._censor.text, self._request.notes))

    def _summary(self) -> str:
        target = shorten(f"{self.path}?{self._censor.query(self.query)}" if self.query else self.path, 500)
        user = f" as {shorten(self.user)}" if self.user is not None else ""
        return one_line(f"{self.method} {target}{user} -> {self.status or 'no answer'}")

    def __str__(self) -> str:
        why = self.why
        return f"{self._summary()}: {one_line(shorten(why, 1000))}" if why else self._summary()

    def __repr__(self) -> str:
        return f"<Exchange {self}>"

    def _shown(self) -> dict[str, Any]:
        """The HTTP form, without secrets."""
        censor, request, response = self._censor, self._request, self._response
        query = censor.query(self.query)
        return {
            "id": self.id,
            "time": format_milliseconds(self.time),
            "duration": round(self.duration, 6),
            "method": self.method,
            "url": request.base_url + self.path + (f"?{query}" if query else ""),
            "path": self.path,
            "query": query,
            "headers": dict(censor.headers(request.headers)),
            "body": censor.body(request.body),
            "user": self.user,
            "status": self.status,
            "why": self.why,
            "response": {
                "headers": dict(censor.headers(response.headers)),
                "body": censor.answer(self.query, response.body),
            },
        }


class Journal(Sequence[Exchange]):
    """The latest 1,000 exchanges, oldest first; fewer if their bodies pass 32 MB together."""

    def __init__(self) -> None:
        self._exchanges: deque[Exchange] = deque()
        self._bytes = self._count = 0
        self._lock = threading.Lock()
        self._listeners: list[Callable[[Exchange], None]] = []

    def _record(self, exchange: Exchange) -> None:
        with self._lock:
            exchange.id = self._count = self._count + 1
            self._exchanges.append(exchange)
            self._bytes += exchange._size
            while len(self._exchanges) > MOST_EXCHANGES or (self._bytes > MOST_BYTES and len(self) > 1):
                self._bytes -= self._exchanges.popleft()._size
        for listener in self._listeners:
            listener(exchange)

    def __len__(self) -> int:
        return len(self._exchanges)

    def __iter__(self) -> Iterator[Exchange]:
        with self._lock:
            return iter(list(self._exchanges))

    @overload
    def __getitem__(self, index: int) -> Exchange: ...
    @overload
    def __getitem__(self, index: slice) -> list[Exchange]: ...
    def __getitem__(self, index: int | slice) -> Exchange | list[Exchange]:
        return list(self)[index] if isinstance(index, slice) else self._exchanges[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Journal | list) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def filter(
        self,
        *,
        method: str | None = None,
        path: str | None = None,
        status: int | None = None,
        user: str | None = None,
    ) -> list[Exchange]:
        """The exchanges that fit all that is given. `*` in `path` stands for any text."""
        return [
            each
            for each in self
            if (method is None or each.method == method.upper())
            and (path is None or path_matches(path, each.path))
            and (status is None or each.status == status)
            and (user is None or each.user == user)
        ]

    def to_har(self) -> dict[str, Any]:
        """The exchanges as HAR 1.2, with user names and without secrets."""
        from fakeds.web.har import document, entry

        return document(map(entry, self))

    def clear(self) -> None:
        with self._lock:
            self._exchanges.clear()
            self._bytes = 0
