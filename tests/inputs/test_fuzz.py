import pytest

from tests.inputs.fuzz import Fuzzer


@pytest.mark.parametrize(("store", "rounds"), [(True, range(1)), (False, range(1, 4))])
def test_a_damaged_file_gives_a_layer_or_a_message_and_the_study_stays_whole(tmp_path, store, rounds):
    fuzzer = Fuzzer(tmp_path)
    seeds = range(rounds.start * len(fuzzer.cases), rounds.stop * len(fuzzer.cases))
    n_read = sum(fuzzer.run(seed, store=store) for seed in seeds)
    assert 0.15 < n_read / len(seeds) < 0.85
