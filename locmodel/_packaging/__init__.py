"""How the wheel leaves the names `heuristics` and `exact` free for its users' own code.

`build_hook` moves the two engines into `locmodel._engines`, and `aliases` lends them their
top-level names wherever nothing else has those. This folder itself is not part of the wheel.
"""
