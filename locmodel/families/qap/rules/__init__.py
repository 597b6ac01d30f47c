"""A QAP's side rules: the distance limits, and the user's own constraints.

Users state constraints in `variables`. `rows` turns all side rules into arrays for the engines,
and `presolve` turns as many as it can into forbidden pairs.
"""
