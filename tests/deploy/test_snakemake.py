"""The example in deploy/snakemake runs under Snakemake itself."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from tests.deploy.programs import environment

EXAMPLE = Path(__file__).parents[2] / "deploy/snakemake"
SNAKEMAKE = os.environ.get("SNAKEMAKE") or shutil.which("snakemake")
GENES = pd.DataFrame({"chrom": "8", "position": np.arange(1, 21) * 3_000_000}, [f"gene{at}" for at in range(20)])


def write_cohort(folder, following, seed):
    """Files named as the demo's are, in which one gene follows its copy number."""
    rng, samples = np.random.default_rng(seed), [f"{folder.name}-{at}" for at in range(30)]
    ratios = pd.DataFrame(rng.normal(0, 0.5, (20, 30)), GENES.index, samples)
    counts = pd.DataFrame(rng.poisson(200 * 2 ** ratios.mul(GENES.index == following, axis=0)), GENES.index, samples)
    segments = ratios.stack().rename_axis(["gene", "ID"]).rename("seg.mean").reset_index().join(GENES, on="gene")
    segments["loc.start"], segments["loc.end"] = segments["position"] - 1_400_000, segments["position"] + 1_400_000
    folder.mkdir(parents=True)
    counts.to_csv(folder / "expression.tsv", sep="\t", index_label="gene")
    columns = ["ID", "chrom", "loc.start", "loc.end", "seg.mean"]
    segments[columns].to_csv(folder / "copy_number.seg", sep="\t", index=False)
    pd.DataFrame({"sample": samples, "age": rng.integers(40, 80, 30)}).to_csv(
        folder / "clinical.tsv", sep="\t", index=False
    )


def snakemake(folder, *flags):
    """Run it, and give the jobs that it starts, or would start."""
    command = [SNAKEMAKE, "--cores", "6", "--set-threads", "scan=1", "--scheduler", "greedy", *flags]
    ended = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True)
    printed = ended.stdout + ended.stderr
    assert ended.returncode == 0, printed + "".join(log.read_text() for log in folder.glob("results/**/*.log"))
    return set(re.findall(r"^ +output: results/(?:ingested/)?(\S+)", printed, re.MULTILINE))


def strongest(folder):
    return pd.read_table(folder / "results/hits.tsv").groupby("cohort")["feature"].first().to_dict()


@pytest.mark.skipif(not SNAKEMAKE, reason="needs snakemake on the PATH, or its path in SNAKEMAKE")
def test_cohorts_are_ingested_side_by_side_and_only_what_changed_runs_again(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "my work")
    data = folder / "daskglobal-demo"
    write_cohort(data / "cohort_a", "gene3", seed=0)
    write_cohort(data / "cohort_b", "gene7", seed=1)
    GENES.to_csv(data / "genes.tsv", sep="\t", index_label="id")
    layers = {f"cohort_{name}/{layer}" for name in "ab" for layer in ("expression", "copy_number", "samples")}

    assert snakemake(folder) == {*layers, "hits.tsv"}
    assert strongest(folder) == {"cohort_a": "gene3", "cohort_b": "gene7"}
    assert {node.path[1:] for node in dg.open_study(folder / "results/study.zarr").leaves} == layers
    assert snakemake(folder, "--dry-run") == set()

    counts = pd.read_table(data / "cohort_b/expression.tsv", index_col=0)
    counts.rename(index={"gene7": "gene9", "gene9": "gene7"}).to_csv(data / "cohort_b/expression.tsv", sep="\t")
    assert snakemake(folder) == {"cohort_b/expression", "hits.tsv"}
    log = (folder / "results/logs/scan.log").read_text()
    assert "Kept 6 of 6 layers" in log
    assert "20 features finished earlier" in log
    assert strongest(folder) == {"cohort_a": "gene3"}

    config = (folder / "config.yaml").read_text()
    (folder / "config.yaml").write_text(config.replace("cohort_a: {}", "cohort_a: {copy_number: {step: 50kb}}"))
    assert snakemake(folder, "--dry-run") == {"cohort_a/copy_number", "hits.tsv"}
    (folder / "config.yaml").write_text(config.replace("1Mb", "500kb"))
    assert snakemake(folder, "--dry-run") == {"hits.tsv"}
