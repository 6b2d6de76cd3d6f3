"""Sizes past which input is refused at once. Each is far above anything real."""

DURATION = 12 * 3600.0  # seconds of sound or cues
SAMPLE_RATES = (4_000, 768_000)
CHANNELS = 64
TEXT_BYTES = 128 << 20
DIALOG_CHARACTERS = 2_000_000
NESTING = 32  # of JSON and XML
PROFILE_BYTES = 256 << 20
STATES, CHAINS = 50_000, 1_000  # in a voice
FRAME_RATES = (1, 1000)
FOOTAGE, PICTURE_SIDE = 2 * 3600.0, 8192  # seconds, and pixels
