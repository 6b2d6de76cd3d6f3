"""Keys in a curve that an animator keys too: whose each is, and how ours go in and come out."""
