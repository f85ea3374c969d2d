"""Errors that point at the caller's line, when the mistake is the caller's."""

import functools
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from fakeds._support.errors import FakeDSError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def hide_frames(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make a function raise FakeDSError without fakeds's own frames. A bug keeps its whole traceback."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        try:
            return function(*args, **kwargs)
        except FakeDSError as error:
            __tracebackhide__ = True
            error.__traceback__ = None
            error.__suppress_context__ = True
            if sys.version_info < (3, 11):
                raise error  # There, a bare `raise` brings the old traceback back.
            raise

    return call
