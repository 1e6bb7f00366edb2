"""`daskglobal simulate`."""

import io
import itertools

import click

from daskglobal.cli.cluster import cluster_options
from daskglobal.cli.group import main
from daskglobal.engine.cluster.settings import ClusterSettings


@main.command(short_help="Run the paper's simulation studies and draw their ROC curves.")
@click.argument("folder", default="daskglobal-simulation")
@click.option(
    "--samples",
    type=click.IntRange(min=4),
    multiple=True,
    default=(50, 100, 200),
    show_default=True,
    metavar="N",
    help="The number of samples. Repeat for more.",
)
@click.option(
    "--features", type=click.IntRange(min=2), default=1000, show_default=True, metavar="N", help="In each region."
)
@click.option(
    "--permutations", type=click.IntRange(min=1), default=1000, show_default=True, metavar="N", help="For each feature."
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, metavar="N", help="Chooses the data.")
@cluster_options
def simulate(
    folder: str, samples: tuple[int, ...], features: int, permutations: int, seed: int, cluster: ClusterSettings
) -> None:
    """Run the two simulation studies of Menezes et al. (2016), and print the area under each ROC curve.

    The curves go to FOLDER (daskglobal-simulation by default), where roc_study1_n100.png and roc_study2_n100.png
    are the paper's figures 1 and 2. Pictures of an earlier run are replaced.
    """
    import matplotlib.pyplot as plt

    from daskglobal import simulation
    from daskglobal.engine.cluster.checks import check_workers
    from daskglobal.engine.cluster.lifetime import open_cluster
    from daskglobal.errors import InputError, counted
    from daskglobal.notes import note
    from daskglobal.stores.zarr.location import Location

    target = Location.of(folder)
    if target.is_file():
        raise InputError(f"{target} is a file. Name a folder for the pictures.")
    with open_cluster(cluster) as client:
        check_workers(client, [])
        result = simulation.run_studies(samples=samples, features=features, permutations=permutations, seed=seed)
    plt.switch_backend("agg")
    cases = list(itertools.product(result.indexes["study"], result.indexes["samples"]))
    for study, n in cases:
        figure, picture = simulation.plot_roc(result, study=study, samples=n), io.BytesIO()
        figure.savefig(picture, format="png", dpi=130)
        plt.close(figure)
        (target / f"roc_study{study}_n{n}.png").write(picture.getvalue())
    note(f"Drew {counted(len(cases), 'figure')} in {target}.")
    click.echo(simulation.auc(result).to_csv(sep="\t", float_format="%.4f"), nl=False)
