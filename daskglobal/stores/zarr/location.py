"""A path or an fsspec URL."""

import contextlib
import os
import shutil
import tarfile
import uuid
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import fsspec

from daskglobal.errors import InputError
from daskglobal.stores.zarr.durability import flush
from daskglobal.stores.zarr.urls import split_url

PathLike = str | os.PathLike[str]


class AccessDeniedError(InputError):
    """A server refused a request. Without the right to list, S3 answers so for a file that is absent."""


@dataclass(frozen=True)
class Location:
    """An absolute place that any process can resolve. It holds no credentials, so it may travel in a graph."""

    url: str

    @classmethod
    def of(cls, path: "PathLike | Location") -> "Location":
        if isinstance(path, Location):
            return path
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(
                f"Expected a path or a URL, and got {'nothing' if isinstance(path, str) else type(path).__name__}."
            )
        text = os.fspath(path).removeprefix("file://")
        if "://" not in text:
            return cls(str(Path(text).expanduser().resolve()))
        if any(urlsplit(part).password for part in text.split("::")):
            raise InputError("A URL holds a password, which would reach graphs and logs. Put it in the environment.")
        before, inner, after = split_url(text)
        return cls(before + inner.rstrip("/") + after)

    def __truediv__(self, name: str) -> "Location":
        if self.local:
            return Location(f"{self.url}/{name}")
        before, path, after = split_url(self.url)
        return Location(f"{before}{path}{'/' * bool(path)}{name}{after}")

    @property
    def parent(self) -> "Location":
        before, path, after = split_url(self.url)
        return Location(before + path.rpartition("/")[0] + after)

    @property
    def name(self) -> str:
        return split_url(self.url)[1].rpartition("/")[2]

    def __str__(self) -> str:
        return self.url

    @property
    def local(self) -> bool:
        return "://" not in self.url

    def resolve(self) -> tuple[Any, str]:
        """The file system and the path within it. Listings are not cached, since other processes write too."""
        if self.local:
            return fsspec.filesystem("file"), Path(self.url).as_posix()
        try:
            options = (
                {"use_listings_cache": False} if self.url.startswith(("s3://", "s3a://", "gs://", "gcs://")) else {}
            )
            fs, path = fsspec.core.url_to_fs(self.url, **options)
            return fs, path
        except ImportError as error:
            raise InputError(f"{self}: {error}. For S3, install daskglobal's s3 extra.") from None
        except ValueError as error:
            raise InputError(f"{self}: {error}. Give a path, or a URL that fsspec knows.") from None

    def read(self) -> bytes | None:
        """The file's content, or None if there is no such file."""
        with self.reporting("read"), contextlib.suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
            if self.local:
                return Path(self.url).read_bytes()
            fs, path = self.resolve()
            return bytes(fs.cat_file(path))
        return None

    def read_optional(self) -> bytes | None:
        """As `read`, for a file that may be absent from a store that is known to be readable."""
        with contextlib.suppress(AccessDeniedError):
            return self.read()
        return None

    def read_files(self, names: Sequence[str], *, last_bytes: int | None = None) -> list[bytes | None]:
        """Several files of this folder, or their ends. An object store is asked for all at once."""
        start = -last_bytes if last_bytes else 0
        if self.local:
            with self.reporting("read"):
                return [_read_local(Path(self.url, name), start) for name in names]
        with self.reporting("read"):
            fs, folder = self.resolve()
            paths = [(Location(folder) / name).url.removeprefix("/" * (not folder)) for name in names]
            answers = fs.cat_ranges(paths, [start or None] * len(paths), [None] * len(paths), on_error="return")
        # A failed request is made again singly, which tells an absent file from a fault. A server may ignore a range.
        contents = (
            (self / name).read_optional() if isinstance(answer, BaseException) else bytes(answer)
            for name, answer in zip(names, answers, strict=True)
        )
        return [content and content[start:] for content in contents]

    def write(self, content: bytes, *, durable: bool = False) -> None:
        """Write the whole file or, if anything fails, none of it. A `durable` write also outlasts a crashed node."""
        with self.reporting("write"):
            if not self.local:
                fs, path = self.resolve()
                fs.pipe_file(path, content)
                return
            target = Path(self.url)
            if durable:
                self.parent.make_folder()
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name(f".{uuid.uuid4().hex}.partial")
            try:
                partial.write_bytes(content)
                if durable:
                    flush(partial)
                partial.replace(target)
                if durable:
                    flush(target.parent)
            finally:
                partial.unlink(missing_ok=True)

    def create(self, content: bytes) -> bool:
        """Write the file only if it is absent, in one step, and say whether it was."""
        with self.reporting("write"), contextlib.suppress(FileExistsError):
            if self.local:
                self.parent.make_folder()
                with Path(self.url).open("xb") as file:
                    file.write(content)
                return True
            fs, path = self.resolve()
            try:
                fs.pipe_file(path, content, mode="create")
            except OSError:  # The file exists, two conditional writes have met, or the server has no such writes.
                if (found := self.read()) is not None:
                    return found == content  # A request that was sent twice meets its own file.
                fs.pipe_file(path, content)
            return True
        return False

    def make_folder(self) -> None:
        """Make this local folder and those above it, durably."""
        folder = Path(self.url or "/")
        absent = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        for path in absent:
            flush(path.parent)

    def exists(self) -> bool:
        with self.reporting("read"):
            fs, path = self.resolve()
            return bool(fs.exists(path))

    def is_file(self) -> bool:
        with self.reporting("read"):
            fs, path = self.resolve()
            return bool(fs.isfile(path))

    def names(self) -> list[str]:
        """What this folder holds. A missing folder holds nothing."""
        with self.reporting("list"), contextlib.suppress(FileNotFoundError, NotADirectoryError):
            fs, path = self.resolve()
            entries = {entry.rstrip("/") for entry in fs.ls(path, detail=False)} - {path}
            return sorted(entry.rsplit("/", 1)[-1] for entry in entries)
        return []

    def remove(self) -> None:
        """Remove the file or the folder, if it is there."""
        with self.reporting("remove"), contextlib.suppress(FileNotFoundError):
            self.check_writable_store()
            fs, path = self.resolve()
            fs.rm(path, recursive=True)

    def move_to(self, target: "Location") -> None:
        """Move this folder to a vacant place in the same store. An object store copies it on its own side."""
        with target.reporting("write"):
            if self.local:
                target.parent.make_folder()
                shutil.move(self.url, target.url)
                return
            (fs, path), (_, target_path) = self.resolve(), target.resolve()
            files = fs.find(path)
            fs.copy(files, [target_path + file.removeprefix(path) for file in files])
        self.remove()

    def check_writable_store(self) -> None:
        """Refuse a URL under which files could not be replaced and removed safely."""
        before, path, _ = split_url(self.url)
        if before.endswith(("zip://", "tar://")):
            raise InputError(f"{self} lies in an archive, which can only be read. Write to a folder, and pack that.")
        if not self.local and set(path) & set("[*?"):
            raise InputError(
                f"{self} has [, * or ?, which an object store's client takes for a pattern of other files. "
                "Choose a name without them."
            )

    @contextlib.contextmanager
    def reporting(self, action: str) -> Iterator[None]:
        """Turn a failure of the file system into one message."""
        try:
            yield
        except Exception as error:
            # Object stores' clients raise errors of their own for missing credentials and unreachable servers.
            foreign = type(error).__module__.startswith(("botocore", "aiohttp", "google", "azure", "gcsfs"))
            if not (isinstance(error, OSError | zipfile.BadZipFile | tarfile.TarError) or foreign):
                raise
            reason = str(getattr(error, "strerror", None) or error).rstrip(".")
            check = "the permissions and the free space" if self.local else "the URL and the environment's credentials"
            denied = not self.local and (isinstance(error, PermissionError) or getattr(error, "status", None) == 403)
            raise (AccessDeniedError if denied else InputError)(
                f"Cannot {action} {self}: {reason}. Check {check}."
            ) from None


def _read_local(path: Path, start: int) -> bytes | None:
    """A file from `start`, which is 0 or counts from its end. None if there is no such file."""
    with contextlib.suppress(FileNotFoundError, NotADirectoryError), path.open("rb") as file:
        if start:
            file.seek(max(0, file.seek(0, os.SEEK_END) + start))
        return file.read()
    return None
