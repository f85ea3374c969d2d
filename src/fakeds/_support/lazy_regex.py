"""Regular expressions that are compiled on first use. A long one takes as much time as a request."""

import re
from typing import Any, cast


class _LazyPattern:
    """Stands in for a pattern, and keeps each of its methods once it has been asked for."""

    def __init__(self, source: str, flags: int) -> None:
        self._source = source
        self._flags = flags

    def __getattr__(self, name: str) -> Any:
        found = getattr(re.compile(self._source, self._flags), name)
        setattr(self, name, found)
        return found


def lazy_regex(source: str, flags: int = 0) -> re.Pattern[str]:
    """Return a stand-in for `re.compile(source, flags)`, for a pattern that most programs never use."""
    return cast("re.Pattern[str]", _LazyPattern(source, flags))
