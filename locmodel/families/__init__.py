"""One package for each family of problems. They do not import one another."""
