"""The text of `daskglobal info`."""

from collections.abc import Mapping, Sequence
from typing import Any

from daskglobal.engine.plan.keywords import without_defaults
from daskglobal.errors import counted, listing


def aligned(rows: Sequence[Sequence[object]]) -> str:
    """A table under its first row. Columns of numbers are set to the right.

    >>> print(aligned([["cohort", "n"], ["brca", 1100], ["uvm", 80]]))
    cohort      n
    brca    1,100
    uvm        80
    """
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [any(isinstance(value, int | float) for value in column) for column in zip(*rows, strict=True)]
    pads = [str.rjust if is_numeric else str.ljust for is_numeric in numeric]
    lines = [[pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)] for row in cells]
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else "".join(c if c.isprintable() else "?" for c in str(value))


def info_text(facts: Mapping[str, Any]) -> str:
    return _study(facts) if facts["kind"] == "study" else _result(facts)


def _study(facts: Mapping[str, Any]) -> str:
    rows: list[list[object]] = [["cohort", "layer", "features", "samples", "values"]]
    for cohort, layers in facts["cohorts"].items():
        for name, layer in layers.items():
            description = listing(layer["columns"]) if "columns" in layer else _describe_values(layer)
            rows.append([cohort, name, layer.get("features", ""), layer["samples"], description])
    cohorts = counted(len(facts["cohorts"]), "cohort")
    return f"{facts['path']}: a study of {cohorts} on {facts['genome']}\n\n{aligned(rows)}"


def _describe_values(layer: Mapping[str, Any]) -> str:
    parts = [] if layer["minimum"] is None else [f"{layer['minimum']:.3g} to {layer['maximum']:.3g}"]
    if layer.get("transform"):
        parts.append(layer["transform"])
    if layer["n_missing"]:
        parts.append(f"{100 * layer['n_missing'] / (layer['features'] * layer['samples']):.2g}% missing")
    return ", ".join(parts)


def _result(facts: Mapping[str, Any]) -> str:
    blocks = [f"{facts['path']}: {'a complete' if facts['complete'] else 'an unfinished'} result"]
    blocks[0] += "".join(f"\n  {name}: {text}" for name, text in _settings(facts["settings"]).items())
    if facts["complete"]:
        blocks[0] += f"\n  {counted(facts['features'], 'feature')}, with the tests {listing(facts['tests'], 20)}"
        rows: list[list[object]] = [["cohort", "samples", "permutations", "layers"]]
        for name, cohort in facts["cohorts"].items():
            samples, layers = cohort.get("samples", ()), cohort.get("layers", ())
            rows.append([name, len(samples), cohort.get("permutations", 0), listing(layers)])
        blocks += [aligned(rows), *(f"Warning: {line}" for line in facts["warnings"]), facts["advice"]]
    if "progress" in facts:
        rows = [[name, counts["done"], counts["features"]] for name, counts in facts["progress"].items()]
        done, total = (sum(counts[part] for counts in facts["progress"].values()) for part in ("done", "features"))
        subject = "A scan that will replace it" if facts["complete"] else "The scan"
        blocks.append(f"{subject} is {100 * done // max(total, 1)}% done. Run the same command again to finish it.")
        blocks.append(aligned([["cohort", "done", "features"], *rows]))
    return "\n\n".join(blocks)


def _settings(settings: Mapping[str, Any]) -> dict[str, str]:
    """The response, the sets and whatever else is not the default."""
    shown = {"response": settings["response"]} | without_defaults(settings)
    words = {
        name: [f"{k}={v}" for k, v in value.items()] if isinstance(value, dict) else value
        for name, value in shown.items()
    }
    return {name: listing(value, 20) if isinstance(value, list) else str(value) for name, value in words.items()}
