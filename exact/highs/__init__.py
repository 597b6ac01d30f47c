"""Pyomo models solved by HiGHS, in a process that can be killed.

`process` is the caller's side. `worker`, `matrix` and `solver` run in the other process, and
`jobs` travel between the two.
"""
