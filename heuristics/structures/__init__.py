"""Fragmentary structures: each turns any order of its elements into a solution and its cost."""
