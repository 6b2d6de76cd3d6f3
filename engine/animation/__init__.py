"""From cues to curves."""
