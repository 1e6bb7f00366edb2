"""Small studies for tests, written without the readers."""

import numpy as np
import pandas as pd

from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import coordinate_order
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import new_layer
from daskglobal.stores.zarr.location import Location

HG19 = Genome.named("hg19")


def loci(prefix, per_chromosome, step, chromosomes=("1", "2")):
    """Evenly spaced features."""
    chrom = np.repeat(chromosomes, per_chromosome).astype(object)
    position = np.tile(np.arange(1, per_chromosome + 1) * step, len(chromosomes))
    return pd.DataFrame({"chrom": chrom, "position": position}, index=[f"{prefix}{i}" for i in range(len(chrom))])


def put(path, cohort, layer, values, features=None, replace=False):
    """Store a features × samples frame, or the clinical table."""
    with new_layer(Location.of(path), cohort, layer, HG19, replace=replace) as group:
        if layer == "samples":
            write_clinical(group, values)
            return
        if features is None:
            features = pd.DataFrame({"chrom": "", "position": 0}, index=values.index)
        columns = features["chrom"].to_numpy(object), features["position"].to_numpy(), features.index.to_numpy()
        features = features.iloc[coordinate_order(*columns)]
        write_matrix(group, features, list(values.columns), [values.loc[features.index].to_numpy()])


def noise(features, samples, rng):
    return pd.DataFrame(rng.normal(size=(len(features), len(samples))).astype("f4"), features.index, samples)


def put_cohort(path, cohort="a", n=40, genes=60, seed=0, replace=False):
    """A cohort in which every third gene follows the copy number at its start. Returns what was stored."""
    rng = np.random.default_rng(seed)
    samples = [f"s{i:03d}" for i in range(n)]
    places = {
        "expression": loci("g", genes // 2, 300_000),
        "copy_number": loci("c", 3 * genes // 2, 100_000),
        "methylation": loci("m", 3 * genes, 40_000),
    }
    places["expression"]["symbol"] = places["expression"].index.str.upper()
    layers = {name: noise(features, samples, rng) for name, features in places.items()}
    layers["copy_number"] = layers["copy_number"].rolling(8, min_periods=1).mean().astype("f4")
    layers["expression"].iloc[::3] += 3 * layers["copy_number"].iloc[2::9].to_numpy()
    layers["samples"] = pd.DataFrame({"age": rng.normal(60, 9, n), "batch": rng.choice(list("xyz"), n)}, samples)
    for name, values in layers.items():
        put(path, cohort, name, values, places.get(name), replace)
    return layers, places


SETS = {"copy_number": "500kb", "methylation": "100kb"}
WIDTHS = {"copy_number": 500_000, "methylation": 100_000}


def window(layers, places, gene, layer, width=None):
    """A gene's covariates with samples in rows, found by comparing every position."""
    here, others = places["expression"].loc[gene], places[layer]
    near = (others["chrom"] == here["chrom"]) & (
        (others["position"] - here["position"]).abs() <= (width or WIDTHS[layer])
    )
    return layers[layer][near].T


def assert_same_tests(result, table):
    """One feature of a result equals the table of `global_test`."""
    found = result.to_dataframe()
    assert found.index.tolist() == table.index.tolist()
    for name, expected in table.items():
        if pd.api.types.is_float_dtype(expected):
            np.testing.assert_allclose(found[name], expected, rtol=1e-7, atol=1e-12, err_msg=name)
        else:
            assert found[name].tolist() == expected.tolist(), name
