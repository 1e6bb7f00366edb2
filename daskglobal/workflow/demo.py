"""The demo: two simulated cohorts as the files that a user would have, and what a scan finds in them."""

import io

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from daskglobal.engine.api import scan_to_zarr
from daskglobal.errors import InputError, listing
from daskglobal.inputs.ingest.api import ingest
from daskglobal.notes import note
from daskglobal.simulation.cohorts import Cohort, Platform
from daskglobal.stores.result.dataset import open_result
from daskglobal.stores.result.export import export
from daskglobal.stores.zarr.location import Location, PathLike

SETS = {"copy_number": "1Mb", "methylation": "50kb"}
_COHORTS = {"cohort_a": 120, "cohort_b": 80}
_PLANTED = "planted.tsv"
_LEVEL = 0.05


def demo(folder: PathLike = "daskglobal-demo") -> xr.Dataset:
    """Write two simulated cohorts as ordinary files, ingest them as `study.zarr`, and scan that into `result.zarr`."""
    for source, options in demo_files(str(folder)):
        ingest(f"{folder}/study.zarr", source, replace=True, **options)  # type: ignore[arg-type]
    result = scan_to_zarr(f"{folder}/study.zarr", f"{folder}/result.zarr", sets=SETS, overwrite=True)
    export(result, f"{folder}/result.tsv")
    note(planted_and_found(str(folder)))
    return result


def demo_files(folder: str) -> list[tuple[str, dict[str, str]]]:
    """Write the files, and give each layer's file with its options for `ingest`."""
    platform = Platform.draw(genes=1500, probes=6000, chromosomes=["8", "17", "20"], seed=0)
    cohorts = [Cohort(platform, name, n, (0, at)) for at, (name, n) in enumerate(_COHORTS.items(), 1)]
    genes = platform.genes.drop(columns="position").assign(strand=np.where(platform.genes["strand"] > 0, "+", "-"))
    tables = {
        _PLANTED: pd.concat({one.name: one.effects.round(3) for one in cohorts}, names=["cohort", "feature"]),
        "genes.tsv": genes,
        "probes.tsv": platform.probes.drop(columns="gene"),
    }
    layers = {
        "expression": ("expression.tsv", {"annotation": f"{folder}/genes.tsv", "transform": "logcpm"}),
        "copy_number": ("copy_number.seg", {}),
        "methylation": ("methylation.tsv", {"annotation": f"{folder}/probes.tsv", "transform": "logit"}),
        "samples": ("clinical.tsv", {}),
    }
    sources = []
    for cohort in cohorts:
        for (layer, (name, options)), table in zip(layers.items(), _tables(cohort), strict=True):
            tables[f"{cohort.name}/{name}"] = table
            sources.append((f"{folder}/{cohort.name}/{name}", {"cohort": cohort.name, "layer": layer, **options}))
    sources[0][1]["genome"] = "hg19"

    place = Location.of(folder)
    _check_ours(place, {name.partition("/")[0] for name in (*tables, "study.zarr", "result.zarr", "result.tsv")})
    for name, table in tables.items():
        (place / name).write(table.to_csv(sep="\t", lineterminator="\n").encode())
    gene_sets = "".join(f"{name}\tsimulated\t" + "\t".join(ids) + "\n" for name, ids in _gene_sets(platform).items())
    (place / "gene_sets.gmt").write(gene_sets.encode())
    note(f"Wrote two simulated cohorts to {folder}. {_PLANTED} lists the effects that were planted.")
    return sources


def planted_and_found(folder: str) -> str:
    """How the scan's hits compare with the truth."""
    planted = pd.read_csv(io.BytesIO((Location.of(folder) / _PLANTED).read() or b""), sep="\t", index_col=[0, 1]) != 0
    hits = open_result(f"{folder}/result.zarr")["q_perm"].to_series().unstack().loc[planted.index] <= _LEVEL
    return "\n".join(
        f"{name}: found {(hits[name] & planted[name]).sum()} of {planted[name].sum()} planted effects, "
        f"and {(hits[name] & ~planted[name]).sum()} others, at q_perm ≤ {_LEVEL}."
        for name in SETS
    )


def _check_ours(place: Location, names: set[str]) -> None:
    taken = sorted({*names, "gene_sets.gmt"} & set(place.names()))
    if place.is_file() or (taken and _PLANTED not in taken):
        raise InputError(f"The demo would replace {listing(taken or [place])} in {place}. Give it a new folder.")


def _tables(cohort: Cohort) -> list[pd.DataFrame]:
    """Read counts, segments, beta values and the clinical table."""
    platform, rng = cohort.platform, np.random.default_rng(cohort.seed)
    counts = rng.poisson(2 ** np.concatenate(list(cohort.expression())) * rng.uniform(0.5, 2, cohort.n))
    beta = expit(np.concatenate(list(cohort.methylation()))).round(3)
    headers = ["Sample", "Chromosome", "Start", "End", "Segment_Mean"]
    return [
        pd.DataFrame(counts, platform.genes.index, cohort.samples),
        cohort.segments.sort_values("sample", kind="stable").set_axis(headers, axis=1).set_index("Sample"),
        pd.DataFrame(beta, platform.probes.index, cohort.samples),
        cohort.clinical.convert_dtypes(),
    ]


def _gene_sets(platform: Platform) -> dict[str, list[str]]:
    """Random sets, and one from the end of the last chromosome, which the subtype and survival follow."""
    rng, ids = np.random.default_rng(0), platform.genes.index.to_numpy()
    drawn = {f"RANDOM_{at}": rng.choice(ids, 40, replace=False) for at in range(1, 10)}
    return {name: sorted(members) for name, members in ({"DISTAL_20Q": ids[-40:]} | drawn).items()}
