"""Does `check` find planted swaps, and do hidden factors remove the decoys' hits? The figures of docs/checking.md.

Run it as `python -m validation.checking --data FOLDER`, with the data folder of `data.py`.
"""

import functools
import tempfile
from pathlib import Path

import click
import dask
import numpy as np
import pandas as pd

import daskglobal as dg
from daskglobal.arraytypes import Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.run.in_memory import compute_chunks
from daskglobal.findings.checks.api import plan_check, run_check
from daskglobal.findings.checks.identity import CONFIRMED, MISMATCH, identify
from daskglobal.findings.checks.tasks import identity_rows, response_profiles
from daskglobal.notes import logger

ANNOTATIONS = {
    "brca_genomewide": "genes_hg19_symbol",
    "acc_genomewide": "genes_hg19_firehose",
    "coad_genomewide": "genes_hg19_entrez",
}
# Expressed means above 1 count per million in half of the samples.
SETTINGS = ScanSettings(sets={"copy_number": "1Mb"}, cohorts=tuple(ANNOTATIONS), min_expressed=0.5, expressed_above=1)
SEEDS = 20


def planted_owners(n_samples: int, rng: np.random.Generator) -> Integers:
    """Whose values each label gets, when a fifth of the samples are in pairs and in rings of three to five."""
    owners, chosen = np.arange(n_samples), rng.permutation(n_samples)[: round(n_samples / 5)]
    while len(chosen):
        size = int(rng.choice([2, 2, 3, 4]))
        ring, chosen = np.split(chosen, [size + (len(chosen) == size + 1)])
        owners[ring] = np.roll(ring, 1)
    return owners


def swap_figures(cohort: CohortPlan) -> dict[str, object]:
    """Read a cohort once, and plant the swaps in memory."""
    chunk = cohort, identity_rows(cohort, "copy_number")
    expression, copy_number = compute_chunks([chunk], functools.partial(response_profiles, set_index=0))[0]
    n_samples, runs = expression.shape[1], []
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        owners = planted_owners(n_samples, rng)
        found, swapped = identify(expression[:, owners], copy_number), owners != np.arange(n_samples)
        is_mismatch = found.verdict == MISMATCH
        runs.append(
            {
                "swapped": swapped.sum(),
                "found": (swapped & is_mismatch).sum(),
                "with the right owner": (swapped & is_mismatch & (found.best_match == owners)).sum(),
                "wrongly confirmed": (swapped & (found.verdict == CONFIRMED)).sum(),
                "false alarms": (~swapped & is_mismatch).sum(),
                "shuffles where nothing matches": not identify(
                    expression[:, rng.permutation(n_samples)], copy_number
                ).anything_matches,
            }
        )
    table = pd.DataFrame(runs)
    worst = {"fewest found in a run": table["found"].min(), "most false alarms in a run": table["false alarms"].max()}
    return {"samples": n_samples, **table.sum().to_dict(), **worst}


@click.command()
@click.option("--data", type=click.Path(file_okay=False, path_type=Path), required=True, help="See data.py.")
def main(data: Path) -> None:
    """Print both tables."""
    logger.setLevel("ERROR")
    with tempfile.TemporaryDirectory() as folder, dask.config.set(scheduler="synchronous"):
        study = Path(folder, "study.zarr")
        for name, annotation in ANNOTATIONS.items():
            files, genes = data / "cohorts" / name, data / f"annotation/{annotation}.tsv.gz"
            ingest = functools.partial(dg.ingest, study, cohort=name)
            ingest(files / "expression.tsv.gz", layer="expression", annotation=genes, transform="logcpm")
            ingest(files / "copy_number.seg.gz", layer="copy_number")
        plan = plan_check(study, SETTINGS, every_feature=True)
        click.echo(pd.DataFrame({cohort.name: swap_figures(cohort) for cohort in plan.cohorts}).to_string())
        found = run_check(plan)
        shares = found.decoys.pivot(index="cohort", columns="hidden_factors", values=["own", "decoy"])
        click.echo(f"\nPercent of features at p <= 0.001:\n{(100 * shares).round(2).to_string()}")
        click.echo(f"Advised: {found.hidden_factors}")


if __name__ == "__main__":
    main()
