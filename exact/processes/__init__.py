"""Subprocesses that can be killed at a deadline, with everything that they started.

`parent` is the caller's side, and `child` runs in a Python worker. HiGHS and the runs of a study
both use them.
"""
