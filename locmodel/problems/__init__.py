"""Immutable, validated problems, their solutions, and the independent check."""
