"""How the bundled voices and data are made, and the figures measured. Not shipped."""
