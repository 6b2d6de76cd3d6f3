"""Thin operators over the plain functions that `batch.py` calls too."""

from . import cast, cues, exchange, footage, mapping, measuring, presets, syncing, voices

CLASSES = (
    *syncing.CLASSES,
    *cast.CLASSES,
    *presets.CLASSES,
    *mapping.CLASSES,
    *measuring.CLASSES,
    *cues.CLASSES,
    *exchange.CLASSES,
    *footage.CLASSES,
    *voices.CLASSES,
)
