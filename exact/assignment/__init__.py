"""Bounds and proofs for the QAP."""

from exact.assignment.prover import AssignmentProver

__all__ = ["AssignmentProver"]
