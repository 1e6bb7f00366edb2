from pathlib import Path

import pytest

pytest.importorskip("nbclient", reason="needs nbclient, from the test extra")
nbformat = pytest.importorskip("nbformat", reason="needs nbformat, from the test extra")

from docs.site.notebooks import execute  # noqa: E402

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_outputs_and_draws_its_figures(path):
    stored = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in stored.cells)

    cells = [cell for cell in execute(path).cells if cell.cell_type == "code"]
    drawing = [cell for cell in cells if "plot" in cell.source and "import" not in cell.source]
    assert drawing
    for cell in drawing:
        assert any("image/png" in output.get("data", ()) for output in cell.outputs), cell.source
