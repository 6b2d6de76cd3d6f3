"""From an actor's footage to lips: find the faces, follow them, and take the one that speaks."""
