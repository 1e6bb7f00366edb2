"""A path or an fsspec URL."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import fsspec

from daskglobal.errors import InputError

PathLike = str | os.PathLike[str]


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
        return cls(text.rstrip("/"))

    def __truediv__(self, name: str) -> "Location":
        return Location(f"{self.url}/{name}")

    def __str__(self) -> str:
        return self.url

    @property
    def local(self) -> bool:
        return "://" not in self.url

    def resolve(self) -> tuple[Any, str]:
        """The file system and the path within it. Listings are not cached, since other processes write too."""
        try:
            options = (
                {"use_listings_cache": False} if self.url.startswith(("s3://", "s3a://", "gs://", "gcs://")) else {}
            )
            return fsspec.core.url_to_fs(self.url, **options)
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

    def write(self, content: bytes) -> None:
        """Write the whole file or, if anything fails, none of it."""
        with self.reporting("write"):
            if not self.local:
                fs, path = self.resolve()
                fs.pipe_file(path, content)
                return
            target = Path(self.url)
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name(f".{uuid.uuid4().hex}.partial")
            try:
                partial.write_bytes(content)
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)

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
            fs, path = self.resolve()
            fs.rm(path, recursive=True)

    @contextlib.contextmanager
    def reporting(self, action: str) -> Iterator[None]:
        """Turn a failure of the file system into one message."""
        try:
            yield
        except Exception as error:
            # Object stores' clients raise errors of their own for missing credentials and unreachable servers.
            foreign = type(error).__module__.startswith(("botocore", "aiohttp", "google", "azure", "gcsfs"))
            if not (isinstance(error, OSError) or foreign):
                raise
            reason = str(getattr(error, "strerror", None) or error).rstrip(".")
            check = "the permissions and the free space" if self.local else "the URL and the environment's credentials"
            raise InputError(f"Cannot {action} {self}: {reason}. Check {check}.") from None
