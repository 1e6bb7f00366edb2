"""Null models, one feature at a time. The linear test of a scan has a faster path of its own."""
