"""Pictures as matplotlib functions. Each draws on `ax` or a new figure, and returns the axes."""

from locmodel.api.formats.pictures import plan, trade_off
from locmodel.study.plots import convergence, gap_by_size, gap_distribution, time_to_target

__all__ = ["convergence", "gap_by_size", "gap_distribution", "plan", "time_to_target", "trade_off"]
