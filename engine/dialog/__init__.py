"""From written dialog to a graph for the decoder."""
