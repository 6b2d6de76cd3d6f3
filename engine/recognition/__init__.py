"""From features to cues: gate, scorers, graphs and One-Pass."""
