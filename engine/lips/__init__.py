"""Lips: a mouth's opening, width and jaw as they move, in widths of the mouth at rest and counted from rest."""
