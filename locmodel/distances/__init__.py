"""Distances from clients to sites: given as a matrix, or found from points or a network."""
