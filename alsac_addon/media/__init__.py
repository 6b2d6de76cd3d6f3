"""Sound as Blender has it: strips, files and their decoding."""
