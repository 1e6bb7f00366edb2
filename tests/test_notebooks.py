from pathlib import Path

import pytest

nbclient = pytest.importorskip("nbclient", reason="needs nbclient, from the test extra")
nbformat = pytest.importorskip("nbformat", reason="needs nbformat, from the test extra")

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_outputs_and_draws_its_figures(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)

    for name in ("TMPDIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    drawing = [cell for cell in cells if "plot" in cell.source and "import" not in cell.source]
    assert drawing
    for cell in drawing:
        assert any("image/png" in output.get("data", ()) for output in cell.outputs), cell.source
