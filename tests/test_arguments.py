"""Every public function, called as users of pandas, xarray and NumPy would. It works, or raises one InputError."""

import functools
import inspect
import pickle
from dataclasses import fields
from pathlib import Path

import dask
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import daskglobal as dg
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.inputs.ingest.options import IngestOptions
from tests.studies import SETS, put_cohort

STRANGE = {
    "None": None,
    "True": True,
    "a number": 3,
    "a negative fraction": -0.5,
    "NaN": np.nan,
    "NA": pd.NA,
    "a word": "x",
    "bytes": b"x",
    "a Path": Path("x"),
    "an empty list": [],
    "a list": ["x", "y"],
    "a nested list": [["x"], [1, 2]],
    "a set": {"x"},
    "a dict": {"x": 1},
    "a dict of lists": {1: ["x", None]},
    "a slice": slice(0, 2),
    "a function": len,
    "an array": np.arange(3.0),
    "a Series": pd.Series(["x", "y"]),
    "an Index": pd.Index([1, 2]),
    "a DataFrame": pd.DataFrame({"x": [1.0, 2.0], "y": ["a", "b"]}),
    "a DataArray": xr.DataArray([1.0, 2.0], dims="x"),
    "a scalar DataArray": xr.DataArray("x"),
    "a Dataset": xr.Dataset({"x": ("y", [1.0])}),
    "a DataTree": xr.DataTree(),
}
RNG = np.random.default_rng(0)
PLAIN_SCAN = {"sets": SETS, "permutations": 0}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A small study of two cohorts, and its result."""
    folder = tmp_path_factory.mktemp("arguments")
    for seed, cohort in enumerate("ab"):
        put_cohort(folder / "study.zarr", cohort, n=20, genes=6 + 2 * seed, seed=seed)
    dg.scan_to_zarr(folder / "study.zarr", folder / "result.zarr", **PLAIN_SCAN)
    (folder / "analysis.toml").write_text('study = "study.zarr"\n[scans.cis]\nsets.copy_number = "1Mb"\n')
    return folder


@pytest.fixture(autouse=True)
def in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    with dask.config.set(scheduler="synchronous"):
        yield
    plt.close("all")


def opened():
    return dg.open_result("result.zarr").compute()


def simulated():
    return dg.simulation.run_studies(samples=10, features=2, permutations=1)


# For each function, a call that is quick. Those that would write much stop at a path that is refused.
CALLS = {
    "check": lambda: {"study": "nowhere", "sets": SETS},
    "demo": lambda: {"folder": "analysis.toml"},
    "drivers": lambda: {"result": opened()},
    "explain": lambda: {"study": "study.zarr", "feature": "g0", "cohort": "a", **PLAIN_SCAN},
    "export": lambda: {"result": opened(), "path": "table.tsv"},
    "global_test": lambda: {"y": RNG.normal(size=12), "sets": {"x": RNG.normal(size=(12, 3))}},
    "hidden_factors": lambda: {"study": "study.zarr", "hidden_factors": 1, **PLAIN_SCAN},
    "hits": lambda: {"result": opened().drop_attrs()},
    "info": lambda: {"path": "study.zarr"},
    "ingest": lambda: {"study": "new.zarr", "source": "no.tsv", "cohort": "a", "layer": "x", "dry_run": True},
    "match_samples": lambda: {"study": "study.zarr"},
    "meta_analysis": lambda: {"result": opened(), "test": "copy_number", "distinct_patients": True},
    "open_result": lambda: {"path": "result.zarr"},
    "open_study": lambda: {"path": "study.zarr"},
    "pairs": lambda: {"study": "study.zarr", "features": ["g0"], **PLAIN_SCAN},
    "query": lambda: {"result": opened(), "selected": {"a": "joint"}},
    "recurrence": lambda: {"result": opened()},
    "run": lambda: {"path": "analysis.toml", "dry_run": True},
    "scan": lambda: {"study": "study.zarr", **PLAIN_SCAN},
    "scan_to_zarr": lambda: {"study": "study.zarr", "path": "analysis.toml", **PLAIN_SCAN},
    "summary": lambda: {"result": opened()},
    "auc": lambda: {"result": simulated()},
    "plot_roc": lambda: {"result": simulated(), "study": 1, "samples": 10},
    "power": lambda: {"samples": 10, "features": 2},
    "run_studies": lambda: {"samples": 10, "features": 2, "permutations": 1},
    "write_study": lambda: {"path": "analysis.toml", "samples": 3, "genes": 2, "probes": 2, "chromosomes": ["21"]},
}
FUNCTIONS = {
    name: getattr(module, name)
    for module in (dg, dg.simulation)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name)) and name != "report"  # The report's are tested with the figures'.
}
FURTHER_KEYWORDS = {"ingest": IngestOptions, "check": ScanSettings}
PATHS = ("a word", "a Path", "a scalar DataArray", "a study's path")
# These values are valid, and would start the real work.
LONG_CALLS = dict.fromkeys([("demo", "folder"), ("scan_to_zarr", "path"), ("write_study", "path")], PATHS)
LONG_CALLS["run", "dry_run"] = ("None",)


def raw_exception(function, **arguments):
    try:
        function(**arguments)
    except dg.InputError:
        pass
    except Exception as error:
        return f"{error!r:.150}"
    return None


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_argument_of_any_type_gives_a_raw_exception(name):
    function, usual = FUNCTIONS[name], CALLS[name]()
    arguments = [one.name for one in inspect.signature(function).parameters.values() if one.kind != one.VAR_KEYWORD]
    arguments += [field.name for field in fields(FURTHER_KEYWORDS[name])] if name in FURTHER_KEYWORDS else []
    values = STRANGE | {"a study": dg.open_study("study.zarr"), "a result": opened(), "a study's path": "study.zarr"}
    raw = {
        (argument, kind): error
        for argument in dict.fromkeys(arguments)
        for kind, value in values.items()
        if kind not in LONG_CALLS.get((name, argument), ())
        if (error := raw_exception(function, **usual | {argument: value}))
    }
    assert raw == {}


@pytest.mark.parametrize("container", [tuple, set, iter, np.array, pd.Series, pd.Index, pd.Categorical, xr.DataArray])
def test_names_may_come_in_any_container(container):
    study, result = "study.zarr", opened()
    scan = dg.scan(study, cohorts=container(["b"]), regions=container(["1p"]), adjust=container(["age"]), sets=SETS)
    assert [scan.attrs["settings"][name] for name in ("cohorts", "regions", "adjust")] == [["b"], ["1p"], ["age"]]
    assert set(dg.pairs(study, container(["g0", "g3"]), result=result)["feature"]) == {"g0", "g3"}
    assert list(dg.query(result, selected={"a": container(["joint"])}))[-1] == "a:joint"
    assert "balanced" in dg.global_test([1, 2, 4, 3], {"x": [1, 2, 3, 4]}, tests=container(["balanced"])).index


def test_one_name_or_number_may_be_a_scalar_of_xarray():
    result = opened()
    gene = dg.explain("study.zarr", result["feature"][0], cohort=result["cohort"][1], sets=pd.Series(SETS))
    assert (gene.cohort, gene.feature) == ("b", "g0")
    assert dg.summary(result, threshold=xr.DataArray(0.25)).attrs["threshold"] == 0.25


def test_a_public_function_can_be_sent_to_a_worker():
    assert all(pickle.loads(pickle.dumps(function)) is function for function in FUNCTIONS.values())


def concat(parts, dim):
    return xr.concat(parts, dim, join="outer", coords="different", compat="equals", data_vars="all")


RESHAPED = {
    "one cohort": lambda result: result.sel(cohort="a"),
    "one test": lambda result: result.sel(test="copy_number"),
    "one feature": lambda result: result.sel(feature="g0"),
    "one cell": lambda result: result.isel(cohort=0, feature=0, test=0),
    "no labels": lambda result: result.isel(cohort=0, drop=True),
    "no features": lambda result: result.isel(feature=[]),
    "a feature twice": lambda result: result.isel(feature=[0, 0]),
    "by pairs": lambda result: result.isel(cohort=xr.DataArray([0, 1]), feature=xr.DataArray([0, 1])),
    "sorted": lambda result: result.sortby("position", ascending=False),
    "masked": lambda result: result.where(result["p"] < 0.2),
    "masked and dropped": lambda result: result.where(result["p"] < 0.2, drop=True),
    "one variable": lambda result: result["p"],
    "few variables": lambda result: result[["p", "q"]],
    "no attributes": lambda result: result.drop_attrs(),
    "no places": lambda result: result.reset_coords(drop=True),
    "places as variables": lambda result: result.reset_coords(),
    "renamed cohorts": lambda result: result.assign_coords(cohort=[1, 2]),
    "reindexed": lambda result: result.reindex(feature=["g0", "other"]),
    "by symbol": lambda result: result.swap_dims(feature="symbol"),
    "stacked": lambda result: result.stack(row=["cohort", "feature"]),
    "averaged": lambda result: result.mean("cohort"),
    "concatenated with itself": lambda result: concat([result, result], "cohort"),
    "concatenated along a new dimension": lambda result: concat([result, result], "run"),
    "a frame": lambda result: result.to_dataframe(),
}


@pytest.mark.parametrize("how", RESHAPED)
def test_no_reshaped_result_gives_a_raw_exception(how):
    result = RESHAPED[how](opened())
    calls = {name: CALLS[name]() for name in ("summary", "drivers", "recurrence", "query", "export", "meta_analysis")}
    calls |= {"hits": {"threshold": 1}, "explain": {"study": "study.zarr", "feature": "g0", "cohort": "a"}}
    raw = {name: raw_exception(FUNCTIONS[name], **usual | {"result": result}) for name, usual in calls.items()}
    assert {name: error for name, error in raw.items() if error} == {}


def test_transposed_and_concatenated_results_give_the_tables_of_one_scan():
    whole = opened()
    parts = [dg.scan("study.zarr", cohorts=cohort, **PLAIN_SCAN).compute() for cohort in "ab"]
    for result in (whole.transpose("test", "feature", "cohort"), concat(parts, "cohort")):
        for table in (dg.recurrence, dg.summary, functools.partial(dg.hits, threshold=0.5)):
            pd.testing.assert_frame_equal(table(result).sort_index(), table(whole).sort_index())
