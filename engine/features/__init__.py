"""From samples to one feature vector a frame."""
