"""The demo runs outside the checkout, from what an installer gets."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    ended = subprocess.run([str(word) for word in command], capture_output=True, text=True, env=environment, **options)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_finds_its_planted_effects(source, tmp_path):
    if source == "wheel":  # Built from the source archive, so that both must be whole.
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif shutil.which("git") and (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("needs git and a checkout")

    # A new environment that borrows the dependencies. It reads no .pth file of theirs, so it cannot see the checkout.
    home = tmp_path / "environment"
    venv.create(home, with_pip=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    run(home / "bin/pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", package)
    assert str(packages) in run(home / "bin/python", "-c", "import daskglobal; print(daskglobal)", cwd=tmp_path).stdout

    shown = run(home / "bin/daskglobal", "demo", "there", cwd=tmp_path).stderr
    assert "$ daskglobal scan there/study.zarr there/result.zarr --set copy_number=1Mb" in shown
    assert all("cohort_b-007" in line for line in shown.splitlines() if "Warning" in line)  # The planted swap alone.
    planted = pd.read_csv(tmp_path / "there/planted.tsv", sep="\t", index_col=["cohort", "feature"]) != 0
    hits = (
        pd.read_csv(tmp_path / "there/result.tsv", sep="\t").pivot(
            index=["cohort", "feature"], columns="test", values="q_perm"
        )
        <= 0.05
    )
    for name in ("copy_number", "methylation"):
        assert hits[name][planted[name]].mean() > 0.7
        assert planted[name][hits[name]].mean() > 0.9
    run(home / "bin/daskglobal", "report", "there/result.zarr", "report.html", cwd=tmp_path)
    assert "GENE" in (tmp_path / "report.html").read_text()
