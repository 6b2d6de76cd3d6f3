"""Reading and writing files: cues, voices, presets and job lists."""
