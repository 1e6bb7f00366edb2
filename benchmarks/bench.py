"""What all rows share: the studies, the releases, and how two times are compared."""

import contextlib
import functools
import shutil
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import daskglobal as dg
from benchmarks.releases import Release, Server, on_one_core
from benchmarks.timing import SETS

COHORTS = [f"c{number:02d}" for number in range(33)]


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool | None


def at_most(work: str, seconds: float, limit: float, what: str, base: float | None) -> Row:
    target = f"at most {limit:.3g} × {what}"
    if base is None:
        return Row(work, target, f"{seconds:.3g} s", None)
    return Row(work, target, f"{seconds / base:.2f} × ({seconds:.3g} against {base:.3g} s)", seconds <= limit * base)


@dataclass
class Bench:
    current: Release
    baseline: Release | None
    study: str | None  # A real one, in place of the small simulated studies.
    small_cohort: str | None
    whole_cohort: str
    counts_cohort: str
    tensorqtl: str
    size: float
    rounds: int
    n_cohorts: int
    folder: Path  # For what the next run can use again.
    scratch: Path
    cleanup: contextlib.ExitStack
    _servers: dict[bool, Server] = field(default_factory=dict)

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.size))

    def kept(self, name: str, make: Callable[[Path], object]) -> Path:
        """A folder that is made on first use."""
        path = self.folder / name
        if not path.exists():
            partial = self.folder / f"{name}.partial"
            shutil.rmtree(partial, ignore_errors=True)
            make(partial)
            partial.rename(path)
        return path

    def simulated(self, cohorts: int, samples: int, genes: int, probes: int, *chromosomes: str) -> Path:
        sizes: dict[str, Any] = {"samples": samples, "genes": self.scaled(genes), "probes": self.scaled(probes)}
        name = "-".join(map(str, (cohorts, *sizes.values(), *chromosomes)))
        sizes |= {"chromosomes": chromosomes} if chromosomes else {}
        return self.kept(name, lambda path: dg.simulation.write_study(path, COHORTS[:cohorts], **sizes))

    def many_cohorts(self) -> Path:
        return self.simulated(self.n_cohorts, 300, 20_000, 450_000)

    def large_cohort(self) -> Path:
        return self.simulated(1, 1000, 60_000, 850_000)

    def dense_windows(self, samples: int) -> Path:
        return self.simulated(1, samples, 300, 15_000, "17")

    @functools.cached_property
    def small(self) -> dict[str, Any]:
        """The arguments of a scan of one chromosome, of the size of TCGA's breast cohort on chromosome 17."""
        if self.study is None:
            return _scan_of(str(self.simulated(1, 271, 700, 1500, "17")), COHORTS[0])
        return _scan_of(self.study, self.small_cohort or next(iter(dg.info(self.study)["cohorts"])))

    @functools.cached_property
    def whole(self) -> dict[str, Any]:
        """The arguments of a scan of a whole genome."""
        if self.study is None:
            return _scan_of(str(self.simulated(1, 110, 19_000, 27_000)), COHORTS[0])
        return _scan_of(self.study, self.whole_cohort)

    def ask(self, name: str, /, *, baseline: bool = False, **keywords: Any) -> Any:
        """Call a function of `server.py` on one core. None if there is no baseline to ask."""
        release = self.baseline if baseline else self.current
        if release and baseline not in self._servers:
            with on_one_core():
                self._servers[baseline] = self.cleanup.enter_context(release.server())
        return release and self._servers[baseline](name, **keywords)

    def scans(self, cases: Mapping[str, Mapping[str, Any]], *, long: bool = False) -> dict[str, Any]:
        """The median seconds of each scan. They take turns, so a change in the machine's speed touches all alike.

        A first round loads the kernels, and does not count. `long` scans do it on one chromosome, and then run once.
        """
        for keywords in cases.values():
            self.ask("scan", **{**keywords, **({"regions": ["22"]} if long else {})})
        rounds = [[self.ask("scan", **case) for case in cases.values()] for _ in range(1 if long else self.rounds)]
        return dict(zip(cases, map(median, zip(*rounds, strict=True)), strict=True))


def median(seconds: Any) -> Any:
    return None if None in seconds else statistics.median(seconds)


def _scan_of(study: str, cohort: str) -> dict[str, Any]:
    cohorts = dg.info(study)["cohorts"]
    if cohort not in cohorts:
        raise dg.InputError(f"{study} has no cohort {cohort}. Name another, or leave out the rows that need it.")
    return {"study": study, "cohorts": [cohort], "sets": {name: SETS[name] for name in SETS if name in cohorts[cohort]}}
