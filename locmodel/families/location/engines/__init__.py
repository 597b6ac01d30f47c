"""The ways to solve a location problem. Each says which rules it supports."""
