"""Location problems from files."""
