"""Files that stand for those of the manual's reader, made from the demo's."""

import gzip
import shutil

import numpy as np
import pandas as pd
import pytest


def gtf(genes):
    record = "chr{0.chrom}\tHAVANA\tgene\t{0.start}\t{0.end}\t.\t{0.strand}\t.\t"
    names = 'gene_id "ENSG{1:011d}.1"; gene_name "{0.Index}";\n'
    return "".join((record + names).format(gene, at) for at, gene in enumerate(genes.itertuples()))


def download(demo, folder):
    """The demo's first cohort, in the layouts of cBioPortal, GENCODE and Illumina."""

    def read(name):
        return pd.read_csv(demo / "daskglobal-demo" / name, sep="\t", index_col=0).rename(index={"GENE0279": "ERBB2"})

    def write(name, table, above="", **options):
        (folder / name).write_text(above + table.to_csv(**{"sep": "\t"} | options))

    clinical, genes, probes = read("cohort_a/clinical.tsv"), read("genes.tsv"), read("probes.tsv")
    patients = {name: f"TCGA-A1-A{at:03d}" for at, name in enumerate(clinical.index)}
    tumours = {name: f"{patient}-01" for name, patient in patients.items()}
    rsem = read("cohort_a/expression.tsv").rename(columns=tumours) * 1.01
    rsem.insert(0, "Entrez_Gene_Id", range(1, len(rsem) + 1))
    write("data_mrna_seq_v2_rsem.txt", rsem, index_label="Hugo_Symbol")
    segments = (
        read("cohort_a/copy_number.seg")
        .rename(index=tumours)
        .set_axis(["chrom", "loc.start", "loc.end", "seg.mean"], axis=1)
    )
    write("data_cna_hg19.seg", segments, index_label="ID")
    beta = read("cohort_a/methylation.tsv").rename(columns=tumours)
    about = pd.DataFrame({"NAME": "GENE0001", "DESCRIPTION": "TSS1500;Body", "TRANSCRIPT_ID": "NM_000001"}, beta.index)
    write("data_methylation_hm27_hm450_merged.txt", about.join(beta), index_label="ENTITY_STABLE_ID")
    table = {
        "AGE": clinical["age"],
        "SUBTYPE": "BRCA_" + clinical["subtype"],
        "OS_MONTHS": clinical["os_days"] / 30,
        "OS_STATUS": clinical["os_event"].map({0: "0:LIVING", 1: "1:DECEASED"}),
    }
    write(
        "data_clinical_patient.txt",
        pd.DataFrame(table).rename(index=patients),
        "#STRING\tNUMBER\tSTRING\tNUMBER\tSTRING\n",
        index_label="PATIENT_ID",
    )
    manifest = probes.set_axis(["CHR", "MAPINFO"], axis=1).assign(Genome_Build=37)
    write("hm450.csv", manifest, "Illumina, Inc.,,\n[Heading],,,\n[Assay],,,\n", sep=",", index_label="IlmnID")
    (folder / "genes.gtf.gz").write_bytes(gzip.compress(gtf(genes).encode()))


def own_files(demo, folder):
    """Three cohorts of 40 patients on a few genes of two chromosomes, under the names that the manual uses."""

    def read(name):
        return pd.read_table(demo / "daskglobal-demo" / name, index_col=0)

    def write(name, table, **options):
        (folder / name).parent.mkdir(exist_ok=True)
        table.to_csv(folder / name, **{"sep": "\t"} | options)

    genes, probes = (read(name).query("chrom != 8") for name in ("genes.tsv", "probes.tsv"))
    genes = genes.iloc[::15]
    (folder / "genes.gtf").write_text(gtf(genes))
    (folder / "genes.gtf.gz").write_bytes(gzip.compress(gtf(genes).encode()))
    write("hm450.tsv", probes)
    write("hm27.tsv", probes)
    write("manifest.csv", probes, sep=",")
    approved = pd.DataFrame({"symbol": genes.index, "prev_symbol": "OLD" + genes.index, "alias_symbol": ""})
    write("hgnc_complete_set.txt", approved, index_label="hgnc_id")
    clinical, segments = read("cohort_a/clinical.tsv"), read("cohort_a/copy_number.seg")
    counts, betas = read("cohort_a/expression.tsv").loc[genes.index], read("cohort_a/methylation.tsv").loc[probes.index]
    for first, cohort in zip((0, 40, 80), ("brca", "coad", "kirp"), strict=True):
        samples = clinical.index[first : first + 40]
        write(f"{cohort}/counts.tsv", counts[samples])
        write(f"{cohort}/beta.tsv", betas[samples])
        write(f"{cohort}/segments.seg", segments.loc[samples])
        write(f"{cohort}/clinical.tsv", clinical.loc[samples])
    samples = clinical.index[:40]
    write("purity.tsv", clinical.loc[samples, ["age"]].set_axis(["purity"], axis=1) / 100)
    write("elsewhere/brca.seg", segments.loc[samples])
    copies = {
        "counts.tsv": "counts.tsv",
        "clinical.tsv": "clinical.tsv",
        "beta.tsv": "betas.tsv",
        "segments.seg": "tumours.seg",
    }
    for name, copy in copies.items():
        shutil.copy(folder / "brca" / name, folder / copy)


def mudata_file(folder):
    """The cohort `brca` of `own_files` as one .h5mu file."""
    anndata, mudata = (pytest.importorskip(name, reason="needs the extra mudata") for name in ("anndata", "mudata"))
    counts, betas, probes = (
        pd.read_table(folder / name, index_col=0) for name in ("counts.tsv", "betas.tsv", "hm450.tsv")
    )
    probes["chrom"] = probes["chrom"].astype(str)
    log_ratios = pd.DataFrame(np.random.default_rng(0).normal(0, 0.3, betas.shape), betas.index, betas.columns)
    modalities = {
        "rna": anndata.AnnData(counts.T),
        "cnv": anndata.AnnData(log_ratios.T.iloc[:, ::20], var=probes.iloc[::20].copy()),
        "meth": anndata.AnnData(betas.T, var=probes),
    }
    mudata.MuData(modalities).write(folder / "brca.h5mu")
