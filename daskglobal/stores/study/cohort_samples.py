"""Match a cohort's samples with all that the study knows of their patients and tissues."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from daskglobal.errors import InputError, listing
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.barcodes import Barcode
from daskglobal.stores.study.clinical import ClinicalTable
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.patients import Label, Labels, Patients
from daskglobal.stores.study.samples import Matching, MatchRules, count_left_out, match_names
from daskglobal.stores.study.tissues import tissue_named


def match_cohort(
    study: Study,
    cohort: str,
    layers: Mapping[str, Layer],
    rules: MatchRules | None = None,
    table: ClinicalTable | None = None,
) -> Matching:
    """The samples that a scan of these layers uses. `columns["samples"]` has their clinical rows, or `NO_ROW`.

    `table` is the cohort's clinical table, for a caller that has read some of it already.
    """
    table, rules = table or ClinicalTable(study, cohort), rules or MatchRules(needs_clinical=False)
    names = {name: layer.samples for name, layer in layers.items()} | {CLINICAL: table.samples}
    labels = Labels() if all_barcodes(layers) else Labels(_sheet_labels(study, cohort, layers), table.labels())
    patients = Patients(names.values(), labels)
    matching = match_names(names, patients, rules)
    if not _has_samples(matching, rules) and count_left_out(matching.left_out).normals:
        # There are no tumours, so this may be a study of normal tissue. A scan says so.
        of_normals = match_names(names, patients, replace(rules, keep_normals=True))
        matching = of_normals if _has_samples(of_normals, rules) else matching
    if not len(matching.names):
        raise _nothing_shared(
            cohort, names if rules.needs_clinical else {name: names[name] for name in layers}, matching
        )
    return matching


def _sheet_labels(study: Study, cohort: str, layers: Iterable[str]) -> dict[str, Label]:
    """What some layers' sample sheets said. Where they disagree, the first layer's counts."""
    sheet: dict[str, Label] = {}
    for layer in reversed(list(layers)):
        columns = study.sheet_columns(cohort, layer).fillna("").astype(str)
        sheet |= {name: Label(patient, tissue_named(words)) for name, patient, words in columns.itertuples()}
    return sheet


def all_barcodes(layers: Mapping[str, Layer]) -> bool:
    """Whether barcodes tell every sample's patient and tissue, so that no table need be read for them."""
    return all(Barcode.parse(name) for layer in layers.values() for name in layer.samples)


def _has_samples(matching: Matching, rules: MatchRules) -> bool:
    if rules.preferred_rows is None:
        return bool(len(matching.names))
    return bool(rules.preferred_rows[matching.columns[CLINICAL]].any())


def _nothing_shared(cohort: str, names: Mapping[str, Sequence[str]], matching: Matching) -> InputError:
    examples = "; ".join(f"{layer} has {listing(samples, 2)}" for layer, samples in names.items())
    normal = " Normal tissue is left out." if count_left_out(matching.left_out).normals else ""
    return InputError(
        f"The layers of {cohort} share no sample: {examples}.{normal} "
        "If they name samples differently, ingest them with a --sample-map."
    )
