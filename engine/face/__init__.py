"""A mouth as geometry: where it is on a mesh, what each viseme does to it, and which controls do the same."""
