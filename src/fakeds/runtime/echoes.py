"""Hiding a request's secrets where an error message repeats them without their names."""

import html
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from urllib.parse import quote

from fakeds.runtime.redaction import HIDDEN

_MAX_SECRETS = 200


class Echoes:
    """The secrets of one request, in each spelling that a message may give them."""

    def __init__(self, values: Iterable[str]) -> None:
        patterns = {pattern for value in islice(values, _MAX_SECRETS) for pattern in self._patterns(value)}
        self._pattern = "|".join(sorted(patterns, key=len, reverse=True))

    @staticmethod
    def _patterns(value: str) -> Iterator[str]:
        # A plain word may well be part of the message's own sentence, so it counts only in quotes.
        is_word = len(value) < 6 or (value.isalpha() and value[1:].islower() and len(value) < 14)
        # A message may show only the start of a long value.
        start = value[:24]
        rest = r"""[^'"\\<]*""" if start != value else ""
        spellings = {start, repr(start)[1:-1], quote(start, errors="replace"), html.escape(start)}
        spellings.add(html.escape(start).replace("&#x27;", "&#39;"))
        for escape in (True, False):
            spellings |= {json.dumps(spelling, ensure_ascii=escape)[1:-1] for spelling in spellings}
        for spelling in map(re.escape, spellings):
            yield rf"""(?<=['";]){spelling}(?=\\?['"&])""" if is_word else spelling + rest

    def hide(self, text: str) -> str:
        """Return a text without these secrets."""
        return re.sub(self._pattern, HIDDEN, text) if self._pattern else text
