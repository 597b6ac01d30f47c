"""`solve`."""

from locmodel.solver.pipeline import solve as solve
