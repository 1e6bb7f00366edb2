from collections import Counter

import numpy as np

from daskglobal.inputs.tables import lookup


def test_buckets_change_no_answer(monkeypatch):
    monkeypatch.setattr(lookup, "_NAMES_AT_ONCE", 16)
    rng = np.random.default_rng(0)
    wanted, offered = (["", *(f"{'é' * (n % 7)}{n}" for n in rng.integers(400, size=size))] for size in (25, 300))
    assert lookup.positions_in(wanted, offered).tolist() == [offered.index(n) if n in offered else -1 for n in wanted]
    counts = Counter(offered)
    assert lookup.repeated(offered).tolist() == [counts[name] > 1 for name in offered]
