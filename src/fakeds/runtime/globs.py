"""Patterns in which `*` stands for any text."""

from fakeds.directory.schema.filter_evaluation import has_parts


def glob_matches(pattern: str, text: str) -> bool:
    """Tell whether the whole of a text fits a pattern."""
    if "*" not in pattern:
        return pattern == text
    start, *middle, end = pattern.split("*")
    return has_parts(text, start, middle, end)
