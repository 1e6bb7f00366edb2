"""The demo's files: two simulated cohorts as a user would have them, with faults and findings planted in them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, listing
from daskglobal.notes import note
from daskglobal.simulation.cohorts import Cohort, Platform
from daskglobal.stores.zarr.location import Location

PLANTED = "planted.tsv"
SILENCED_GENE = "GENE0774"  # Its promoter is methylated in every eighth patient of both cohorts.
DIFFERING_GENE = "GENE0242"  # It follows its copy number in the first cohort alone.
SWAPPED = ("cohort_b-007", "cohort_b-023")  # Each has the other's expression.
BATCH_COHORT, BATCH = "cohort_a", "third"  # That batch shifts the probes, and a fifth of the genes.

_COHORT_SIZES = {"cohort_a": 120, "cohort_b": 80}
_GENE_SETS = "gene_sets.gmt"
_UNMETHYLATED_LOGIT, _METHYLATED_LOGIT, _SILENCING_LOG2_FOLD = -3.0, 1.0, -3.0
# Added in the first cohort. The second gene is the one that the manual's query finds, and would be a weak hit.
_ADDED_SLOPES = {DIFFERING_GENE: 2.5, "GENE1475": 0.6}
_GENES_OF_THE_MANUAL = (SILENCED_GENE, *_ADDED_SLOPES, "GENE0279", "GENE0263")  # The batch spares them.
_BATCH_SHARE_OF_GENES, _BATCH_LOG2_FOLD, _BATCH_LOGIT = 0.2, 1.2, 1.0


class LayerFile(NamedTuple):
    path: str
    options: dict[str, str]  # For `ingest`.


class _Measurements(NamedTuple):
    log2_expression: Floats  # (gene, sample)
    logits: Floats  # (probe, sample)
    effects: pd.DataFrame  # Each gene's true slopes.


def write_demo_files(folder: str, outputs: tuple[str, ...]) -> list[LayerFile]:
    """Write the files, unless they or the demo's later `outputs` would replace a user's."""
    location = Location.of(folder)
    _check_nothing_is_replaced(location, {PLANTED, _GENE_SETS, "genes.tsv", "probes.tsv", *_COHORT_SIZES, *outputs})
    platform = Platform.draw(genes=1500, probes=6000, chromosomes=["8", "17", "20"], seed=0)
    cohorts = [Cohort(platform, name, n, (0, number)) for number, (name, n) in enumerate(_COHORT_SIZES.items(), 1)]
    measured = {cohort.name: _measurements(cohort) for cohort in cohorts}
    tables = {
        PLANTED: pd.concat({name: one.effects.round(3) for name, one in measured.items()}, names=["cohort", "feature"]),
        "genes.tsv": platform.genes.drop(columns="position").assign(
            strand=np.where(platform.genes.strand > 0, "+", "-")
        ),
        "probes.tsv": platform.probes.drop(columns="gene"),
    }
    layers = {
        "expression": ("expression.tsv", {"annotation": f"{folder}/genes.tsv", "transform": "logcpm"}),
        "copy_number": ("copy_number.seg", {}),
        "methylation": ("methylation.tsv", {"annotation": f"{folder}/probes.tsv", "transform": "logit"}),
        "samples": ("clinical.tsv", {}),
    }
    files = []
    for cohort in cohorts:
        for (layer, (name, options)), table in zip(layers.items(), _tables(cohort, measured[cohort.name]), strict=True):
            tables[f"{cohort.name}/{name}"] = table
            files.append(
                LayerFile(f"{folder}/{cohort.name}/{name}", {"cohort": cohort.name, "layer": layer, **options})
            )
    files[0].options["genome"] = "hg19"

    for name, table in tables.items():
        (location / name).write(table.to_csv(sep="\t", lineterminator="\n").encode())
    gene_sets = "".join(f"{name}\tsimulated\t" + "\t".join(ids) + "\n" for name, ids in _gene_sets(platform).items())
    (location / _GENE_SETS).write(gene_sets.encode())
    note(f"Wrote two simulated cohorts to {folder}. {PLANTED} lists the effects that were planted.")
    return files


def _check_nothing_is_replaced(folder: Location, names: set[str]) -> None:
    existing = [] if folder.is_file() else sorted(names & set(folder.names()))
    if folder.is_file() or (existing and PLANTED not in existing):
        raise InputError(f"The demo would replace {listing(existing or [folder])} in {folder}. Give it a new folder.")


def _measurements(cohort: Cohort) -> _Measurements:
    """The simulated values, with the silenced gene, the differing gene and the batch added."""
    genes, rng = cohort.platform.genes, np.random.default_rng([*cohort.seed, 100])
    expression, logits = np.concatenate(list(cohort.expression())), np.concatenate(list(cohort.methylation()))
    effects = cohort.effects.copy()

    row, methylated = genes.index.get_loc(SILENCED_GENE), np.arange(cohort.n_samples) % 8 == 0
    promoter = cohort.platform.probes["gene"].to_numpy() == row
    state = np.where(methylated, _METHYLATED_LOGIT, _UNMETHYLATED_LOGIT)
    logits[promoter] = state + rng.normal(0, 0.3, logits[promoter].shape)
    expression[row] += _SILENCING_LOG2_FOLD * methylated
    effects.loc[SILENCED_GENE, "methylation"] = _SILENCING_LOG2_FOLD / (_METHYLATED_LOGIT - _UNMETHYLATED_LOGIT)

    if cohort.name == next(iter(_COHORT_SIZES)):
        for name, slope in _ADDED_SLOPES.items():
            copy_number = cohort.copy_number(genes.loc[name, "chrom"], np.array([genes.loc[name, "position"]]))[0]
            expression[genes.index.get_loc(name)] += slope * copy_number
            effects.loc[name, "copy_number"] += slope

    if cohort.name == BATCH_COHORT:
        in_batch = (cohort.clinical["batch"] == BATCH).to_numpy()
        spared = genes.index.isin(_GENES_OF_THE_MANUAL)
        shifted = ~spared & (rng.random(len(genes)) < _BATCH_SHARE_OF_GENES)
        expression += np.outer(shifted * rng.choice([-1, 1], len(genes)), _BATCH_LOG2_FOLD * in_batch)
        spared_probes = np.isin(cohort.platform.probes["gene"], np.flatnonzero(spared))
        logits += np.outer(~spared_probes, _BATCH_LOGIT * (in_batch - in_batch.mean()))
    return _Measurements(expression, logits, effects)


def _tables(cohort: Cohort, measured: _Measurements) -> list[pd.DataFrame]:
    """Read counts, segments, beta values and the clinical table. The swap is made in the counts."""
    platform, rng = cohort.platform, np.random.default_rng(cohort.seed)
    counts = rng.poisson(2**measured.log2_expression * rng.uniform(0.5, 2, cohort.n_samples))
    swap = dict(zip(SWAPPED, reversed(SWAPPED), strict=True))
    headers = ["Sample", "Chromosome", "Start", "End", "Segment_Mean"]
    return [
        pd.DataFrame(counts, platform.genes.index, cohort.samples).rename(columns=swap)[cohort.samples],
        cohort.segments.sort_values("sample", kind="stable").set_axis(headers, axis=1).set_index("Sample"),
        pd.DataFrame(expit(measured.logits).round(3), platform.probes.index, cohort.samples),
        cohort.clinical.convert_dtypes(),
    ]


def _gene_sets(platform: Platform) -> dict[str, list[str]]:
    """Random sets, and one from the end of the last chromosome, which the subtype and survival follow."""
    rng, ids = np.random.default_rng(0), platform.genes.index.to_numpy()
    drawn = {f"RANDOM_{number}": rng.choice(ids, 40, replace=False) for number in range(1, 10)}
    return {name: sorted(members) for name, members in ({"DISTAL_20Q": ids[-40:]} | drawn).items()}
