"""The GDC's sample sheet, which says whose file each download is."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.tables.folders import files_at
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note, warn
from daskglobal.stores.study.barcodes import Barcode
from daskglobal.stores.study.tissues import Tissue, tissue_named

_HEADINGS = (b"fileid", b"filename", b"sampleid")


class SheetSample(NamedTuple):
    name: str
    patient: str  # The sheet's Case ID.
    tissue: str  # In the sheet's words, such as "Tumor, Primary".


class _SheetRow(NamedTuple):
    sample: SheetSample
    file_name: str
    folder: str
    data_type: str


def is_sample_sheet(source: Source) -> bool:
    letters = re.sub(rb"[^a-z]", b"", source.start[:1000].lower())
    return all(heading in letters for heading in _HEADINGS)


def listed_files(sheets: Sequence[Source], files: Sequence[Source], options: ReadOptions) -> dict[Source, SheetSample]:
    """Each listed file with its sample. If no files are given, they are sought below the sheets' folders."""
    rows = sorted({row for sheet in sheets for row in _read_rows(open_table(sheet, options))}, key=_row_order)
    folders = dict.fromkeys(sheet.location.url.rpartition("/")[0] or "/" for sheet in sheets)
    candidates = files or [file for folder in folders for file in files_at(Source(folder))]
    by_folder = {"/".join(_unpacked(file.location.url).split("/")[-2:]): file for file in candidates}
    by_name = {_unpacked(file.file_name): file for file in candidates}
    times_listed = Counter(row.file_name for row in rows)
    found, absent = {}, []
    for row in rows:
        name = _unpacked(row.file_name)
        if file := by_folder.get(f"{row.folder}/{name}") or (times_listed[row.file_name] == 1 and by_name.get(name)):
            found[file] = row
        else:
            absent.append(row)
    if not found:
        raise InputError(
            f"{sheets[0]} is a GDC sample sheet, and none of its {counted(len(rows), 'file')} "
            f"({listing((row.file_name for row in absent), 1)}) was found. Give the folder of the download after it."
        )
    if len(kinds := sorted({row.data_type for row in found.values()})) > 1:
        raise InputError(f"{sheets[0]} lists several kinds of data: {listing(kinds)}. Give the files of one after it.")
    if lost := [row.file_name for row in absent if row.data_type in kinds]:
        warn(f"{counted(len(lost), 'file')} of {sheets[0]} could not be found: {listing(lost, 3)}.")
    if unlisted := [file.file_name for file in files if file not in found]:
        warn(f"Left out {counted(len(unlisted), 'file')} that {sheets[0]} does not list: {listing(unlisted, 3)}.")
    return _numbered({file: row.sample for file, row in found.items()})


def _row_order(row: _SheetRow) -> tuple[str, str, str]:
    return row.sample.name, row.file_name, row.folder


def _unpacked(name: str) -> str:
    return name.removesuffix(".gz")


def _read_rows(table: Table) -> list[_SheetRow]:
    needed = [table.column(name) for name in ("File ID", "File Name", "Sample ID")]
    # Newer sheets split Sample Type into Tissue Type and Tumor Descriptor.
    headings = (["datatype"], ["caseid"], ["tissuetype", "sampletype"], ["tumordescriptor"])
    columns = [*needed, *map(table.find, headings)]
    batch = table.read([column for column in columns if column is not None])
    cells = [[""] * len(batch.lines) if column is None else batch.text[column].to_pylist() for column in columns]
    return [
        _SheetRow(_tumour_among(samples, cases, tissues, descriptors), file_name, folder, data_type)
        for folder, file_name, samples, data_type, cases, tissues, descriptors in zip(*cells, strict=True)
    ]


def _tumour_among(names: str, cases: str, tissues: str, descriptors: str) -> SheetSample:
    """The sample of a row. A file that was made from a tumour and its normal lists both, with commas between."""
    count = names.count(",") + 1

    def split(cell: str) -> list[str]:
        parts = [part.strip() for part in cell.split(",")]
        return parts if len(parts) == count else [cell] * count

    def is_normal(sample: SheetSample) -> bool:
        barcode = Barcode.parse(sample.name)
        return Tissue.NORMAL in (tissue_named(sample.tissue), barcode and barcode.tissue)

    words = [", ".join(filter(None, pair)) for pair in zip(split(tissues), split(descriptors), strict=True)]
    return min(map(SheetSample, split(names), split(cases), words), key=is_normal)


def _numbered(samples: dict[Source, SheetSample]) -> dict[Source, SheetSample]:
    """Give a sample's later files names of their own, which no other sample of the sheet has."""
    listed, used = {sample.name for sample in samples.values()}, set[str]()
    renamed: dict[str, str] = {}
    for file, sample in samples.items():
        name, number = sample.name, 1
        while name in used or (number > 1 and name in listed):
            number += 1
            name = f"{sample.name}-{number}"
        used.add(name)
        samples[file] = sample._replace(name=name)
        if number > 1:
            renamed.setdefault(sample.name, name)
    if renamed:
        example = next(iter(renamed.values()))
        note(f"Several files have the sample {listing(renamed, 4)}. The later ones are numbered, as in {example}.")
    return samples
