"""A HAR file and the bodies that are attached to it: in its folder, or with it in a zip archive."""

import io
import json
import os
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from fakeds._support.errors import LoadError
from fakeds._support.text import decode, read_bounded, read_file

_ZIP = b"PK\x03\x04"


class HarFiles:
    """The parsed `content` of a HAR file, and its attachments. Raises LoadError."""

    def __init__(self, path: Path) -> None:
        self._name = str(path)
        self._folder = Path(os.path.realpath(path.parent))
        self._archive: zipfile.ZipFile | None = None
        self._archive_folder = PurePosixPath()
        data = read_file(path)
        if data.startswith(_ZIP):
            data = self._open_archive(data)
        self.content = self._parse(decode(data, self._name))

    def _open_archive(self, data: bytes) -> bytes:
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise LoadError(self._name, "the zip archive is damaged or cut short") from None
        members = map(PurePosixPath, self._archive.namelist())
        found = [member for member in members if member.suffix.lower() == ".har" and member.name[0] != "."]
        if len(found) != 1:
            raise LoadError(self._name, f"the zip archive must hold one .har file, and it holds {len(found)}")
        self._archive_folder = found[0].parent
        return self._unpack(self._archive, found[0]) or b""

    def _unpack(self, archive: zipfile.ZipFile, member: PurePosixPath) -> bytes | None:
        try:
            with archive.open(str(member)) as file:
                return read_bounded(file, self._name)  # type: ignore[arg-type]
        except KeyError:
            return None
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise LoadError(self._name, f"{member} cannot be unpacked: {error}") from None

    def _parse(self, text: str) -> Any:
        if not text.strip():
            raise LoadError(self._name, "the file is empty")
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            raise LoadError(
                self._name, f"this is not HAR, which is JSON: {error.msg}", error.lineno
            ) from None
        except (RecursionError, ValueError):
            cause = "this is not HAR: it is nested too deep, or a number is too long"
            raise LoadError(self._name, cause) from None

    def attachment(self, name: str) -> bytes | None:
        """Return an attached body, or None if it is missing.

        Only files in or below the HAR's folder are read, since a body may be sent to a server.
        """
        relative = PurePosixPath(name.replace("\\", "/"))
        if self._archive:
            return self._unpack(self._archive, self._archive_folder / relative)
        if relative.is_absolute() or ":" in name or "\0" in name:
            return None
        path = Path(os.path.realpath(self._folder / relative))
        if self._folder not in path.parents or not os.path.isfile(path):
            return None
        try:
            with path.open("rb") as file:
                return read_bounded(file, str(path))
        except OSError:
            return None
