"""What drives a hit: a feature's statistics, split by covariate and by sample."""
