"""Compile the kernels ahead of the first scan: `python -m daskglobal.workflow.warm_up`."""

import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from daskglobal.engine.api import scan
from daskglobal.notes import recorded
from daskglobal.simulation.study_writer import write_study
from daskglobal.stores.study.tree import open_study

_SETS = {"copy_number": "1Mb", "methylation": "50kb"}
_PERMUTATIONS = 200  # Few, so that many tests reach their floor and go on to deep p-values.


def warm_up() -> None:
    """Run a tiny scan of every family, with and without confounders. numba's cache keeps what that compiles."""
    with tempfile.TemporaryDirectory() as folder, recorded():
        write_study(folder, ["a"], samples=80, genes=12, probes=100, chromosomes=["21", "22"])
        study = open_study(folder)
        expression = study["a/expression"].to_dataset().compute().drop_encoding()
        values = expression["value"]
        study["a/counts"] = expression.assign(value=np.round(2 ** (values - values.min()).clip(max=16)))
        study["a/classes"] = expression.assign(value=(values > values.median("sample")).astype(np.float32))
        study["a/gapped"] = expression.assign(value=values.where(values < values.max("sample")))
        for settings in _scans():
            scan(study, **settings).compute(scheduler="synchronous")


def _scans() -> Iterator[dict[str, Any]]:
    arms = {"copy_number": "arm"}
    for adjust in ([], ["age"]):
        shared = {"sets": _SETS, "adjust": adjust, "permutations": _PERMUTATIONS}
        yield shared | {"tests": ["t2", "balanced", "omnibus", "methylation_given_copy_number"]}
        yield shared | {"response": "gapped"}
        yield shared | {"response": "classes", "family": "binomial"}
        yield shared | {"response": "counts", "family": "negative_binomial", "offset": "none"}
        yield shared | {"response": "os_days,os_event", "family": "cox", "sets": arms}
        where_permitted = {"permutations": 0 if adjust else _PERMUTATIONS}
        yield shared | where_permitted | {"response": "counts", "family": "poisson"}
        yield shared | where_permitted | {"response": "subtype", "family": "multinomial", "sets": arms}


if __name__ == "__main__":
    warm_up()
