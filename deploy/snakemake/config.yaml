# As it stands, this reads the files that `daskglobal demo` writes. Paths are relative to the working folder.
genome: hg19
workers: 8 # The most that the scan uses. Snakemake's --cores lowers it.

# What every cohort has. The keys are the flags of `daskglobal ingest`, and {cohort} stands for the cohort's name.
layers:
  expression:
    files: daskglobal-demo/{cohort}/expression.tsv
    annotation: daskglobal-demo/genes.tsv
    transform: logcpm
  copy_number:
    files: daskglobal-demo/{cohort}/copy_number.seg
  samples:
    files: daskglobal-demo/{cohort}/clinical.tsv

# Each cohort, and how it differs, as in `brca: {copy_number: {files: elsewhere/brca.seg}}`.
cohorts:
  cohort_a: {}
  cohort_b: {}

# The keys are those of a scan in an analysis file.
scan:
  sets:
    copy_number: 1Mb
  adjust: [age]
