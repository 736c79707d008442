"""The students' project, whose brief is book/project.md."""

from .command import main
from .gauge import FAULTS, UNKNOWN_AREAS, Gauge
from .sheet import BUDGET, RANGES, checked_settings

__all__ = [
    "BUDGET",
    "FAULTS",
    "RANGES",
    "UNKNOWN_AREAS",
    "Gauge",
    "checked_settings",
    "main",
]
