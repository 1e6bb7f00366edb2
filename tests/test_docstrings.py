"""Every public function's docstring describes its parameters and its result, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import daskglobal as dg

PUBLIC = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in {"dg": dg, "dg.plots": dg.plots, "dg.simulation": dg.simulation}.items()
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_every_parameter_the_result_and_an_example(name):
    signature = inspect.signature(PUBLIC[name])
    _, *parts = re.split(r"^(\w+):\n", inspect.getdoc(PUBLIC[name]), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert re.findall(r"^    \**(\w+): \S", sections["Args"], re.MULTILINE) == list(signature.parameters)
    assert ("Returns" in sections) == (signature.return_annotation not in (None, "None"))
    assert f"{name}(" in sections["Example"]
    examples = doctest.DocTestParser().get_examples(sections["Example"])
    assert examples
    assert not any(example.options.get(doctest.SKIP) for example in examples)
