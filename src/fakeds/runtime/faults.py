"""Failures that a test asks for."""

from __future__ import annotations

import math
import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fakeds._support.errors import OptionError
from fakeds.http.messages import Request
from fakeds.runtime.globs import path_matches

KINDS = ("fail", "delay", "disconnect", "conflict")
MOST_SECONDS = 3600
_QUALIFIED = (240, 250)


def _check(is_valid: object, name: str, value: object, expected: str) -> None:
    if not is_valid:
        raise OptionError(f"{name} must be {expected}, not {value!r}")


def _is_header(name: object, value: object) -> bool:
    is_name = re.fullmatch(r"(?!(?i:content-length|transfer-encoding)$)[A-Za-z0-9-]+", str(name))
    return bool(is_name and re.fullmatch("[ -~]*", str(value)))


class Fault:
    """Active from the start. As a context manager, it is removed at the end of the block."""

    def __init__(
        self,
        faults: Faults,
        kind: str,
        *,
        method: str | Iterable[str] | None = None,
        path: str | None = None,
        times: int | None = None,
        status: int | None = None,
        message: str | None = None,
        headers: Mapping[str, str] | None = None,
        seconds: float | None = None,
    ) -> None:
        methods = (
            [] if method is None else list(method) if isinstance(method, list | tuple | set) else [method]
        )
        _check(kind in KINDS, "type", kind, "one of " + ", ".join(KINDS))
        _check(
            all(isinstance(each, str) and each.isalpha() for each in methods), "method", method, "like PATCH"
        )
        _check(
            path is None or (isinstance(path, str) and re.match(r"[/*][^?]*$", path)),
            "path",
            path,
            "like /api/users/*, with no query",
        )
        _check(times is None or (type(times) is int and times > 0), "times", times, "1 or more, or None")
        if kind == "fail":
            _check(
                isinstance(status, int) and (400 <= status <= 599 or status in _QUALIFIED),
                "status",
                status,
                "from 400 to 599, or midPoint's 240 or 250",
            )
            _check(isinstance(message, str | None), "message", message, "a string")
            is_valid = isinstance(headers, Mapping | None) and all(
                _is_header(*each) for each in (headers or {}).items()
            )
            _check(is_valid, "headers", headers, "header names with values in printable ASCII")
        elif kind == "delay":
            is_number = (
                isinstance(seconds, int | float) and 0 <= seconds <= MOST_SECONDS and not math.isnan(seconds)
            )
            _check(is_number, "seconds", seconds, f"a number from 0 to {MOST_SECONDS}")
        self._faults, self._kind, self._path, self._times = faults, kind, path, times
        self._methods = [str(each).upper() for each in methods]
        self._status, self._message, self._seconds = int(status or 0), message, seconds or 0
        self._headers = [(name, str(value)) for name, value in (headers or {}).items()]
        self._id = 0
        self.hits = 0
        """How many requests it has affected."""

    def remove(self) -> None:
        self._faults.remove(self._id)

    def __enter__(self) -> Fault:
        return self

    def __exit__(self, *exception: object) -> None:
        self.remove()

    def __repr__(self) -> str:
        return f"<Fault {self._shown()}>"

    def _matches(self, request: Request) -> bool:
        is_method = (
            not self._methods or request.method in self._methods or request.real_method in self._methods
        )
        return is_method and (self._path is None or path_matches(self._path, request.path))

    def _shown(self) -> dict[str, Any]:
        details: dict[str, Any] = {"fail": {"status": self._status}, "delay": {"seconds": self._seconds}}
        method = self._methods[0] if len(self._methods) == 1 else self._methods or None
        return {
            "id": self._id,
            "type": self._kind,
            **details.get(self._kind, {}),
            "method": method,
            "path": self._path,
            "times": self._times,
            "hits": self.hits,
        }


class Faults:
    def __init__(self) -> None:
        self._active: dict[int, Fault] = {}
        self._count = 0
        self._lock = threading.RLock()

    def __bool__(self) -> bool:
        return bool(self._active)

    def __iter__(self) -> Iterator[Fault]:
        with self._lock:
            return iter(list(self._active.values()))

    def add(self, kind: str, **settings: Any) -> Fault:
        fault = Fault(self, kind, **settings)
        with self._lock:
            fault._id = self._count = self._count + 1
            self._active[fault._id] = fault
        return fault

    def remove(self, number: int) -> bool:
        with self._lock:
            return self._active.pop(number, None) is not None

    def clear(self) -> None:
        with self._lock:
            self._active.clear()

    def find(self, request: Request, *kinds: str) -> Fault | None:
        """The oldest fault of these kinds that matches."""
        return next((each for each in self if each._kind in kinds and each._matches(request)), None)

    def spend(self, fault: Fault) -> None:
        with self._lock:
            fault.hits += 1
            if fault.hits == fault._times:
                fault.remove()

    def take(self, request: Request, *kinds: str) -> Fault | None:
        with self._lock:
            if fault := self.find(request, *kinds):
                self.spend(fault)
            return fault
