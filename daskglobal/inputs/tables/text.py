"""Bytes in any encoding and with any line ending → UTF-8, in chunks of whole lines."""

import codecs
import itertools
from collections.abc import Iterable, Iterator

from daskglobal.errors import InputError
from daskglobal.inputs.tables import limits
from daskglobal.notes import note

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONGEST_QUOTE = 2**16  # How far back a cut moves to keep a quoted cell with line breaks whole.


class TextDecoder:
    """Decodes one file. `encoding` is for lines that are not Unicode."""

    def __init__(self, name: str, encoding: str | None) -> None:
        self.name, self.encoding, self._guessed = name, encoding, False

    def chunks(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Each chunk ends in a line feed, the only line ending."""
        rest = b""
        for piece in _line_feeds(self._recode_wide(iter(pieces))):
            if b"\0" in piece:
                raise InputError(f"{self.name} is damaged, or is not a table: it holds binary data. Check the file.")
            first = piece.find(b"\n")
            limits.check(self.name, len(rest) + (len(piece) if first < 0 else first), limits.LINE_BYTES, _IN_A_LINE)
            if first < 0:
                rest += piece
                continue
            cut = piece.rfind(b"\n") + 1
            chunk, rest = b"".join((rest, memoryview(piece)[:cut])), piece[cut:]
            if (cut := _last_line_end(chunk)) < len(chunk):
                chunk, rest = chunk[:cut], chunk[cut:] + rest
            yield self._utf8(chunk)
        if rest := rest.rstrip(b"\x1a"):  # DOS ends a file with Ctrl-Z.
            yield self._utf8(rest if rest.endswith(b"\n") else rest + b"\n")

    def _recode_wide(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Recode UTF-16 and UTF-32, whose bytes cannot be searched for line ends."""
        first = next(pieces, b"")
        encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if first.startswith(mark)), None)
        even, odd = first[0:200:2].count(0), first[1:200:2].count(0)
        if encoding is None and max(even, odd) > len(first[:200]) / 4 > 4 * min(even, odd):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
        if encoding is None:
            yield from itertools.chain([first], pieces)
            return
        try:
            for text in codecs.iterdecode(itertools.chain([first], pieces), encoding):
                yield text.encode()
        except UnicodeError:
            raise InputError(f"{self.name} is cut short or damaged: it is not valid {encoding.upper()}.") from None

    def _utf8(self, chunk: bytes) -> bytes:
        if chunk.isascii():
            return chunk
        chunk = chunk.replace(codecs.BOM_UTF8, b"")  # Joined files have marks in the middle too.
        try:
            chunk.decode()
        except UnicodeError:
            if self.encoding is None and not self._guessed:
                self._guessed = True
                note(f"{self.name} is not UTF-8, and is read as Windows-1252. If names look wrong, give --encoding.")
            return b"\n".join(map(self._recode_legacy, chunk.split(b"\n")))
        return chunk

    def _recode_legacy(self, line: bytes) -> bytes:
        for encoding in ("utf-8", self.encoding or "cp1252"):
            try:
                return line.decode(encoding).encode()
            except UnicodeError:
                continue
        raise InputError(f"{self.name} is not {encoding} at {line[:40]!r}. Name its encoding with --encoding.")


_IN_A_LINE = "bytes in a line"


def _line_feeds(pieces: Iterable[bytes]) -> Iterator[bytes]:
    buffer = b""
    for piece in pieces:
        piece, buffer = buffer + piece, b""
        if b"\r" in piece:
            whole = piece.rstrip(b"\r")  # The line feed may come with the next piece.
            buffer = piece[len(whole) :][:2]
            piece = whole.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield piece
    if buffer:
        yield b"\n"


def _last_line_end(chunk: bytes) -> int:
    """The last line end that is not within a quoted cell."""
    if b'"' not in chunk or chunk.count(b'"') % 2 == 0:
        return len(chunk)
    end = len(chunk)
    while end > max(0, len(chunk) - _LONGEST_QUOTE):
        start = chunk.rfind(b"\n", 0, end - 1) + 1
        if chunk.count(b'"', start, end) % 2:
            return start or len(chunk)
        end = start
    return len(chunk)
