"""Path patterns, in which `*` stands for any text, slashes included."""

from urllib.parse import unquote

from fakeds.directory.schema.filter_evaluation import has_parts


def path_matches(pattern: str, path: str) -> bool:
    """`path` is raw. The pattern may be written percent-encoded or not."""
    spellings = (path, unquote(path), path.removesuffix("/"))
    if "*" not in pattern:
        return pattern in spellings
    start, *middle, end = pattern.split("*")
    return any(has_parts(spelling, start, middle, end) for spelling in spellings)
