"""Processes that share a cache compile a kernel once."""

import os
import subprocess
import sys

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
