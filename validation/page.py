"""Measure the sections, keep their numbers, and put the page together.

A section is a module with `measure(setup)`, which returns its numbers, and `describe(numbers, pictures)`, which returns
its Markdown and draws into the folder `pictures`.
"""

import pickle
import platform
import sys
import time
from collections.abc import Collection
from pathlib import Path

from daskglobal import __version__
from validation import cancers, conditional, deep, effects, families, nulls, power, shuffles, studies
from validation.inputs import Setup
from validation.markdown import PICTURES, wrapped

SECTIONS = {
    module.__name__.rpartition(".")[2]: module
    for module in (nulls, shuffles, deep, effects, families, conditional, studies, power, cancers)
}


def regenerate(setup: Setup, docs: Path, fresh: Collection[str]) -> None:
    """Measure the `fresh` sections and any that the cache lacks, then write the whole page."""
    for folder in (setup.cache, docs / PICTURES):
        folder.mkdir(parents=True, exist_ok=True)
    parts, seconds = [], 0.0
    for name, section in SECTIONS.items():
        stored = setup.cache / f"{name}-{setup.scale:g}.pickle"
        if name in fresh or not stored.exists():
            print(f"Measuring {name}.", file=sys.stderr, flush=True)
            start = time.process_time()
            numbers = section.measure(setup)
            stored.write_bytes(pickle.dumps((numbers, time.process_time() - start)))
        numbers, taken = pickle.loads(stored.read_bytes())
        parts.append(section.describe(numbers, docs / PICTURES))
        seconds += taken
    scale = "" if setup.scale == 1 else f" --scale {setup.scale:g}"
    opening = f"""
# Validation

Do the p-values hold, do the paper's claims hold, and which test finds the most? `python -m validation --data
FOLDER{scale}` writes this page from a checkout, in {seconds / 60:.0f} minutes on one {platform.machine()} core
(daskglobal {__version__}). Its seeds are fixed. [Choosing a test](choosing.md) defines the tests.

Rejection rates are in percent, with 95% intervals. A **bold** rate is too high: its whole interval lies above the
nominal level, as up to 1 in 40 would by chance. Permutation p-values come from up to 10,000 permutations with early
stopping, as in a scan.
"""
    (docs / "validation.md").write_text(wrapped("\n".join([opening, *parts])), encoding="utf-8")
