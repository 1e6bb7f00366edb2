"""A file as bytes: fetched once if it is remote, and unpacked whatever its name says."""

import bz2
import contextlib
import gzip
import hashlib
import lzma
import os
import re
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from daskglobal.errors import InputError, listing
from daskglobal.inputs.tables import limits
from daskglobal.stores.zarr.location import Location, PathLike

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_PACKED |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
_SECRET = re.compile(r"\?.*?(?=::|$)|(?<=//)[^/@]*@")
_ZIP = b"PK\x03\x04"
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_DAMAGE_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError, RuntimeError, ValueError)


class Source:
    """One input file. `name` is how the user wrote it, without what in a URL may be a secret."""

    def __init__(self, path: PathLike | Location) -> None:
        self.location = Location.of(path)
        self.name = str(path) if self.location.local else _SECRET.sub("", str(path))
        self._temporary_file_removers: list[Callable[[], object]] = []

    def __str__(self) -> str:
        return self.name

    @property
    def file_name(self) -> str:
        return self.name.partition("::")[0].replace("\\", "/").rsplit("/", 1)[-1]

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            with self.location.reporting("read"):
                yield
        except InputError as error:
            if self.location.local:
                raise
            message = str(error).replace(self.location.url, self.name)
            raise InputError(re.sub(r"\?\S+=\S+|(?<=//)[^/@\s]+@", "", message)) from None

    @cached_property
    def path(self) -> Path:
        """A local file with the content. Readers look at a file more than once, which a pipe or a URL may not allow."""
        local_path = Path(self.name if self.name.startswith("/dev/") else self.location.url)
        with self.reporting():
            if self.location.local and local_path.is_file():
                return local_path
            if self.location.local and local_path.is_dir():
                raise InputError(f"{self} is a folder. Give a file in it.")
            try:
                fs, path = self.location.resolve()
                with local_path.open("rb") if self.location.local else fs.open(path, "rb") as stream:
                    return self.copy(iter(lambda: stream.read(2**22), b""))
            except (FileNotFoundError, KeyError):
                raise InputError(f"There is no file {self}. Check the path.") from None
            except zipfile.BadZipFile as error:
                raise self._damaged(str(error)) from None

    @cached_property
    def packing(self) -> str | None:
        """None for a file that is not packed, "gzip", or "other"."""
        with self.reporting(), self.path.open("rb") as raw:
            first = raw.read(len(self.start) or 1)
        return None if first == self.start else "gzip" if first.startswith(b"\x1f\x8b") else "other"

    @cached_property
    def unpacked_path(self) -> Path:
        """A local file with the unpacked content, for libraries that open files themselves."""
        return self.copy(self.pieces(2**22)) if self.packing else self.path

    def copy(self, pieces: Iterable[bytes]) -> Path:
        """A temporary file that lasts as long as this source."""
        reporting_errors = Location.of(tempfile.gettempdir()).reporting
        with reporting_errors("write a temporary file in"):
            descriptor, name = tempfile.mkstemp(prefix="daskglobal-")
        self._temporary_file_removers.append(weakref.finalize(self, Path(name).unlink, missing_ok=True))
        with os.fdopen(descriptor, "wb") as file:
            for piece in pieces:
                with reporting_errors("write a temporary file in"):
                    file.write(piece)
                    file.flush()
        return Path(name)

    def release(self) -> None:
        """Delete the copies of a file that has been read, and keep its digest."""
        if self._temporary_file_removers:
            _ = self.digest
            while self._temporary_file_removers:
                self._temporary_file_removers.pop()()
            for name in ("path", "unpacked_path"):
                self.__dict__.pop(name, None)

    @cached_property
    def digest(self) -> str:
        with self.reporting(), self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    @cached_property
    def start(self) -> bytes:
        """The first bytes of the unpacked content."""
        with contextlib.closing(self.pieces(4096)) as pieces:
            return next(pieces, b"")

    def pieces(self, size: int) -> Generator[bytes, None, None]:
        """The unpacked content, `size` bytes at a time."""
        with self.reporting(), self.path.open("rb") as raw:
            try:
                with self._unpacked(raw) as stream:
                    while piece := stream.read(size):
                        if stream is not raw:
                            limits.check_unpacking(self, raw.tell(), stream.tell())
                        yield piece
            except InputError:
                raise
            except _DAMAGE_ERRORS as error:
                raise self._damaged(str(error)) from None

    def _damaged(self, reason: str) -> InputError:
        return InputError(f"{self} is cut short or damaged ({reason.rstrip('.')}). Download or copy it again.")

    def _unpacked(self, raw: IO[bytes]) -> IO[bytes]:
        magic = raw.read(16)
        # bgzip writes many whole gzip streams, so only its closing block shows that none is lost.
        if magic[:4] == _BGZF_END[:4] and magic[12:14] == b"BC":
            raw.seek(-min(len(_BGZF_END), self.path.stat().st_size), 2)
            if raw.read() != _BGZF_END:
                raise self._damaged("bgzip's end block is missing")
        raw.seek(0)
        for prefix, opener in _PACKED.items():
            if magic.startswith(prefix):
                stream: IO[bytes] = opener(raw)
                return stream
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


def sample_from_file_name(file_name: str) -> str:
    """The sample of a file that does not name it: the file's name without the endings that tools add.

    >>> sample_from_file_name("T1.purple.cnv.somatic.tsv.gz"), sample_from_file_name("P.01.call.cns")
    ('T1', 'P.01')
    """
    endings = (
        "gz|bz2|xz|zip|tsv|csv|txt|tab|xlsx?|parquet|segs?|segments|cn[sr]|call|cncf|facets|purple|cnv|somatic|counts?|"
        "htseq|rsem|genes|results|normalized_results|rna_seq|augmented_star_gene_counts|methylation_array|sesame|"
        "level3betas|final"
    )
    return re.sub(rf"(\.({endings}))+$", "", file_name, flags=re.IGNORECASE) or file_name
