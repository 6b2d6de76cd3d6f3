"""Writing keys into Actions, and taking them out again, without harm to what else is there."""
