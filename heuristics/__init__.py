"""Metaheuristics on fragmentary structures: arrays in, arrays out."""
