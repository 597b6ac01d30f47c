"""Users' own problems, stated as functions on permutations or on fragments."""
