"""Check a VCF file's text, and rewrite it in the one dialect that htslib reads."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from daskglobal.errors import InputError
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.text import TextDecoder

_BYTES_AT_ONCE = 2**22
_LOCUS = re.compile(rb"([^\s,<>]+|<[^\s,<>]+>)\t\d{1,11}\t")
_LEADING_PHASE = re.compile(rb"\t[/|](?=[\d.])")  # VCF 4.4 may write the call 1/1 as /1/1.


@dataclass(frozen=True)
class CheckedText:
    contigs: set[str]
    is_standard: bool  # Whether `standard_text` would change nothing.
    n_on_assemblies: int  # The records on a contig in angle brackets, which belongs to a separate assembly file.


def standard_text(source: Source, decoder: TextDecoder) -> Iterator[bytes]:
    return map(_joined, _lines(decoder, source.pieces(_BYTES_AT_ONCE)))


def check_text(source: Source, decoder: TextDecoder) -> CheckedText:
    """Refuse what htslib lets pass: a broken stream, and a row with a cell too many."""
    contigs, n_tabs, n_on_assemblies, checksums = set(), None, 0, {"saved": 0, "standard": 0}

    def pieces() -> Iterator[bytes]:
        for piece in source.pieces(_BYTES_AT_ONCE):
            checksums["saved"] = zlib.crc32(piece, checksums["saved"])
            yield piece

    def lines() -> Iterator[bytes]:
        for chunk_lines in _lines(decoder, pieces()):
            checksums["standard"] = zlib.crc32(_joined(chunk_lines), checksums["standard"])
            yield from chunk_lines

    for number, line in enumerate(lines(), 1):
        if line.startswith(b"#CHROM"):
            n_tabs = line.count(b"\t")
        elif line and not line.startswith(b"##"):
            locus = _LOCUS.match(line)
            if not locus or line.count(b"\t") != n_tabs:
                raise InputError(
                    f"{source}, line {number} is not a record with the header's columns, apart by tabs. "
                    "The file may be cut short: download it again, or correct the line."
                )
            if line.startswith(b"<"):
                n_on_assemblies += 1
            else:
                contigs.add(locus[1].decode())
    return CheckedText(contigs, checksums["saved"] == checksums["standard"], n_on_assemblies)


def _lines(decoder: TextDecoder, pieces: Iterator[bytes]) -> Iterator[list[bytes]]:
    """A chunk's lines at a time, in UTF-8, with nothing blank at their ends."""
    for chunk in decoder.chunks(pieces):
        if b"\t/" in chunk or b"\t|" in chunk:
            chunk = _LEADING_PHASE.sub(b"\t", chunk)
        yield [line.rstrip() for line in chunk.split(b"\n")[:-1]]


def _joined(lines: list[bytes]) -> bytes:
    return b"\n".join([*(line for line in lines if line and not line.startswith(b"<")), b""])
