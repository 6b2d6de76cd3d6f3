"""How a character hears, and how it learns an actor."""
