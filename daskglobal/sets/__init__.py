"""Which covariate rows belong to which feature, from coordinates and lists. Knows nothing of values."""
