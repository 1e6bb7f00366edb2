"""What a scan says of its patients: where it learnt who they are, and whether normals or repeats may be among them."""

from collections import Counter
from collections.abc import Iterator

from daskglobal.errors import counted, listing
from daskglobal.stores.study.clinical import ClinicalTable
from daskglobal.stores.study.name_hints import like_normals, like_repeats
from daskglobal.stores.study.patient_columns import PatientColumns
from daskglobal.stores.study.samples import Matching, count_left_out
from daskglobal.stores.study.tissues import Tissue, tissue_named


def patient_notes(matching: Matching, columns: PatientColumns) -> Iterator[str]:
    """Name the clinical columns that have left samples out, since they were guessed."""
    if not _table_decides(matching):
        return
    counts = count_left_out(matching.left_out)
    if columns.patient and counts.repeats:
        yield f"The column {columns.patient} names the patients. To change that, ingest with --patient-column."
    if columns.tissue and (counts.normals or counts.repeats):
        yield f"The tissues are those of {listing(columns.tissue)}. To change that, ingest with --tissue-column."


def patient_warnings(
    matching: Matching, table: ClinicalTable, columns: PatientColumns, named: set[str]
) -> Iterator[str]:
    """Warn of normals and repeats that stay in the scan. `named` has the clinical columns that the settings name."""
    yield from _known_normals(matching, named & set(columns.tissue))
    yield from _known_repeats(matching, columns.patient, named)
    if "tissue" not in columns.settled:
        yield from _likely_normals(matching, table, [column for column in columns.doubtful if column not in named])
        yield from _blind_choices(matching, columns)
    if "patient" not in columns.settled:
        yield from _likely_repeats(matching)


def _table_decides(matching: Matching) -> bool:
    """Whether some samples have no barcode and are in no sample sheet, so that only the clinical table knows them."""
    return not all(origin.barcode or origin.in_sheet for origin in matching.origins)


def _known_normals(matching: Matching, named_columns: set[str]) -> Iterator[str]:
    normals, total = sum(origin.tissue == Tissue.NORMAL for origin in matching.origins), len(matching.names)
    if normals:
        reason = f"the scan names {listing(sorted(named_columns))}" if named_columns else "there are no tumours"
        yield f"{normals:,} of the {total:,} samples are normal tissue. They stay, since {reason}."


def _known_repeats(matching: Matching, column: str | None, named: set[str]) -> Iterator[str]:
    samples_each = Counter(origin.person for origin in matching.origins)
    if len(samples_each) < len(matching.names) and column not in named:
        remedy = f"Give --strata {column}" if column else "Add a clinical column of patients, and give it as --strata"
        yield (
            f"the {len(matching.names):,} samples are of {counted(len(samples_each), 'patient')}, and count as "
            f"independent. {remedy} to compare within patients."
        )


def _likely_normals(matching: Matching, table: ClinicalTable, doubtful_columns: list[str]) -> Iterator[str]:
    for column in doubtful_columns:
        words = table.of_samples(column, matching).dropna().astype(str)
        if normal := [word for word in words if tissue_named(word) == Tissue.NORMAL]:
            yield (
                f"{column} is {normal[0]!r} for {counted(len(normal), 'sample')}, which are scanned as tumours. Ingest "
                f"the clinical table with --tissue-column {column} if they are normal tissue, and else with "
                "--tissue-column none."
            )
            return
    pairs = zip(matching.names, matching.origins, strict=True)
    if names := like_normals(
        [name for name, origin in pairs if origin.tissue == Tissue.UNKNOWN and not origin.barcode]
    ):
        yield (
            f"{counted(len(names), 'sample')} named like normal tissue ({listing(names, 2)}) would be scanned as "
            "tumours. To leave them out, give the clinical table a column tissue that says tumour or normal."
        )


def _blind_choices(matching: Matching, columns: PatientColumns) -> Iterator[str]:
    if (
        _table_decides(matching)
        and columns.patient
        and not columns.tissue
        and count_left_out(matching.left_out).repeats
    ):
        yield (
            "some patients have several samples, and no column says which is the tumour, so one was taken by its name. "
            "Give the clinical table a column tissue or, if all are tumours, ingest it with --tissue-column none."
        )


def _likely_repeats(matching: Matching) -> Iterator[str]:
    pairs = zip(matching.names, matching.origins, strict=True)
    if groups := like_repeats([name for name, origin in pairs if not origin.has_patient]):
        yield (
            f"some names look like samples of one patient ({'; '.join(listing(group, 3) for group in groups[:2])}), "
            "and count as independent. To keep one of each patient, give the clinical table a column patient."
        )
