"""What may pass as a label, and when two labels are one."""

import calendar
import datetime
import re
import warnings
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..validation import HybridWarning, name_rows, plain_text

# Also with a decimal comma or a unit: "1,5", "20 mm", "5%", "2°" and "1.0mm".
_LIKE_A_NUMBER = (
    r"[-+−–]?([.,]?\d[\d.,]*([eE][-+]?\d+)?(\s*[%°]\w?|\s+\S+)?|\d+[.,]\d+\S+)"
)
_MONTH = "|".join([*calendar.month_name[1:], *calendar.month_abbr[1:], "Sept"])
_DAY = "|".join([*calendar.day_name, *calendar.day_abbr])
_TIME = re.compile(
    r"^[012]\d:[0-5]\d(?!\d)|\d:\d\d(:\d\d|\.\d| ?[ap]m)|\d[T ]\d\d:\d\d|^\d{8}T\d{4}"
    r"|^\d{4}([-/.])\d\d?\2\d\d?\b|^\d\d?([-/.])\d\d?\3\d{4}|^\d\d?/\d\d?/\d\d"
    rf"|^(({_DAY}),? )?(\d+[- ]?({_MONTH})(\b|\d)|({_MONTH})\.?[- ](\d\d?|\d{{4}})\b)",
    re.IGNORECASE,
)
# A ratio, a grade or a lot may be written so too: 1:20, 10-10-10, 2024-01.
_MAYBE_A_TIME = re.compile(
    r"^\d:[0-5]\d$|^\d\d?([-.])\d\d?\1\d\d$|^(19|20)\d\d-[01]\d$|^\d\d?[ap]m$"
)
_DURATIONS = (datetime.timedelta, np.timedelta64)
_TIME_TYPES = (datetime.date, datetime.time, np.datetime64, pd.Period, *_DURATIONS)
# Dashes, and Greek or Cyrillic letters, that print as the characters below them do.
_TWINS = str.maketrans(
    "‐‑–−μΑΒΕΖΗΙΚΜΝΟΡΤΥΧοАВЕКМНОРСТХаеорсух",
    "----µABEZHIKMNOPTYXoABEKMHOPCTXaeopcyx",
)


def name_typo(values: Any, index: pd.Index) -> str:
    """Quote the first text that is not a number, with its rows; empty if none is."""
    cells = np.asarray(values)
    if cells.dtype.kind not in "OU":
        return ""
    is_text = np.array([isinstance(cell, str) for cell in cells])
    typos = is_text & pd.isna(pd.to_numeric(cells.astype(object), errors="coerce"))
    if not typos.any():
        return ""
    return f"{str(cells[typos][0])!r} in {name_rows(index, typos)}"


def printed(label: Any) -> str:
    """One text for labels that print alike, such as 0.3 and 0.1 + 0.2."""
    return _tidy(label).translate(_TWINS)


def _tidy(label: Any) -> str:
    return f"{label:z.15g}" if isinstance(label, float) else plain_text(str(label))


def as_labels(column: pd.Series) -> pd.Categorical:
    """Cells that print alike are one label, spelt tidily or else as most are."""
    given = pd.Categorical(column.copy()).remove_unused_categories()
    spellings, counts = given.categories, np.bincount(given.codes)
    texts = pd.Index(map(printed, spellings))
    is_untidy = [str(label) != _tidy(label) for label in spellings]
    by_merit = np.lexsort((-counts, np.array(is_untidy)))
    kept = np.sort(by_merit[~texts[by_merit].duplicated()])
    codes = texts[kept].get_indexer(texts)[given.codes]
    return pd.Categorical.from_codes(codes, spellings[kept], given.ordered)


def holds_labels(column: pd.Series) -> bool:
    """Whether a column is categorical. A quantity in disguise is refused."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind not in "OmM":
        return False
    times: list[Any] = [value for value in column if isinstance(value, _TIME_TYPES)]
    numbers = (isinstance(v, Real) or hasattr(v, "as_integer_ratio") for v in column)
    if not times and all(numbers):
        return False
    text = [plain_text(str(value)) for value in column]
    instead = f"For a factor whose values are labels, write C({column.name})."
    sure = times or [cell for cell in text if _TIME.search(cell)]
    doubtful = [cell for cell in text if _MAYBE_A_TIME.match(cell)]
    if times or 2 * len(sure + doubtful) > len(text):
        example = (sure + doubtful)[0]
        advice = f"such as {str(example)!r}. {_time_to_numbers(example)} {instead}"
        repeat = 2 * column.duplicated(keep=False).sum() > len(column)  # as blocks do
        if isinstance(example, _DURATIONS) or sure and not repeat:
            raise ValueError(f"Column {column.name!r} holds dates or times, {advice}")
        doubt = f"Column {column.name!r} is taken as labels, but may hold times"
        warnings.warn(f"{doubt}, {advice}", HybridWarning, stacklevel=5)
        return True
    if not any(re.fullmatch(_LIKE_A_NUMBER, cell) for cell in text):
        return True
    fault = "they are stored as text. Convert them with pandas.to_numeric"
    if typo := name_typo(text, column.index):
        fault = f"{typo} is not a number. Correct it"
    raise ValueError(f"Column {column.name!r} holds numbers, but {fault}. {instead}")


def _time_to_numbers(example: Any) -> str:
    convert = "pd.to_datetime(column.astype(str), format='mixed')"
    caution = " Look at t, and give the exact format= if it is misread."
    if isinstance(example, _DURATIONS):
        convert, caution = "pd.to_timedelta(column)", ""
    elif re.fullmatch(r"(\d+ days?,? )?\d+:\d\d:[\d.]+", str(example)):
        convert, caution = "pd.to_timedelta(column.astype(str))", ""
    elif re.match(r"\d\d?[-/.]\d", str(example)):
        convert = "pd.to_datetime(column, dayfirst=True)"
        caution = " If the month comes first, omit dayfirst."
    seconds = "(t - t.min()).dt.total_seconds()"
    return f"To make them numbers, take t = {convert} and then {seconds}.{caution}"
