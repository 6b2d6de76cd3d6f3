"""From labelled speech to a voice."""
