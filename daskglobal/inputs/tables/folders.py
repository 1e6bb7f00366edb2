"""The files that a folder, a tar archive or a pattern stands for."""

import re
import tarfile
from functools import cached_property
from pathlib import Path

from daskglobal.errors import InputError
from daskglobal.inputs.tables.optional_libraries import reporting_damage
from daskglobal.inputs.tables.source import Source
from daskglobal.stores.zarr.location import PathLike

# What the GDC's client and file managers leave beside the data.
_CLUTTER = re.compile(r"(^|/)(\.|__MACOSX/|logs/|MANIFEST\.txt$|annotations\.txt$|Thumbs\.db$)|\.(parcel|tbi|csi)$")
_PIECE_BYTES = 2**22


class _Member(Source):
    def __init__(self, archive: Source, entry: tarfile.TarInfo) -> None:
        super().__init__(archive.location / entry.name)
        self.name, self._archive, self._entry = f"{archive}/{entry.name}", archive, entry

    @cached_property
    def path(self) -> Path:
        with self._archive.reporting(), self._archive.unpacked_path.open("rb") as stream:
            stream.seek(self._entry.offset_data)
            size = self._entry.size
            return self.copy(stream.read(min(_PIECE_BYTES, size - offset)) for offset in range(0, size, _PIECE_BYTES))


def expand(path: PathLike) -> list[Source]:
    """A file itself, every file in a folder or a tar archive, or the files that match a pattern with `*`."""
    sources = files_at(Source(path))
    return _members(sources[0]) if len(sources) == 1 and sources[0].start[257:262] == b"ustar" else sources


def _members(archive: Source) -> list[Source]:
    with reporting_damage(archive, "a tar archive"), tarfile.open(archive.unpacked_path, "r:") as tar:
        entries = [entry for entry in tar if entry.isreg() and not _CLUTTER.search(entry.name.removeprefix("./"))]
    if not entries:
        raise InputError(f"There is no file in {archive}. Check the download.")
    return [_Member(archive, entry) for entry in sorted(entries, key=lambda entry: entry.name)]


def files_at(source: Source) -> list[Source]:
    if source.location.url.startswith(("http:", "https:")) or "::" in source.location.url:
        return [source]
    with source.reporting():
        fs, inner = source.location.resolve()
        if fs.isdir(inner):
            found = [name for name in fs.find(inner) if not _CLUTTER.search(name[len(inner) :])]
        elif "*" in inner and not fs.exists(inner):
            found = [name for name in fs.glob(inner) if fs.isfile(name)]
        elif source.location.local and not fs.exists(inner) and Path(f"{inner}.bed").is_file():
            found = [f"{inner}.bed"]  # PLINK's users name the three files by what they share.
        else:
            return [source]
    if not found:
        raise InputError(f"There is no file in {source}. Check the path.")
    return [Source(name if source.location.local else fs.unstrip_protocol(name)) for name in sorted(found)]
