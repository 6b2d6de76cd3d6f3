"""Training of the default voice."""
