"""The files that a folder or a pattern stands for."""

import re
from pathlib import Path

from daskglobal.errors import InputError
from daskglobal.readers.source import Source
from daskglobal.storage.location import PathLike

# What the GDC's client and file managers leave beside the data.
_CLUTTER = re.compile(r"(^|/)(\.|__MACOSX/|logs/|MANIFEST\.txt$|annotations\.txt$|Thumbs\.db$)|\.(parcel|tbi|csi)$")


def expand(path: PathLike) -> list[Source]:
    """A file itself, every file below a folder, or the files that match a pattern with `*`."""
    source = Source(path)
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
