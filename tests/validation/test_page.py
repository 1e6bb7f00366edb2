import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from daskglobal.notes import logger
from validation import conditional, families, nulls, page, shuffles
from validation.__main__ import main
from validation.data import COHORTS

# Megabases on 5q, 13q, 16p, 16q, 17q and 20q.
ARMS = [("5", 100), ("13", 50), ("16", 10), ("16", 60), ("17", 40), ("20", 40)]
SAMPLES = [f"s{i}" for i in range(30)]


def write_data(folder):
    """Tiny cohorts in the real ones' files, where every gene follows its copy number."""
    rng = np.random.default_rng(0)
    places = pd.DataFrame([(c, (at + i) * 10**6) for c, at in ARMS for i in range(3)], columns=["chrom", "start"])
    genes = places.assign(end=places["start"] + 9000, strand="+", symbol=[f"GENE{i}" for i in places.index])
    genes.index = pd.Index(genes["symbol"], name="id")
    probes = places.rename(columns={"start": "position"}).rename("cg{}".format).rename_axis("id")
    copies = rng.normal(0, 0.5, (len(genes), len(SAMPLES)))
    segments = pd.DataFrame(
        [
            (sample, chrom, start - 400_000, start + 400_000, copies[row, column])
            for column, sample in enumerate(SAMPLES)
            for row, (chrom, start) in enumerate(places.to_numpy())
        ],
        columns=["Sample", "Chromosome", "Start", "End", "Segment_Mean"],
    )
    for cohort in COHORTS.values():
        counts = pd.DataFrame(rng.poisson(300 * 2**copies), genes.index, SAMPLES)
        beta = pd.DataFrame(rng.random(copies.shape), probes.index, SAMPLES)
        tables = {
            f"annotation/{cohort.genes}.tsv.gz": genes,
            f"annotation/{cohort.probes}.tsv.gz": probes,
            f"cohorts/{cohort.folder}/expression.tsv.gz": counts,
            f"cohorts/{cohort.folder}/copy_number.seg.gz": segments.set_index("Sample"),
            f"cohorts/{cohort.folder}/methylation.tsv.gz": beta,
        }
        for name, table in tables.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            table.to_csv(folder / name, sep="\t")


@pytest.mark.usefixtures("restored_log_level")
def test_one_command_writes_the_page_and_a_section_can_be_redone_alone(tmp_path, monkeypatch):
    write_data(tmp_path / "data")
    for section in (nulls, families, conditional):
        monkeypatch.setattr(section, "BATCH", 4)
    monkeypatch.setattr(shuffles, "GENES", 6)

    def run(*more):
        folders = [f"--{name}={tmp_path / name}" for name in ("data", "docs", "cache")]
        outcome = CliRunner().invoke(main, [*folders, "--scale=0.001", *more], catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.stderr
        return outcome.stderr, (tmp_path / "docs/validation.md").read_text(encoding="utf-8").partition("\n## ")[2]

    _, text = run()
    assert text.count("\n## ") == len(page.SECTIONS) - 1
    pictures = re.findall(r"\]\((validation/.+?)\)", text)
    assert len(pictures) == 3
    assert all((tmp_path / "docs" / picture).is_file() for picture in pictures)
    assert run("--only=power") == ("Measuring power.\n", text)


@pytest.fixture
def restored_log_level():
    level = logger.level
    yield
    logger.setLevel(level)
