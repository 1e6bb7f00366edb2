import io
import subprocess
import sys

import matplotlib.image
import pandas as pd
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main


def test_one_command_draws_both_studies_and_prints_the_areas_that_python_gives(tmp_path):
    flags = ["--samples", "100", "--features", "20", "--permutations", "50", "--seed", "3", "--workers", "1"]
    command = [sys.executable, "-m", "daskglobal", "simulate", tmp_path / "new", *flags]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    expected = dg.simulation.auc(dg.simulation.run_studies(samples=100, features=20, permutations=50, seed=3))
    pd.testing.assert_frame_equal(pd.read_table(io.StringIO(printed)), expected.reset_index(), check_names=False)
    pictures = sorted((tmp_path / "new").iterdir())
    assert [picture.name for picture in pictures] == ["roc_study1_n100.png", "roc_study2_n100.png"]
    assert all(matplotlib.image.imread(picture).std() > 0.05 for picture in pictures)


def test_a_file_in_the_folders_place_is_refused_and_kept(tmp_path):
    (tmp_path / "notes").write_text("mine")
    outcome = CliRunner().invoke(main, ["simulate", str(tmp_path / "notes")])
    assert (outcome.exit_code, (tmp_path / "notes").read_text()) == (1, "mine")
    assert "is a file" in outcome.stderr
