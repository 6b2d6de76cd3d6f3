"""Cue files, as ALSAC and other tools write them."""
