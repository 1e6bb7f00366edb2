import numpy as np
import pytest
from numcodecs import VLenUTF8

from daskglobal.stores.zarr.text import decode_strings

ODD = ["", "\0", "a\0\0\0b", "\x01\0\0\0", "é𝛃", "x" * 255, "x" * 256, "x" * 257, "x" * 65_537]


@pytest.mark.parametrize("odd", ODD, ids=range(len(ODD)))
@pytest.mark.parametrize("n_runs", [1, 5, 40, 400])
def test_any_selection_gives_the_strings_that_were_written(odd, n_runs):
    rng = np.random.default_rng(n_runs)
    for place in (0, 1, 200, 399):
        strings = np.array([f"{n}" for n in np.sort(rng.integers(n_runs, size=400))], object)
        strings[place] = odd
        raw = bytes(VLenUTF8().encode(strings))
        for wanted in (slice(None), slice(3, 9), np.array([place]), np.array([399, 0, 0]), rng.integers(150, size=30)):
            assert decode_strings(raw, wanted).tolist() == strings[wanted].tolist()
