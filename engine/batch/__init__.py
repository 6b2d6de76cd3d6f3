"""Many jobs in one run, on the command line and in Blender alike."""
