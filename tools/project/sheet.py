"""Read and check the sheet of runs that a student sends."""

import warnings
from pathlib import Path

import pandas as pd

import hybridlib as hl

BUDGET = 30
RANGES = {"A": (0.25, 1.25), "Ps": (200, 300), "B": (0.5, 1.15)}
AREA = ["mm²", "mm2", "mm^2"]
UNITS = {"A": AREA, "Ps": ["kPa"], "B": AREA, "P": ["kPa"]}
HEADINGS = {f"{name} ({unit})": name for name in UNITS for unit in UNITS[name]}


def read_sheet(path: Path) -> pd.DataFrame:
    """A heading may have its unit beside it, as the template shows, or below it."""
    try:
        sheet = hl.read_runs(path)
    except ValueError as error:
        if _has_a_row_of_units(path):
            return hl.read_runs(path, header=1, skip=[2])
        cause = str(error).split(". ")[0].rstrip(".")  # the rest advises keywords
        raise ValueError(
            f"{cause}. Save a plain CSV file, with a row of names and then the runs: "
            "A and B in mm², and Ps in kPa."
        ) from None
    plain = {old: new for old, new in HEADINGS.items() if new not in sheet}
    return sheet.rename(columns=plain)


def _has_a_row_of_units(path: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=hl.HybridWarning):
            below = hl.read_runs(path, header=1).iloc[0]
    except ValueError:
        return False
    return all(str(below.get(name)).strip("()[]") in UNITS[name] for name in RANGES)


def readings_on(sheet: pd.DataFrame) -> "pd.Series[float]":
    """The numbers under P, unless most are no dial's, such as zeros or predictions."""
    cells = sheet.get("P", pd.Series([], dtype=float))
    numbers = pd.Series(pd.to_numeric(cells.astype(object), errors="coerce")).dropna()
    numbers = numbers[numbers != 0]
    is_on_dial = (numbers - numbers.round(1)).abs() < 1e-4
    return numbers if is_on_dial.mean() >= 0.5 else numbers.head(0)


def checked_settings(sheet: pd.DataFrame) -> pd.DataFrame:
    """Rows are counted from 1, below the names."""
    if lacking := [name for name in RANGES if name not in sheet]:
        found = f"The sheet has the columns {list(sheet)}"
        raise ValueError(f"{found}, and needs {list(RANGES)}; add {lacking}.")
    if len(sheet) > BUDGET:
        over = f"Row {BUDGET + 1} is over the budget of {BUDGET} runs"
        raise ValueError(f"{over}; the sheet has {len(sheet)}.")
    settings = sheet[list(RANGES)].astype(object).apply(pd.to_numeric, errors="coerce")
    for row in range(len(sheet)):
        for name, (low, high) in RANGES.items():
            if not low <= settings[name].iloc[row] <= high:
                raise ValueError(
                    f"Row {row + 1} has {name} = {sheet[name].iloc[row]}. Give a "
                    f"number from {low} to {high}."
                )
    return pd.DataFrame(settings)
