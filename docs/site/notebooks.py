"""Notebooks are stored without outputs. Their tests run them, and leave copies with outputs for the site."""

import os
import tempfile
from pathlib import Path
from unittest import mock

import nbclient
import nbformat

EXECUTED = Path(__file__).parents[2] / "build/notebooks"


def execute(path: Path) -> nbformat.NotebookNode:
    """Run a notebook in a temporary folder, and keep the copy."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, TMPDIR=folder, IPYTHONDIR=folder):
        os.environ.pop("MPLBACKEND", None)
        nbclient.execute(notebook, cwd=folder, timeout=600)
    EXECUTED.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, EXECUTED / path.name)
    return notebook


def with_outputs(path: Path) -> nbformat.NotebookNode:
    """The copy from the last run, or a new run if there is none or the notebook has changed since."""
    if (copy := EXECUTED / path.name).exists():
        stored, executed = (nbformat.read(each, as_version=4) for each in (path, copy))
        if [cell.source for cell in stored.cells] == [cell.source for cell in executed.cells]:
            return executed
    print(f"Running {path.name}")
    return execute(path)
