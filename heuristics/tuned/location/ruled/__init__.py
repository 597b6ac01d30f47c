"""The searches for a location problem with side rows.

Each prices the amount by which a row is broken, with the adaptive weights of `penalties`, and so
can cross infeasible plans. They differ in what the rows do to the clients:

- `nearest`: every client still takes its nearest open site, so only the sites are searched, by the
  moves of `nearest_moves`.
- `capacities`: the rows are on sites alone, and the search under capacities prices them.
- `tied`: the rows tie clients together. It has `tied_moves` for sites and `client_moves` for
  clients, and has a MIP solve `neighbourhoods` of its best plan.

`choice` picks among them.
"""
