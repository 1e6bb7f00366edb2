"""The GDC's sample sheet, which says whose file each download is."""

import re
from collections import Counter
from collections.abc import Sequence

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.tables.folders import files_at
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note, warn

_HEADINGS = (b"fileid", b"filename", b"sampleid")


def is_sample_sheet(source: Source) -> bool:
    letters = re.sub(rb"[^a-z]", b"", source.start[:1000].lower())
    return all(heading in letters for heading in _HEADINGS)


def listed_files(sheets: Sequence[Source], files: Sequence[Source], options: ReadOptions) -> dict[Source, str]:
    """Each listed file with its sample. If no files are given, they are sought below the sheets' folders."""
    rows = [row for sheet in sheets for row in _rows(open_table(sheet, options))]
    folders = dict.fromkeys(sheet.location.url.rpartition("/")[0] or "/" for sheet in sheets)
    offered = files or [each for folder in folders for each in files_at(Source(folder))]
    by_folder = {"/".join(_unpacked(each.location.url).split("/")[-2:]): each for each in offered}
    by_name = {_unpacked(each.file_name): each for each in offered}
    times = Counter(name for _, name, _, _ in set(rows))
    found, absent = {}, []
    for folder, name, sample, kind in sorted(set(rows), key=lambda row: (row[2], row[1], row[0])):
        file = by_folder.get(f"{folder}/{_unpacked(name)}") or (times[name] == 1 and by_name.get(_unpacked(name)))
        if file:
            found[file] = sample, kind
        else:
            absent.append(name)
    if not found:
        raise InputError(
            f"{sheets[0]} is a GDC sample sheet, and none of its {counted(len(rows), 'file')} ({listing(absent, 1)}) "
            "was found. Give the folder of the download after it."
        )
    if len(kinds := sorted({kind for _, kind in found.values()})) > 1:
        raise InputError(f"{sheets[0]} lists several kinds of data: {listing(kinds)}. Give the files of one after it.")
    if lost := [name for _, name, _, kind in rows if kind in kinds and name in set(absent)]:
        warn(f"{counted(len(lost), 'file')} of {sheets[0]} could not be found: {listing(lost, 3)}.")
    if unlisted := [each.file_name for each in files if each not in found]:
        warn(f"Left out {counted(len(unlisted), 'file')} that {sheets[0]} does not list: {listing(unlisted, 3)}.")
    return _numbered({file: sample for file, (sample, _) in found.items()})


def _unpacked(name: str) -> str:
    return name.removesuffix(".gz")


def _rows(table: Table) -> list[tuple[str, str, str, str]]:
    """Each file's folder, name, sample and kind of data."""
    needed = [table.column(name) for name in ("File ID", "File Name", "Sample ID")]
    optional = [table.find(["datatype"]), table.find(["tissuetype", "sampletype"])]
    batch = table.read([*needed, *(at for at in optional if at is not None)])
    columns = [[""] * len(batch.lines) if at is None else batch.text[at].to_pylist() for at in (*needed, *optional)]
    return [
        (folder, name, _tumour(samples, tissues), kind)
        for folder, name, samples, kind, tissues in zip(*columns, strict=True)
    ]


def _tumour(samples: str, tissues: str) -> str:
    """A file that was made from a tumour and its normal lists both."""
    pairs = zip(samples.split(","), tissues.lower().split(","), strict=False)
    return next((sample for sample, tissue in pairs if "normal" not in tissue), samples.split(",")[0]).strip()


def _numbered(samples: dict[Source, str]) -> dict[Source, str]:
    seen = Counter[str]()
    for file, sample in samples.items():
        seen[sample] += 1
        samples[file] = sample if seen[sample] == 1 else f"{sample}-{seen[sample]}"
    if several := [sample for sample, count in seen.items() if count > 1]:
        note(f"Several files have the sample {listing(several, 4)}. The later ones are numbered, as in {several[0]}-2.")
    return samples
