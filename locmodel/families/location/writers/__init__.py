"""Location problems and plans for people and for other programs."""
