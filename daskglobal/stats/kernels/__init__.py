"""Compiled loops. Only this package knows numba and LLVM."""
