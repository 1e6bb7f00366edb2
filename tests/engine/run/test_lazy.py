"""What is read, and what the graph holds."""

import pickle

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import daskglobal as dg
from daskglobal.engine.plan import costs
from daskglobal.engine.run import task
from daskglobal.stores.zarr.arrays import StoredArray
from tests.studies import SETS


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("lazy") / "study.zarr"
    dg.simulation.write_study(path, samples=250, genes=3000, probes=9000, chromosomes=["1", "2"])
    return path


@pytest.fixture
def reads(monkeypatch):
    """The chunks of values that are read, as (cohort, layer, number)."""
    seen, read = [], StoredArray.read_chunk

    def spy(array, index):
        *_, cohort, layer, name = array.location.url.split("/")
        seen.extend([(cohort, layer, index[0])] * (name == "value"))
        return read(array, index)

    monkeypatch.setattr(StoredArray, "read_chunk", spy)
    return seen


def test_opening_selecting_and_scanning_read_no_values(path, reads):
    study = dg.open_study(path)
    study["a/copy_number"]["value"].sel(chrom="2", position=slice(30e6, 32e6))
    for held in (study, study.isel(sample=slice(100))):
        repr(dg.scan(held, sets=SETS, adjust="age,sex").sel(test="joint"))
    assert not reads


@pytest.mark.parametrize("how", ["scan", "cut", "explain"])
def test_one_gene_reads_only_its_own_chunks(path, reads, how):
    study = dg.open_study(path).isel(sample=slice(200)) if how == "cut" else path
    if how == "explain":
        p = dg.explain(study, "GENE0001", cohort="b", sets=SETS).tests["p"]
    else:
        p = dg.scan(study, sets=SETS, early_stop=False)["p"].sel(cohort="b", feature="GENE0001").values
    assert np.isfinite(p).any()
    own = {("b", "copy_number", 0), ("b", "expression", 0), ("b", "methylation", 0)}
    assert own <= set(reads) <= own | ({("b", "methylation", 1)} if how != "explain" else set())  # Of 17 in a cohort.


def test_a_few_selected_features_are_computed_alone_and_have_the_same_numbers(cohort, tmp_path, monkeypatch):
    lazy = dg.scan(cohort[0], sets=SETS, permutations=0, hidden_factors=1)
    whole, tested, global_tests = lazy.compute(), [], task.global_tests
    monkeypatch.setattr(task, "global_tests", lambda *a: (tested.append(len(a[0].y)), global_tests(*a))[1])

    def edited(result):
        result = result["z"].copy(deep=False)
        result.data = -result.data
        return result.isel(feature=3)

    for count, select in (
        (1, lambda r: r["p"].sel(cohort="a", feature="g7")),
        (1, lambda r: r.sel(test=["joint", "copy_number"])[["z", "lead"]].isel(test=0).sel(feature="g7")),
        (3, lambda r: r["log10_p"].isel(feature=[50, -1, 3, 50])),
        (2, lambda r: r["status"].isel(feature=slice(None, None, -1)).isel(feature=slice(4, 9)).isel(feature=[3, 0])),
        (2, lambda r: r["z"].isel(feature=np.arange(60) % 30 == 1)),
        (0, lambda r: r["z"].isel(feature=[])),
        (60, lambda r: r["q"].isel(feature=3)),
        (60, lambda r: r["z"].transpose("test", ...).isel(feature=3)),
        (60, edited),
    ):
        tested.clear()
        xr.testing.assert_identical(select(lazy).compute(), select(whole))
        assert sum(tested) == count or not count
    part = pickle.loads(pickle.dumps(lazy.isel(feature=[9, 2, 40])))
    part.to_zarr(tmp_path / "part.zarr", consolidated=False)
    xr.testing.assert_equal(dg.open_result(tmp_path / "part.zarr").compute(), whole.isel(feature=[9, 2, 40]))


def graph_of(array):
    graph = dict(array.data.__dask_graph__())
    return len(graph), len(pickle.dumps(graph)), array.data.npartitions


def test_the_graph_has_a_few_tasks_for_each_chunk_and_no_matrix(path):
    result = dg.scan(path, sets=SETS)
    for name in ("p", "q_perm"):
        tasks, size, chunks = graph_of(result[name])
        assert 2 < chunks < 3000 / 20
        assert tasks <= 4 * chunks
        assert size < 2 * 3000 * 80  # Bytes. One sample's expression in both cohorts is 2 × 3000 × 4.


def test_the_graph_does_not_grow_with_the_permutations(path):
    none, few, many = (graph_of(dg.scan(path, sets=SETS, permutations=count)["p_perm"]) for count in (0, 100, 10**8))
    assert none[0] <= few[0] == many[0]
    assert many[1] - few[1] < 16


@pytest.mark.filterwarnings("error:Sending large graph")
def test_the_ranges_of_many_features_draw_no_warning_from_dask(path, tmp_path):
    with (
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1kB"}),
        LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
    ):
        result = dg.scan_to_zarr(path, tmp_path / "result.zarr", sets=SETS, regions="1p", permutations=0)
    assert result["p"].notnull().any()


def test_workers_chunks_and_regions_change_no_number(path, tmp_path, monkeypatch):
    settings = {"sets": SETS, "cohorts": ["a"], "adjust": "age", "tests": ["t2", "balanced"], "permutations": 1000}
    expected = dg.scan(path, regions="1p", **settings).compute(scheduler="synchronous")
    assert len(np.unique(expected["n_perm"])) > 100
    for workers, seconds in ((1, 0.01), (2, 0.003)):
        monkeypatch.setattr(costs, "SHORTEST_SECONDS", seconds)
        with (
            LocalCluster(
                n_workers=workers, threads_per_worker=3 - workers, host="127.0.0.1", dashboard_address=None
            ) as cluster,
            Client(cluster),
        ):
            lazy = dg.scan(path, regions="1p", **settings)
            stored = dg.scan_to_zarr(path, tmp_path / f"{workers}.zarr", regions="1p", **settings)
            part = dg.scan(path, regions="1:20Mb-70Mb", **settings)[["p_perm", "n_perm", "log10_p"]].compute()
            assert lazy["p"].data.npartitions > 3
            xr.testing.assert_identical(lazy.compute(), expected)
            xr.testing.assert_identical(stored.compute(), expected)
            xr.testing.assert_equal(part, expected[list(part)].sel(feature=part["feature"]))
