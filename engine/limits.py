"""Sizes past which input is refused at once. Each is far above anything real."""

DURATION = 12 * 3600.0  # seconds of sound or cues
SAMPLE_RATES = (4_000, 768_000)
CHANNELS = 64
TEXT_BYTES = 128 << 20
PRESET_BYTES = 16 << 20  # and a job list
LINES = 6_000_000  # of a text file, and values in JSON
CUES = 1_000_000  # twice those of 12 hours of fast speech
DIALOG_CHARACTERS, DIALOG_BYTES = 2_000_000, 8 << 20
NESTING = 32  # of JSON and XML
PROFILE_BYTES = 256 << 20
STATES, CHAINS = 50_000, 1_000  # in a voice
FRAME_RATES = (1, 1000)
FOOTAGE, PICTURE_SIDE = 2 * 3600.0, 8192  # seconds, and pixels
