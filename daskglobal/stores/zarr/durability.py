"""Flush local files to the disk. Until then, a node that crashes may keep a rename and lose what was renamed."""

import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

_THREADS = 16  # A file system commits waiting flushes together, and a network's round trips overlap.


def flush(path: Path) -> None:
    """Flush a file's content, or a folder's list of names."""
    windows = sys.platform == "win32"  # It flushes only files that are open for writing.
    if windows and path.is_dir():
        return
    try:
        descriptor = os.open(path, os.O_RDWR if windows else os.O_RDONLY)
    except PermissionError:  # A folder may let us add to it, but not read it.
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.EOPNOTSUPP):  # Some file systems cannot flush.
            raise
    finally:
        os.close(descriptor)


def flush_folders(folders: list[Path]) -> None:
    """Flush some folders, and the files in them."""
    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(flush, [path for folder in folders for path in (*folder.iterdir(), folder)]))
