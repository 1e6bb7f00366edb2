"""The demo, on which the examples of the manual and of the public docstrings run."""

import sys

import pytest

import daskglobal as dg


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A folder in which `dg.demo()` has run."""
    folder = tmp_path_factory.mktemp("examples")
    dg.demo(folder / "daskglobal-demo")
    return folder


@pytest.fixture(autouse=True)
def _example_folder(request):
    """Give a docstring's example that uses `dg` a folder of its own, with the demo in it if it needs that."""
    examples = request.node.dtest.examples if isinstance(request.node, pytest.DoctestItem) else []
    code = "".join(example.source for example in examples)
    if "dg." in code:
        request.getfixturevalue("doctest_namespace")["dg"] = dg
        folder = request.getfixturevalue("tmp_path")
        if "daskglobal-demo/" in code:
            (folder / "daskglobal-demo").symlink_to(request.getfixturevalue("demo") / "daskglobal-demo")
        request.getfixturevalue("monkeypatch").chdir(folder)
    yield
    if examples and "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
