"""A file as bytes: fetched once if it is remote, and unpacked whatever its name says."""

import bz2
import contextlib
import gzip
import hashlib
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from daskglobal.errors import InputError, listing
from daskglobal.readers import limits
from daskglobal.storage.location import Location, PathLike

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_PACKED |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
_ZIP = b"PK\x03\x04"
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_BROKEN = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError, RuntimeError, ValueError)


class Source:
    """One input file. `name` is how the user wrote it."""

    def __init__(self, path: PathLike | Location) -> None:
        self.location = Location.of(path)
        self.name = str(path).partition("?")[0] if not self.location.local else str(path)  # A query may be a secret.
        self._copy: IO[bytes] | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def file_name(self) -> str:
        return self.name.partition("::")[0].replace("\\", "/").rsplit("/", 1)[-1]

    @cached_property
    def path(self) -> Path:
        """A local file with the content. Readers look at a file more than once, which a pipe or a URL may not allow."""
        given = Path(self.name if self.name.startswith("/dev/") else self.location.url)
        with self.location.reporting("read"):
            if self.location.local and given.is_file():
                return given
            if self.location.local and given.is_dir():
                raise InputError(f"{self} is a folder. Give the files in it.")
            try:
                fs, path = self.location.resolve()
                with given.open("rb") if self.location.local else fs.open(path, "rb") as stream:
                    self._copy = tempfile.NamedTemporaryFile(prefix="daskglobal-")  # noqa: SIM115
                    shutil.copyfileobj(stream, self._copy, 2**22)
            except (FileNotFoundError, KeyError):
                raise InputError(f"There is no file {self}. Check the path.") from None
            self._copy.flush()
        return Path(self._copy.name)

    def digest(self) -> str:
        with self.location.reporting("read"), self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def start(self) -> bytes:
        """The first bytes of the unpacked content."""
        with contextlib.closing(self.pieces(4096)) as pieces:  # type: ignore[type-var]
            return next(pieces, b"")

    def pieces(self, size: int) -> Iterator[bytes]:
        """The unpacked content, `size` bytes at a time."""
        with self.location.reporting("read"), self.path.open("rb") as raw:
            packed = self.path.stat().st_size
            limit = min(limits.UNPACKED_BYTES, limits.PACKING_ALLOWANCE + limits.PACKING_RATIO * packed)
            try:
                with self._unpacked(raw) as stream:
                    while piece := stream.read(size):
                        if stream is not raw:
                            limits.check(self, stream.tell(), limit, "bytes unpacked", "If it is right, unpack it.")
                        yield piece
            except InputError:
                raise
            except _BROKEN as error:
                raise self._broken(str(error)) from None

    def _broken(self, reason: str) -> InputError:
        return InputError(f"{self} is cut short or damaged ({reason.rstrip('.')}). Download or copy it again.")

    def _unpacked(self, raw: IO[bytes]) -> IO[bytes]:
        magic = raw.read(16)
        # bgzip writes many whole gzip streams, so only its closing block shows that none is lost.
        if magic[:4] == _BGZF_END[:4] and magic[12:14] == b"BC":
            raw.seek(-min(len(_BGZF_END), self.path.stat().st_size), 2)
            if raw.read() != _BGZF_END:
                raise self._broken("bgzip's end block is missing")
        raw.seek(0)
        for prefix, opener in _PACKED.items():
            if magic.startswith(prefix):
                return opener(raw)
        if not magic.startswith(_ZIP):
            return raw
        archive = zipfile.ZipFile(raw)
        names = [name for name in archive.namelist() if not name.endswith(("/", ".DS_Store"))]
        names = [name for name in names if not name.startswith("__MACOSX/")]
        if {"[Content_Types].xml", "content.xml"} & set(names):  # A workbook, which its own library unpacks.
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check(self, unpacked, limits.WORKBOOK_BYTES, "bytes unpacked", "Save the sheet as text.")
            raw.seek(0)
            return raw
        if len(names) != 1:
            raise InputError(
                f"{self} should hold one file, and holds: {listing(names)}. Unpack it, or write zip://NAME::{self}"
            )
        return archive.open(names[0])
