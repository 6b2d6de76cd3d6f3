"""The lane: a character's sound, words and cues along the bottom of the Timeline and the Dope Sheet."""
