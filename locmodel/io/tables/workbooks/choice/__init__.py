"""Which sheet holds what: `merits` chooses one for a role, and `spare` looks at the rest."""
