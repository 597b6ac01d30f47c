"""Why a problem with side rules is infeasible, for any family.

A family lists its rules in a `rulebook`. The `oracle` tells whether some of them can be met
together. With it, `smallest` finds the fewest rules that conflict, and `nearest` the value of a
limit that would work. `explanation` spends the time and words the outcome.
"""
