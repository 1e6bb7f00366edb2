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


def installed(package, tmp_path):
    # A new environment that borrows the dependencies. It reads no .pth file of theirs, so it cannot see the checkout.
    home = tmp_path / "environment"
    venv.create(home, with_pip=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    run(home / "bin/pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", package)
    assert str(packages) in run(home / "bin/python", "-c", "import daskglobal; print(daskglobal)", cwd=tmp_path).stdout
    return home


def lend_kernels(home):
    """Spare a minute of compiling. numba takes a cached kernel only if the installed source is the same."""
    (kernels,) = home.glob("lib/*/site-packages/daskglobal/stats/kernels")
    for file in (ROOT / "daskglobal/stats/kernels").glob("__pycache__/*.nb[ic]"):
        shutil.copy(file, kernels / "__pycache__")


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs git and a checkout")
def test_a_git_url_installs_every_file_of_the_package(tmp_path):
    home = installed(f"git+{ROOT.as_uri()}", tmp_path)
    (packages,) = home.glob("lib/*/site-packages")
    committed = run("git", "ls-tree", "-r", "--name-only", "HEAD", "daskglobal", cwd=ROOT).stdout.split()
    assert [file for file in committed if not (packages / file).is_file()] == []
    assert "hg19" in run(home / "bin/daskglobal", "info", ROOT / "tests/data/format1/study.zarr", cwd=tmp_path).stdout


def test_the_demo_finds_its_planted_effects_from_the_wheel(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)  # By way of the source archive.
    (wheel,) = tmp_path.glob("*.whl")
    home = installed(wheel, tmp_path)
    lend_kernels(home)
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
