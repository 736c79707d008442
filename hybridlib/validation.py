"""Checks on numbers, and the wording shared by error messages."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.intp]

DAYS = "hybridlib.days"  # in a table's attrs, the columns read from dates in text


class HybridWarning(UserWarning):
    """A result was produced, but part of it is missing or needs care."""


def name_rows(index: pd.Index, chosen: Flags, limit: int = 5) -> str:
    """Name the chosen rows by label, and by position too if labels repeat."""
    positions = np.flatnonzero(chosen)
    names = [
        str(index[i]) if index.is_unique else f"{index[i]} (position {i})"
        for i in positions[:limit]
    ]
    rest = f" and {len(positions) - limit} more" if len(positions) > limit else ""
    return ("row " if len(positions) == 1 else "rows ") + ", ".join(names) + rest


def listed(items: Iterable[object], limit: int = 20) -> str:
    """A list for a message, which stays short however many items there are."""
    first = list(islice(items, limit + 1))
    return str(first) if len(first) <= limit else f"{str(first[:limit])[:-1]}, ...]"


def plain_text(text: str) -> str:
    """One spelling for texts that print alike: single spaces, nothing invisible."""
    if not text.isascii():
        visible = (c for c in text if unicodedata.category(c) != "Cf")
        text = unicodedata.normalize("NFC", "".join(visible))
    return " ".join(text.split())


def suggest(name: object, choices: Iterable[object]) -> str:
    """Offer the nearest of `choices` to a misspelt name, and list them."""
    names = [str(choice) for choice in choices]
    folded = {choice.lower(): choice for choice in names}
    nearest = get_close_matches(str(name).lower(), folded, n=1)
    hint = f"Did you mean {folded[nearest[0]]!r}? " if nearest else ""
    return f"{hint}Choose from {listed(names)}."


def as_floats(values: Any, what: str) -> Floats:
    """Convert to floats, with NaN for empty cells; refuse what is not real."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            values = values.to_numpy()
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"convert them from {array.dtype}")
        if array.dtype == object:
            if any(isinstance(value, complex) for value in array.flat):
                raise TypeError("convert them from complex")
            array = np.where(pd.isna(array), np.nan, array)
        array = array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must hold real numbers: {error}.") from error
    if np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def require_finite(values: Floats, index: pd.Index, what: str, remedy: str) -> None:
    bad = ~np.isfinite(values)
    if bad.any():
        raise ValueError(
            f"{what} is {values[bad][0]} in {name_rows(index, bad)}. {remedy}"
        )


def checked_alpha(alpha: float) -> float:
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise ValueError(
            f"alpha is {alpha!r}; it must lie between 0 and 1 (0.05 for 95% intervals)."
        )
    return alpha


def checked_bounds(bounds: Any, name: str) -> tuple[float, float]:
    pair = as_floats(bounds, "bounds")
    if pair.shape != (2,) or not np.isfinite(pair).all() or pair[0] >= pair[1]:
        raise ValueError(
            f"Cannot search {name} over {bounds!r}. Pass bounds=(low, high), finite "
            "and with low below high."
        )
    return float(pair[0]), float(pair[1])
