"""Fragmentary structures: each turns any order of its elements into a solution and its cost.

A greedy decoder reads the elements in the given order, and adds each one that may join those
already chosen. A metaheuristic then only has to search among permutations. `interface` defines
what a structure provides, and `location_spaces` picks the one for a location problem.
"""
