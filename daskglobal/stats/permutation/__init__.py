"""Permutation p-values."""
