"""Training of the `default` and `fast` voices."""
