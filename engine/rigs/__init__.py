"""Which controls make which mouth shape, as data."""
