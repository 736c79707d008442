"""Follow the guide from the plan to the measurement, by the chapter's own code."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from tools.notebooks import defined_in

from .guide_rigs import ALREADY_MADE, PLANNED, Instrument

GUIDE = defined_in("22-guide.ipynb", "guide")
# A second copy, in which no model passes its test, always ends at step 5.
ALWAYS_SMOOTH = defined_in("22-guide.ipynb", "guide")
ALWAYS_SMOOTH["passes"] = lambda fit: False
NEW = 20  # readings that test each calibration


def planned(rig: Instrument) -> Any:
    """Step 1."""
    if len(rig.made) and not rig.mended:
        return rig.made
    runs = rig.made if rig.mended else GUIDE["extremes"](rig.levels, rig.theory)
    return GUIDE["add_runs"](rig.levels, runs)


def trial(rig: Instrument, plan: Any, steps: Any, rng: np.random.Generator) -> Any:
    """One calibration, tried on readings at random settings within its range."""
    factors, runs = list(rig.region), rig.read(plan, rng)
    fit = steps["follow_the_guide"](runs, factors, rig.theory, rig.start)
    settings = pd.DataFrame({f: rng.uniform(*e, NEW) for f, e in rig.region.items()})
    new, noise = rig.read(settings, rng), rig.scatter(rig.mean(**settings))
    with warnings.catch_warnings():  # they are counted
        warnings.filterwarnings("ignore", "There is no measurement")
        found = fit.measure(new, solve_for=factors[0])
    held, band = new[factors[0]].between(found.lower, found.upper), fit.predict(new)
    refused = found["problem"] != ""
    return settings.assign(
        smooth=type(fit).__name__ == "SmoothFit",
        held=held.mask(refused).astype(float),
        refused=refused,
        width=(band["obs_ci_upper"] - band["mean"]) / (1.96 * noise),
    )


def score(rig: Instrument, repeats: int, steps: Any = GUIDE) -> dict[str, str]:
    rng, plan = np.random.default_rng(0), planned(rig)
    trials = pd.concat(trial(rig, plan, steps, rng) for _ in range(repeats))
    quarters = (pd.cut(trials[f].to_numpy(), 4) for f in rig.region)
    worst = min(trials["held"].groupby(q, observed=True).mean().min() for q in quarters)
    return {
        "Runs": str(len(plan)),
        "Ends smooth": f"{trials['smooth'].mean():.0%}",
        "Held": f"{trials['held'].mean():.0%}",
        "Worst quarter": f"{worst:.0%}",
        "Width": f"{trials['width'].median():.1f}",
        "No answer": f"{trials['refused'].mean():.1%}",
    }


def main(repeats: int = 200) -> None:
    tables = {
        "Planned by step 1": (PLANNED, GUIDE),
        "Runs already made": (ALREADY_MADE, GUIDE),
        "Planned by step 1, and always smooth": (PLANNED, ALWAYS_SMOOTH),
    }
    for title, (rigs, steps) in tables.items():
        table = {name: score(rig, repeats, steps) for name, rig in rigs.items()}
        print(title, pd.DataFrame(table).T.to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
