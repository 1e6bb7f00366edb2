"""The tests that combine sets."""
