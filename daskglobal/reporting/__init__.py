"""One HTML file that tells a result's story, and needs nothing else."""
