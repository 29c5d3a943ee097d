"""Reliability growth: what a failure history says about the faults and failures still to come."""

from datasheets.growth.analysis import Growth, GrowthOptions, fit_growth
from datasheets.growth.fitting import Fit, mean_failures
from datasheets.growth.history import History, parse_history
from datasheets.growth.history_tables import load_history, read_history

__all__ = [
    "Fit",
    "Growth",
    "GrowthOptions",
    "History",
    "fit_growth",
    "load_history",
    "mean_failures",
    "parse_history",
    "read_history",
]
