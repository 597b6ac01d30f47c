"""Users' own linear constraints, for any family.

A family describes its variables with `columns`. `variables` makes them for Pyomo's algebra, and
`algebra` turns what users write with them into `constraints`, which are plain data. `usage` is how
a solution stands to a rule of any kind.
"""
