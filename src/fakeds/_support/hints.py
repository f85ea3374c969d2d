"""Small pieces of wording that error messages and reasons share."""

from collections.abc import Iterable


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return `; did you mean X?` for the nearest known word, or "" if none is near."""
    import difflib

    spellings = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word[:100].lower(), spellings, n=1, cutoff=0.7)
    return f"; did you mean {spellings[near[0]]}?" if near else ""


def shorten(text: str, max_length: int = 120) -> str:
    """Return `text`, cut to `max_length` characters and marked with `...` if it is longer."""
    return text if len(text) <= max_length else text[:max_length] + "..."


def one_line(text: str) -> str:
    """Escape line breaks, terminal controls and surrogates, for logs and reports."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
