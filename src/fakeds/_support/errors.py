"""The errors that users of the library can catch."""


class FakeDSError(Exception):
    """The base of every error that fakeds raises on purpose."""


class OptionError(FakeDSError, ValueError):
    """An option or argument cannot be used."""


class LoadError(FakeDSError, ValueError):
    """A file cannot be read or understood. The message is `file:line: cause`."""

    def __init__(self, source: str, cause: str, line: int | None = None) -> None:
        super().__init__(source, cause, line)
        self.source, self.cause, self.line = source, cause, line

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}:{self.line}"
        return f"{place}: {self.cause}"


class MissingExtraError(FakeDSError, ImportError):
    """A feature needs packages that the base install leaves out."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(
            f"{feature} needs the '{extra}' extra: pip install 'fakeds[{extra}]' "
            f"(in a clone: pip install '.[{extra}]')"
        )
