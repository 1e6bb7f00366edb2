from pathlib import Path

import numpy as np

import daskglobal as dg
from daskglobal.findings.info.overview import overview
from daskglobal.findings.info.text import info_text
from tests.findings.effects import result_with


def test_a_scan_ends_with_its_supported_hits_by_effect_and_one_piece_of_advice():
    columns = {"explained": [0.9, 0.2, 0.5, 0.8], "n_support": [2, 3, 9, 9], "q_deep": [1e-9, 0.01, 0.02, 0.5]}
    columns["log10_p_deep_se"] = [0.1, np.inf, 0.1, 0.1]
    text = overview(result_with({name: np.reshape(values, (1, 4, 1)) for name, values in columns.items()}))
    counts, leading, advice = text.split("\n\n")
    assert counts.splitlines()[1].split() == ["a", "cn", "4", "3", "q_deep", "≤", "0.05"]
    assert [line.split()[1] for line in leading.splitlines()[2:]] == ["g2", "g1", "g0", "g3"]
    assert "≤0.001" in leading
    assert advice.index("q_deep") < advice.index("n_support below 3") < advice.index("explained")


def test_a_scan_that_did_not_permute_by_default_names_the_flag(cohort):
    settings = {"sets": {"copy_number": "region:1p"}, "response": "batch", "family": "multinomial", "adjust": "age"}
    assert "--permutations" in overview(dg.scan(cohort[0], **settings))


def test_info_says_what_a_result_of_the_first_release_lacks():
    text = info_text(dg.info(Path(__file__).parents[2] / "data/format1/result.zarr"))
    assert "(q_perm)" in text
    assert "--overwrite would add" in text
