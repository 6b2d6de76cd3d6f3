"""The recogniser and the animation passes: NumPy and the standard library, never bpy."""
