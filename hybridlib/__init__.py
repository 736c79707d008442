"""Hybrid data regression: a physical theory, corrected by a small experiment.

Equation and table numbers refer to V. B. Bokov, *Hybrid data regression
modelling in measurement*.
"""

from importlib import import_module
from types import ModuleType

from . import datasets, gauge
from .comparison import compare
from .fitting import fit, fit_arrays
from .inversion import Inversion, InversionError
from .planning import plan
from .reading import read_runs
from .result import Fit
from .smooth import fit_smooth
from .theory import fit_theory
from .validation import HybridWarning

__all__ = [
    "Fit",
    "HybridWarning",
    "Inversion",
    "InversionError",
    "compare",
    "datasets",
    "fit",
    "fit_arrays",
    "fit_smooth",
    "fit_theory",
    "gauge",
    "plan",
    "read_runs",
]


def __getattr__(name: str) -> ModuleType:
    # matplotlib is slow to import, so `plots` loads on first use.
    if name == "plots":
        return import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
