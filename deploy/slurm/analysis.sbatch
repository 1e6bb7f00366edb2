#!/bin/bash
# Run an analysis on the cores of one node:  sbatch analysis.sbatch ANALYSIS.toml
# If the job is stopped, submit it again: it goes on where it was.
# To run it under Apptainer, name the image's file in DASKGLOBAL_IMAGE.
#SBATCH --job-name=daskglobal
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@30
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=daskglobal-%j.log

set -euo pipefail

# The job inherits the environment that it was submitted from. Otherwise, activate one here.
program=(daskglobal)
if [[ -n ${DASKGLOBAL_IMAGE:-} ]]; then
  # A PYTHONPATH from outside, as a module may set, would hide the image's own packages.
  program=(env -u PYTHONPATH apptainer run "$DASKGLOBAL_IMAGE")
fi

# With exec, Slurm's signal reaches daskglobal itself.
exec "${program[@]}" run "${1:?Give the analysis file.}" "${@:2}"
