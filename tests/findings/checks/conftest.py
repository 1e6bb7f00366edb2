import numpy as np
import pandas as pd
import pytest

from tests.studies import loci, put

SAMPLES = [f"p{number:02d}" for number in range(60)]
GENES = loci("g", 60, 300_000, chromosomes=tuple("12345678"))


def tumours(seed=0, *, batch=0.0, flat=()):
    """Expression that follows a copy number of six genes' length. A batch moves both, everywhere."""
    rng = np.random.default_rng(seed)
    copy_number = rng.normal(size=(len(GENES) // 6, len(SAMPLES))).repeat(6, 0)
    copy_number[:, list(flat)] = 0
    shift = batch * rng.choice([-1, 1], len(SAMPLES))
    expression = 0.9 * copy_number + rng.normal(size=copy_number.shape) + np.outer(rng.normal(size=len(GENES)), shift)
    return expression, copy_number + shift / 2


@pytest.fixture
def store(tmp_path):
    """Stores layers, given by (gene, sample), as the cohort `a`."""

    def store(**layers):
        for name, values in layers.items():
            put(tmp_path / "s.zarr", "a", name, pd.DataFrame(values, GENES.index, SAMPLES), GENES, replace=True)
        return tmp_path / "s.zarr"

    return store
