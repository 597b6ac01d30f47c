"""Formulations, bounds and proofs: arrays in, arrays out."""
