"""A simulated gauge for each student: `python -m tools.project SECRET NAME SHEET`.

It writes the student's two files beside the sheet, and prints the truth and a model
answer. To mark, give it the sheet that has the readings.
"""

import argparse
import re
import sys
import warnings
from pathlib import Path

import pandas as pd

from hybridlib import HybridWarning

from .gauge import FORMULA_OF, Gauge
from .marking import least_u_of_ratio, model_answer
from .sheet import read_sheet, readings_on


def require_own_readings(given: "pd.Series[float]", filled: pd.DataFrame) -> None:
    """Otherwise one wrong letter would mark a student against another gauge."""
    ours = filled["P"].loc[given.index]
    differs = ((given - ours).abs() > 1e-4).to_numpy()
    if differs.any():
        i = int(differs.argmax())
        raise ValueError(
            f"Row {given.index[i] + 1} has P = {given.iloc[i]}, but this gauge reads "
            f"{ours.iloc[i]} there; {differs.sum()} of {len(given)} "
            "readings differ. Give the secret and the name exactly as when the sheet "
            "was filled in, with any accents, apostrophes and blanks, and keep the "
            "rows and their settings as they were. For a new plan, empty the column P."
        )


def write(table: pd.DataFrame, path: Path, is_fixed: bool) -> None:
    """A file that is fixed by the gauge alone shows when two gauges share its name."""
    text = table.to_csv(index=False, lineterminator="\n")
    if is_fixed and path.exists() and path.read_text(errors="replace") != text:
        print(
            f"WARNING: {path.name} held the readings of another gauge, and is "
            "replaced. Check the spelling of the name and the secret.",
            file=sys.stderr,
        )
    path.write_text(text, encoding="utf-8")


def print_answers(gauge: Gauge, filled: pd.DataFrame) -> None:
    print(f"Discharge ratio: {gauge.ratio:.3f}")
    print(f"Its least U: {least_u_of_ratio(gauge):.4f}")
    kind, size = gauge.fault
    print(f"Fault: {kind}\nIts formula: {FORMULA_OF[kind]}, with k = {size:.3f}")
    print(f"Noise: {gauge.noise:.2f} kPa\n")
    print(gauge.unknowns().round(4).to_string(index=False))
    try:
        with warnings.catch_warnings(action="ignore", category=HybridWarning):
            print(f"\nA model answer, from these runs\n{model_answer(gauge, filled)}")
    except ValueError:
        print("\nThere is no model answer: these runs cannot tell C from every fault.")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m tools.project", description=__doc__)
    parser.add_argument("secret", help="a long phrase, the same for the whole class")
    parser.add_argument("name", help="the student's name; capitals do not matter")
    parser.add_argument("sheet", type=Path, help="a file with the columns A, Ps and B")
    given = parser.parse_args(arguments)
    stem = "-".join(re.findall(r"\w+", given.name.casefold()))
    if not (stem and given.secret.strip()):
        parser.error("Give a secret and a name that are not blank.")
    gauge = Gauge(given.secret, given.name)
    runs, unknowns = f"{stem}-runs.csv", f"{stem}-unknowns.csv"
    try:
        sheet = read_sheet(given.sheet).reset_index(drop=True)
        filled, readings = gauge.fill_in(sheet), readings_on(sheet)
        require_own_readings(readings, filled)
        write(filled, given.sheet.with_name(runs), is_fixed=False)
        asked = gauge.unknowns()[["Ps", "B", "P"]]
        write(asked, given.sheet.with_name(unknowns), is_fixed=True)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{given.sheet}: {error}\n")
    if len(readings):
        print(f"The sheet's {len(readings)} readings are this gauge's.")
    else:
        print("The sheet had no readings, so the name and the secret are not checked.")
        print(f"Mark from the returned {runs}, and not from this sheet.")
    print(f"Send {runs} to {given.name}, and {unknowns} only after their last run.")
    print("Keep the rest to yourself.\n")
    print_answers(gauge, filled)
