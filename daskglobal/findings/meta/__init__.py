"""What cohorts share and how they differ: the meta-analysis of slopes."""
