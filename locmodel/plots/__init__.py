"""Pictures as matplotlib functions. Each draws on `ax` or a new figure, and returns the axes."""

from locmodel.plots.plans import plan
from locmodel.plots.sweeps import trade_off

__all__ = ["plan", "trade_off"]
