"""Small pieces of wording that error messages and reasons share."""

from collections.abc import Iterable


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """`; did you mean X?` for the nearest known word, or nothing."""
    import difflib

    spellings = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word[:100].lower(), spellings, n=1, cutoff=0.7)
    return f"; did you mean {spellings[near[0]]}?" if near else ""


def shorten(text: str, most: int = 120) -> str:
    return text if len(text) <= most else text[:most] + "..."


def one_line(text: str) -> str:
    """Escape line breaks, terminal controls and surrogates, for logs and reports."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
