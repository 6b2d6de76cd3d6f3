"""The talking head of `make demo`."""
