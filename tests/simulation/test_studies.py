import dask
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from scipy import stats

import daskglobal as dg
from daskglobal.simulation import simulated_tests
from daskglobal.simulation.design import Scenario, draw

SMALL = {"samples": (20, 100), "features": 30, "permutations": 99, "seed": 5}


@pytest.fixture(scope="module")
def result():
    return dg.simulation.run_studies(**SMALL)


@pytest.mark.parametrize(("feature", "explained"), [(14, 0.1), (15, 0.0)])
def test_a_feature_gets_the_global_test_of_its_own_data(result, feature, explained):
    scenario = Scenario(100, "multiplicative", explained, correlated_sets=True)
    (y,), (x,), (z,) = draw(scenario, range(feature, feature + 1), 5)
    found = result.sel(study=2, samples=100, effect="multiplicative", feature=feature)
    expected = dg.global_test(y, {"x": x.T, "z": z.T}, tests=list(found["test"].values), permutations=99, seed=5)
    for name in ("z", "p", "p_perm"):
        np.testing.assert_allclose(found[name], expected[name])
    assert found["associated"] == (explained > 0)


def test_results_depend_on_the_seed_and_not_on_chunks_or_the_other_sizes(result, monkeypatch):
    monkeypatch.setattr(simulated_tests, "CHUNK_VALUES", 8_000)
    with dask.config.set(scheduler="synchronous"):
        xr.testing.assert_identical(dg.simulation.run_studies(**SMALL | {"samples": 100}), result.sel(samples=[100]))
    other = dg.simulation.run_studies(**SMALL | {"samples": 20, "seed": 6})
    assert not (other["z"] == result["z"].sel(samples=[20])).any()


def test_the_work_runs_on_the_current_client(result):
    with Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        found = dg.simulation.run_studies(**SMALL)
        assert any("simulate_chunk" in name for name in client.cluster.scheduler.task_prefixes)
    xr.testing.assert_identical(found, result)


def test_auc_is_the_mann_whitney_statistic_with_ties_at_half(result):
    table = dg.simulation.auc(result)
    assert table.shape == (2 * 2 * 4, 7)
    for (study, n, effect), row in table.iterrows():
        for test, area in row.items():
            p = result["p" if test == "omnibus" else "p_perm"].sel(study=study, samples=n, effect=effect, test=test)
            assert area == pytest.approx(stats.mannwhitneyu(p[15:], p[:15]).statistic / 15**2)


@pytest.mark.parametrize(("study", "tests"), [(1, ["t2_corr", "t2"]), (2, ["t2_corr", "t2", "joint"])])
def test_the_drawn_curves_enclose_the_auc_and_differ_in_more_than_colour(result, study, tests):
    figure, areas = dg.simulation.plot_roc(result, study=study), dg.simulation.auc(result)
    for ax, effect in zip(figure.axes, result["effect"].values, strict=True):
        curves = ax.lines[1:]
        drawn = [np.trapezoid(line.get_ydata(), line.get_xdata()) for line in curves]
        assert drawn == pytest.approx(areas.loc[(study, 100, effect), tests].tolist())
        assert len({line.get_linewidth() for line in curves}) == len(tests)
    plt.close(figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: dg.simulation.run_studies(samples=[]), "samples is empty"),
        (lambda _: dg.simulation.run_studies(samples="100"), "samples is '100'"),
        (lambda _: dg.simulation.run_studies(features=1), "features is 1"),
        (lambda _: dg.simulation.run_studies(permutations=0), "permutations is 0"),
        (lambda _: dg.simulation.run_studies(seed=-1), "seed is -1"),
        (lambda result: dg.simulation.plot_roc(result, study=3), "no study 3"),
        (lambda result: dg.simulation.plot_roc(result, study=1, samples=50), "Choose from: 20, 100"),
        (lambda result: dg.simulation.auc(result.sel(study=1)), "all its dimensions"),
    ],
)
def test_bad_arguments_get_one_message(result, call, message):
    with pytest.raises(dg.InputError, match=message):
        call(result)
