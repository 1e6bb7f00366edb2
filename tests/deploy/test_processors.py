"""The image's choice of compiled kernels."""

import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "deploy/processors.sh"
HASWELL = "sse4_2 avx avx2 bmi1 bmi2 f16c fma abm movbe xsave"


@pytest.mark.parametrize(
    ("line", "levels"),
    [
        ("Features\t: fp asimd", []),
        ("flags\t: sse4_2 avx xsave", []),
        (f"flags\t: {HASWELL} avx512f avx512cd", ["x86-64-v3"]),
        (f"flags\t: {HASWELL} avx512f avx512cd avx512bw avx512dq avx512vl", ["x86-64-v4", "x86-64-v3"]),
    ],
)
def test_a_processor_gets_only_the_levels_that_it_can_run(tmp_path, line, levels):
    (tmp_path / "cpuinfo").write_text(f"processor\t: 0\n{line}\n")
    printed = subprocess.run(["sh", SCRIPT, tmp_path / "cpuinfo"], capture_output=True, text=True, check=True).stdout
    assert printed.split()[::2] == levels
