"""A sync: read the scene, decide on a list of changes, apply it."""
