"""`--state`: the data kept between runs, as LDIF with a format version in its first line."""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from fakeds._support.errors import LoadError
from fakeds._support.text import decode, read_file
from fakeds.directory.ldif.sources import Text
from fakeds.web.instance import WebInstance

FORMAT = 1
_HEADER = re.compile(r"# fakeds state, format version ([0-9]{1,9})\s*?\n")
_UNTOUCHED = "it is left as it is; mend it, move it away, or choose another --state file"


class StateFile:
    """The file that keeps an instance's data between runs."""

    def __init__(self, instance: WebInstance, path: Path) -> None:
        """Load the file if there is one, and make sure that it can be written. Raises LoadError."""
        self._instance = instance
        self._name = str(path)
        self._path = Path(os.path.realpath(path))
        self._saved: tuple[object, int] | None = None
        if self._path.exists() and self._load():
            self._saved = self._version()
            if not os.access(self._path.parent, os.W_OK):
                raise LoadError(self._name, "its folder cannot be written to")
        self.save()

    def _load(self) -> bool:
        """Load the file into the instance. Return False if the file is empty."""
        if not self._path.is_file():
            raise LoadError(self._name, "the state must be a regular file")
        text = decode(read_file(self._path), self._name)
        if not text:
            return False
        header = _HEADER.match(text)
        if not header:
            raise LoadError(self._name, f"this is not a state file of fakeds, so {_UNTOUCHED}", 1)
        if int(header[1]) != FORMAT:
            raise LoadError(
                self._name, f"this fakeds cannot read format version {header[1]}, so {_UNTOUCHED}", 1
            )
        try:
            self._instance.adopt(Text(text, self._name))
        except LoadError as error:
            raise LoadError(
                self._name, f"{error.cause}; the state file is left as it is", error.line
            ) from None
        return True

    def _version(self) -> tuple[object, int]:
        """Return a value that changes whenever the data does."""
        with self._instance.lock:
            return self._instance.directory, self._instance.directory.version

    def save(self) -> None:
        """Replace the file in one step if the data has changed, so that it is whole at any moment."""
        version = self._version()
        if version == self._saved:
            return
        data = f"# fakeds state, format version {FORMAT}\n\n{self._instance.to_ldif()}".encode()
        self._replace_file(data)
        self._saved = version

    def _replace_file(self, data: bytes) -> None:
        temporary = ""
        try:
            descriptor, temporary = tempfile.mkstemp(dir=self._path.parent, prefix=f".{self._path.name}.")
            with open(descriptor, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(descriptor)
            os.replace(temporary, self._path)
        except OSError as error:
            raise LoadError(self._name, f"the state cannot be saved: {error.strerror}") from None
        finally:
            with suppress(OSError):
                os.remove(temporary)
