"""A character's mouth: the kinds of control, finding them, and following them through renames."""
