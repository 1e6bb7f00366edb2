"""The layouts of clinical and covariate tables. Each gives the same thing: every variable's cells, as text."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.matrix import check_samples, first_column
from daskglobal.inputs.tables import limits, vocabulary
from daskglobal.inputs.tables.numbers import is_number
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note, warn
from daskglobal.stores.study.barcodes import Barcode

ShareKnown = Callable[[list[str]], float]  # The share of some names that are samples of the cohort's other layers.

PLINK = "PLINK table"
_SAMPLE_HEADINGS = (*vocabulary.SAMPLE, "sampid", "sampleidentifier", "modelid", "depmapid")
_PATIENT_HEADINGS = (*(word for word in vocabulary.PATIENT if word != "caseid"), "subjid", "caseid")
_VARIABLE = re.compile(
    r"(geno(type)?|expr(ession)?)?(pcs?|peer|inferredcov|factor|covar(iate)?|cov|sv|ev|hcp)\d+"
    r"|age|sex|gender|batch|platform|pcr|bmi|race|stage|grade|rin|smoking|(tumou?r)?purity|ploidy|yearstobirth"
)
_ACCESSION = re.compile(r"GSM\d|[SED]RR\d|ACH-\d|C3[LN][-.]\d|(HG|NA)\d{5}|(sample|patient)[-_. ]?\d", re.IGNORECASE)
_PLINK_SUFFIX = re.compile(r"\.(fam|eigenvec|cov|covar|qcovar|phen|pheno)(\.gz)?$", re.IGNORECASE)
_NAMES_LOOKED_AT = 200
_FEWEST_SAMPLES_ACROSS = 8


@dataclass(frozen=True)
class ClinicalCells:
    layout: str
    id_heading: str
    ids: list[str]  # (row,) They may repeat, or be empty.
    headings: list[str]  # (variable,)
    variables: list[pa.Array]  # (variable, row)
    place: Callable[[int, int], str]  # Where the file has a row's cell of a variable.

    def rows(self, kept: Sequence[int]) -> "ClinicalCells":
        return replace(
            self,
            ids=[self.ids[row] for row in kept],
            variables=[cells.take(pa.array(kept, pa.int64())) for cells in self.variables],
            place=lambda row, variable: self.place(kept[row], variable),
        )


def clinical_cells(table: Table, share_known: ShareKnown) -> ClinicalCells:
    if any(row.cells[0].lower().startswith("!series_") for row in table.rows[:5]):
        return _geo_characteristics(table)
    _skip_further_headings(table)
    if table.options.samples_in != "columns" and _use_plink_header(table):
        return _plink(table)
    if _samples_in_columns(table, share_known):
        return _variables_in_rows(table)
    identifier = _identifier(table, share_known)
    _check_header(table, identifier)
    _warn_of_measurements_as_names(table, identifier)
    return _variables_in_columns(table, identifier)


def _variables_in_columns(table: Table, identifier: int) -> ClinicalCells:
    others = [column for column, name in enumerate(table.names) if name and column != identifier]
    unnamed = [column for column, name in enumerate(table.names) if not name and column > identifier]
    if unnamed := [column + 1 for column in unnamed if any(table.preview(column))]:
        warn(f"{table.name}: left out the columns without a heading: {listing(unnamed)}.")
    if not others:
        raise InputError(f"{table.name} has one column. A clinical table needs more; check --delimiter.")
    batch = table.read([identifier, *others])
    limits.check(table.name, len(batch.lines), limits.SAMPLES, "samples")
    ids = batch.text[identifier].to_pylist()
    return ClinicalCells(
        "clinical table",
        table.names[identifier],
        ids,
        [table.names[column] for column in others],
        [batch.text[column] for column in others],
        lambda row, variable: table.place(batch.lines[row], others[variable]),
    )


def _variables_in_rows(table: Table) -> ClinicalCells:
    """The covariates of MatrixEQTL, FastQTL, tensorQTL and GTEx, and the clinical files of Firehose and LinkedOmics."""
    first = first_column(table)
    samples = [column for column, name in enumerate(table.names) if name and column != first]
    if not samples:
        raise InputError(f"{table.name} has one column. A clinical table needs more; check --delimiter.")
    check_samples(table.name, [table.names[column] for column in samples])
    batch = table.read([first, *samples])
    headings = batch.text[first].to_pylist()
    if "" in headings:
        raise InputError(f"{table.name}, line {batch.lines[headings.index('')]} has no name for its variable. Add it.")
    limits.check(table.name, len(headings), limits.COLUMNS, "variables")
    by_variable = zip(*(batch.text[column].to_pylist() for column in samples), strict=True)
    return ClinicalCells(
        "clinical table with samples in columns",
        "",
        [table.names[column] for column in samples],
        headings,
        [pa.array(cells, pa.string()) for cells in by_variable],
        lambda row, variable: f"{table.name}, line {batch.lines[variable]}, sample {table.names[samples[row]]}",
    )


def _geo_characteristics(table: Table) -> ClinicalCells:
    """The lines above a series matrix. A cell is `key: value`, and one line may have different keys."""
    accessions: list[str] = []
    variables: dict[str, dict[int, str]] = {}
    for row in table.all_rows():
        label, *cells = row.cells
        field = label.lower().removeprefix("!sample_")
        if field == "!series_matrix_table_begin":
            break
        if field == "geo_accession":
            accessions = row.values[1:]
        elif field in ("title", "source_name_ch1", "platform_id"):
            variables[field.removesuffix("_ch1")] = dict(enumerate(cells))
        elif field.startswith("characteristics_ch"):
            for sample, cell in enumerate(cells):
                key, value = cell.split(":", 1) if ":" in cell else (f"line_{row.line}", cell)
                if value.strip():
                    heading = key.strip() + field.removeprefix("characteristics").removesuffix("_ch1")
                    variables.setdefault(heading, {}).setdefault(sample, value.strip())
    if not accessions or not variables:
        raise InputError(f"{table.name} describes no samples: it lacks !Sample_geo_accession. Download it again.")
    headings = list(variables)
    return ClinicalCells(
        "GEO series matrix",
        "geo_accession",
        accessions,
        headings,
        [pa.array([cells.get(row, "") for row in range(len(accessions))], pa.string()) for cells in variables.values()],
        lambda row, variable: f"{table.name}, sample {accessions[row]}, {headings[variable]}",
    )


def _use_plink_header(table: Table) -> bool:
    """Whether the table is PLINK's. Its header may start with #, and some kinds of file have none."""
    for index, row in enumerate(table.rows[: table.header_index + 1]):
        if "iid" in map(vocabulary.plain, row.values[:_NAMES_LOOKED_AT]):
            table.use_header(index)
            table.begin([name.removeprefix("#") for name in table.names], index + 1)
            return True
    suffix, header = _PLINK_SUFFIX.search(table.name), table.rows[table.header_index]
    if not suffix or table.options.header_line or len(header.cells) < 3 or not is_number(header.values[-1]):
        return False
    prefix = {"eigenvec": "PC", "phen": "PHENO", "pheno": "PHENO"}.get(suffix[1].lower(), "COVAR")
    names = [f"{prefix}{number}" for number in range(1, len(header.cells) - 1)]
    names = ["FID", "IID", *(["PAT", "MAT", "SEX", "PHENO1"] if suffix[1].lower() == "fam" else names)]
    table.begin(names, table.header_index)
    note(f"{table.name} has no header. As in PLINK, its columns are {listing(names)}.")
    return True


def _plink(table: Table) -> ClinicalCells:
    """A sample is its IID or, where families reuse those, FID_IID, as in a layer of genotypes."""
    identifier = table.column(table.options.id_column or "IID")
    cells = replace(_variables_in_columns(table, identifier), layout=PLINK)
    families = next((cells.variables[n] for n, name in enumerate(cells.headings) if name.upper() == "FID"), None)
    if families is None or table.options.id_column:
        return cells
    full_names = [f"{family}_{sample}" for family, sample in zip(families.to_pylist(), cells.ids, strict=True)]
    return replace(cells, ids=full_names) if len(set(full_names)) > len(set(cells.ids)) else cells


def _skip_further_headings(table: Table) -> None:
    """TCGA's Biotab files have two more rows of headings, and CPTAC's tables a row of types."""
    for index in range(table.header_index + 1, min(table.header_index + 3, len(table.rows) - 1)):
        cells = table.rows[index].cells
        if cells[0] == "data_type" or any(cell.startswith("CDE_ID:") for cell in cells):
            table.begin(table.names, index + 1)


def _samples_in_columns(table: Table, share_known: ShareKnown) -> bool:
    """Samples are in rows, unless the header looks more like samples, and the first column more like variables."""
    if table.options.samples_in or table.options.id_column:
        return table.options.samples_in == "columns"
    first = first_column(table)
    down = [cell for cell in table.preview(first) if cell][:_NAMES_LOOKED_AT]
    across = [name for column, name in enumerate(table.names) if name and column != first][:_NAMES_LOOKED_AT]
    if not down or not across:
        return False
    for_columns = _like_samples(across, share_known) + _like_variables(down)
    for_rows = _like_samples(down, share_known) + _like_variables(across)
    if for_columns >= 0.5 and for_columns > for_rows:
        return True
    one_shape = len(set(map(_shape, across))) == 1 < len(set(map(_shape, down)))
    if for_rows or not one_shape or len(across) < max(_FEWEST_SAMPLES_ACROSS, 2 * len(down)):
        return False
    warn(
        f"{table.name}: took {listing(across, 2)} for the samples, and {listing(down, 2)} for the variables. "
        "To settle it, give --samples-in columns or --samples-in rows."
    )
    return True


def _like_samples(names: list[str], share_known: ShareKnown) -> float:
    return max(share_known(names), float(np.mean([bool(Barcode.parse(n) or _ACCESSION.match(n)) for n in names])))


def _like_variables(names: list[str]) -> float:
    return float(np.mean([bool(_VARIABLE.fullmatch(vocabulary.plain(name))) for name in names]))


def _shape(name: str) -> str:
    """A name with every number as 0, so that S1 and S24 are alike."""
    return re.sub(r"\d+", "0", name)


def _identifier(table: Table, share_known: ShareKnown) -> int:
    """The column that the headings suggest, unless only another has the names of the cohort's samples."""
    suggested = _identifier_by_heading(table)
    if table.options.id_column or share_known([*table.preview(suggested), ""]):
        return suggested
    for column, heading in enumerate(table.names[:_NAMES_LOOKED_AT]):
        names = table.preview(column)
        if names and len(set(names)) == len(names) and not all(map(is_number, names)) and share_known(names) >= 0.5:
            note(f"{table.name}: took the samples' names from {heading!r}, since the cohort's other layers have them.")
            return column
    return suggested


def _identifier_by_heading(table: Table) -> int:
    """A sample's name is better than its patient's, and the GDC's barcodes are better than its UUIDs."""
    first = first_column(table)
    if table.options.id_column or not table.names[first]:
        return first
    found = table.find((*_SAMPLE_HEADINGS, *_PATIENT_HEADINGS, "id"))
    if found is None or (table.plain_names[first] == "id" and table.plain_names[found] not in _SAMPLE_HEADINGS):
        return first
    first_cells, found_cells = table.preview(first), table.preview(found)
    if len(set(found_cells)) < len(set(first_cells)) == len(first_cells) and all(
        map(str.__contains__, first_cells, found_cells)
    ):
        return first  # P1-T1 and P1-T2, beside their patient P1.
    return found if len(set(found_cells)) >= len(set(first_cells)) / 2 else first


def _check_header(table: Table, identifier: int) -> None:
    """Refuse a first line that holds a sample's values, which would be lost and become the headings."""
    heading = table.names[identifier]
    if table.options.header_line or not heading or table.plain_names[identifier] in vocabulary.KNOWN:
        return
    if heading in table.preview(identifier):
        return  # Tables that were joined, each with its header.
    like_the_ids = _shape(heading) != heading and _shape(heading) in map(_shape, table.preview(identifier))
    for column, name in enumerate(table.names):
        cells = Counter(table.preview(column))
        numbers_below = any(map(is_number, cells))
        if name and (name in cells or (is_number(name) and numbers_below and (like_the_ids or _fits(name, cells)))):
            raise InputError(
                f"{table.name}, line {table.rows[table.header_index].line} holds values ({listing(table.names, 3)}), "
                "not headings. Add a line that names the columns or, if these are their names, give --header-line."
            )


def _fits(number: str, cells: Counter[str]) -> bool:
    """Whether a number is written with as many characters as one of the cells, as an age among ages is."""
    return any(len(cell) == len(number) for cell in cells if is_number(cell))


def _warn_of_measurements_as_names(table: Table, identifier: int) -> None:
    heading, names = table.names[identifier], table.preview(identifier)
    if table.options.id_column or not heading or table.plain_names[identifier] in vocabulary.KNOWN:
        return
    if all(map(is_number, names)) and any(re.search(r"[.,]\d*[1-9]", name) for name in names):
        warn(f"{table.name}: took {heading} ({listing(names, 2)}) for the samples' names. If wrong, give --id-column.")
