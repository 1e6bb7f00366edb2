"""The table for a paper: each gene's calls, effects, altered patients and locus."""
