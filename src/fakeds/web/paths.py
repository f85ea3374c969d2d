"""Path patterns, in which `*` stands for any text, slashes included."""

from urllib.parse import unquote

from fakeds.runtime.globs import glob_matches


def path_matches(pattern: str, path: str) -> bool:
    """Tell whether a raw path fits a pattern, which may be written percent-encoded or not."""
    spellings = (path, unquote(path), path.removesuffix("/"))
    return any(glob_matches(pattern, spelling) for spelling in spellings)
