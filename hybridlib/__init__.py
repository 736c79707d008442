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

__version__ = "1.2.0"

__all__ = [
    # What the paper's chapters use
    "fit",
    "fit_arrays",
    "Fit",
    "gauge",
    "datasets",
    "HybridWarning",
    # What takes the method to your own experiment
    "plan",
    "read_runs",
    "fit_theory",
    "fit_smooth",
    "compare",
    "Inversion",
    "InversionError",
]


def __getattr__(name: str) -> ModuleType:
    # matplotlib is slow to import, so `plots` loads on first use.
    if name == "plots":
        return import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
