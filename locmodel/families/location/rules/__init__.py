"""The side rules of a location problem: a budget, groups, a separation and the like.

`values` validates their keywords, and `combinations` refuses those that do not go together.
`measures` is their part of the independent check. For the engines, `lists` reduces some of them to
costs, and `rows` reduces the others to linear rows, as it does the user's own constraints,
which are stated in `variables`.
"""
