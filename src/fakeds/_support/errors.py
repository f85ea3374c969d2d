"""The errors that users of the library can catch."""


class FakeDSError(Exception):
    """The base class of fakeds's own errors. Catch it to handle any of them."""


class OptionError(FakeDSError, ValueError):
    """An option or argument given to fakeds cannot be used.

    The message says which, and why. This is also a ValueError.
    """


class LoadError(FakeDSError, ValueError):
    """An input file, such as LDIF or a mapping, cannot be read or understood.

    This is also a ValueError. Its message is `source:line: cause`.

    Attributes:
        source: The file's path, or the name given to text that came from no file.
        cause: What is wrong.
        line: The line number, counted from 1, or None if no one line is to blame.
    """

    def __init__(self, source: str, cause: str, line: int | None = None) -> None:
        super().__init__(source, cause, line)
        self.source = source
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}:{self.line}"
        return f"{place}: {self.cause}"


class SaveError(FakeDSError):
    """The state file cannot be written."""


class MissingExtraError(FakeDSError, ImportError):
    """A feature needs optional packages that are not installed.

    The message gives the pip command that installs them. This is also an ImportError.
    """

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f"{feature} needs the '{extra}' extra: {install_command(extra)}")


def install_command(extra: str) -> str:
    """Return how to install an extra. It names a path, because fakeds is not on PyPI."""
    return f"pip install '/path/to/fakeds[{extra}]', with the path of your clone"
