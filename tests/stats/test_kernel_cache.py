"""Kernels call each other, and processes that share a cache compile a kernel once."""

import functools
import gc
import os
import subprocess
import sys

import numpy as np
import pytest

from daskglobal.stats.kernels.linking import Kernel

SCRIPT = """
import sys
from daskglobal.stats.kernels import compiler

@compiler.kernel()
def square(x):
    return x * x

@compiler.kernel()
def sum_of_squares(n):
    return sum([square(x) for x in range(n)])

print(flush=True)
sys.stdin.readline()
print(sum_of_squares(4), sum(sum_of_squares.stats.cache_misses.values()))
"""


def test_of_two_processes_that_start_together_one_compiles(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment}
    command = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(command, **pipes) as first, subprocess.Popen(command, **pipes) as second:
        for process in (first, second):
            process.stdout.readline()
        for process in (first, second):
            process.stdin.close()
        assert sorted(process.stdout.read().strip() for process in (first, second)) == ["14 0", "14 1"]


def test_a_kernel_serves_python_and_other_kernels_and_the_collector_runs_again():
    uncached = functools.partial(Kernel, options={"nopython": True, "error_model": "numpy"})

    @uncached
    def inverse(x):
        if x < 0:
            raise ValueError("negative")
        return 1 / x

    @uncached
    def harmonic(values):
        return sum([inverse(x) for x in values])

    assert harmonic(np.array([1.0, 2.0, 4.0])) == 1.75
    assert inverse(0.0) == np.inf
    with pytest.raises(ValueError, match="negative"):
        harmonic(np.array([-1]))
    assert gc.isenabled()
