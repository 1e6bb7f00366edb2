"""`daskglobal ingest`."""

from typing import Any

import click

from daskglobal.cli.group import main
from daskglobal.inputs.tables.options import FORMATS, SAMPLES_IN, SCALES

_TRANSFORMS = ("logit", "log2p1", "logcpm")


class _Transform(click.Choice[str]):
    """A transform, which may follow `MODALITY=`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        modality, equals, transform = value.rpartition("=")
        return f"{modality}{equals}{super().convert(transform, param, ctx)}"


@main.command(short_help="Store a file of measurements or clinical data in a study.")
@click.argument("study")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--cohort", required=True, metavar="NAME", help="The set of patients, such as a cancer type.")
@click.option("--layer", metavar="NAME", help="Any name; 'samples' is the clinical table. Not for a whole .h5mu file.")
@click.option("--modality", metavar="NAME", help="The modality of an .h5mu file to store. [default: the layer's name]")
@click.option("--annotation", multiple=True, metavar="FILE", help="The features' positions. May be repeated.")
@click.option("--genome", metavar="BUILD", help="The build. [default: the study's, else hg19]")
@click.option("--cytobands", metavar="FILE", help="Chromosome sizes and arms of a build that is not built in.")
@click.option("--transform", multiple=True, type=_Transform(_TRANSFORMS), help="For betas, abundances or counts.")
@click.option("--step", default="100kb", show_default=True, metavar="LENGTH", help="The grid for segments.")
@click.option("--at-genes", is_flag=True, help="Store segments as a mean for each gene of --annotation, not on a grid.")
@click.option("--key", metavar="COLUMN", help="Rename features to this column of the annotation, such as symbol.")
@click.option("--aliases", metavar="FILE", help="HGNC's table of genes. Rename genes to their approved symbols.")
@click.option("--sample-map", metavar="FILE", help="Rename samples: the file's name, then the new one, on each line.")
@click.option("--keep-samples", metavar="FILE", help="Keep only the samples or patients in this list.")
@click.option("--keep-where", multiple=True, metavar="COLUMN=VALUE", help="Keep samples by a clinical column.")
@click.option("--add-columns", is_flag=True, help="Add the file's columns to the stored clinical table.")
@click.option("--patient-column", metavar="COLUMN", help="The clinical column of patients, or none. [default: guessed]")
@click.option("--tissue-column", metavar="COLUMN", help="The clinical column of tissues, or none. [default: guessed]")
@click.option("--loh", is_flag=True, help="From allele-specific segments, store 1 where an allele is lost, else 0.")
@click.option("--min-maf", type=float, metavar="SHARE", help="Leave out variants with a rarer minor allele.")
@click.option("--replace", is_flag=True, help="Replace the layer if it exists.")
@click.option("--dry-run", is_flag=True, help="Show what is recognised, and write nothing.")
@click.option("--format", type=click.Choice(FORMATS), help="The layout of a table. [default: guessed]")
@click.option("--samples-in", type=click.Choice(SAMPLES_IN), help="Where a table has its samples. [default: guessed]")
@click.option("--id-column", metavar="COLUMN", help="The column of identifiers. [default: guessed]")
@click.option("--annotation-id", metavar="COLUMN", help="The annotation's column of identifiers. [default: guessed]")
@click.option("--value-column", multiple=True, metavar="COLUMN", help="The value to take. [default: guessed]")
@click.option("--scale", type=click.Choice(list(SCALES)), help="The scale of copy number. [default: guessed]")
@click.option("--missing", multiple=True, metavar="CODE", help="A number or word for a missing value. May be repeated.")
@click.option("--zero-based/--one-based", default=None, help="Where starts count from. [default: by format]")
@click.option("--sheet", metavar="NAME", help="A workbook's sheet. [default: the first with a table]")
@click.option("--header-line", type=int, metavar="N", help="The line with the column names. [default: guessed]")
@click.option("--delimiter", metavar="NAME", help="tab, comma, semicolon or space. [default: guessed]")
@click.option("--decimal", metavar="NAME", help="point or comma. [default: guessed]")
@click.option("--encoding", metavar="NAME", help="For text that is not Unicode. [default: cp1252]")
def ingest(study: str, files: tuple[str, ...], **options: Any) -> None:
    """Store a matrix, segments, genotypes or a clinical table as a layer of STUDY.

    Files are recognised by their content. Several files, or a folder, make one layer.

    Without --layer, a MuData file (.h5mu) makes a layer of each modality, and the clinical table of its obs. Write
    --annotation, --transform and --value-column as MODALITY=VALUE then, once for each modality that needs them.

    \b
      daskglobal ingest s.zarr counts.tsv --cohort brca --layer expression --annotation genes.gtf --transform logcpm
      daskglobal ingest s.zarr tumours.seg --cohort brca --layer copy_number
      daskglobal ingest s.zarr clinical.tsv --cohort brca --layer samples
      daskglobal ingest s.zarr coad.h5mu --cohort coad --annotation rna=genes.gtf --transform rna=logcpm
    """
    from daskglobal.inputs.ingest import api
    from daskglobal.inputs.ingest.modalities import BY_MODALITY

    for name in BY_MODALITY:
        values = options[name]
        if options["layer"] is None and values and all("=" in value for value in values):
            options[name] = _by_modality(name, values)
        elif name != "annotation":
            options[name] = values[-1] if values else None
    api.ingest(study, files, **options)


def _by_modality(name: str, values: tuple[str, ...]) -> dict[str, Any]:
    """Values written as MODALITY=VALUE. A modality may have several annotations."""
    grouped: dict[str, list[str]] = {}
    for modality, _, value in (each.partition("=") for each in values):
        grouped.setdefault(modality, []).append(value)
    return {modality: given if name == "annotation" else given[-1] for modality, given in grouped.items()}
