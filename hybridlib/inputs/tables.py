"""Take columns from the user's table, each as finite numbers or as labels."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from ..validation import (
    DAYS,
    Flags,
    as_floats,
    name_rows,
    plain_text,
    require_finite,
    suggest,
)
from .labels import as_labels, holds_labels

Table = Any  # a data frame of pandas, polars or Arrow; a mapping of columns; or a row
Columns = dict[str, Any]  # float arrays for numbers, pd.Categorical for labels


def as_table(data: Table) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        data = data.to_dict()
    frame = nw.from_native(data, eager_only=True, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        data = {name: _as_pandas(frame[name]) for name in frame.columns}
    if not isinstance(data, Mapping):
        raise ValueError(
            f"Expected a DataFrame or a dict of columns, not {type(data).__name__}. "
            "Read a file with read_runs; fit bare arrays with fit_arrays."
        )
    lengths = {name: len(value) for name, value in data.items() if np.ndim(value)}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"The columns have lengths {lengths}. Make them equal.")
    return pd.DataFrame(dict(data), index=None if lengths else [0])


def _as_pandas(column: nw.Series[Any]) -> pd.Series:
    """A column of polars or Arrow, with its gaps and the order of its levels."""
    if column.implementation.is_pyarrow():
        return pd.Series(column.to_native().to_pandas())
    # polars's own to_pandas would need pyarrow.
    fits_numpy = column.dtype not in (nw.Int128, nw.UInt128, nw.Struct, nw.Array)
    values = pd.Series(column.to_numpy() if fits_numpy else column.to_list())
    if isinstance(column.dtype, nw.Enum):
        return values.astype(pd.CategoricalDtype(list(column.dtype.categories), True))
    return values.astype("category") if column.dtype == nw.Categorical else values


def require_columns(
    table: pd.DataFrame, names: Iterable[str], user: str, advice: str = ""
) -> None:
    present = list(table.columns)
    for name in names:
        if present.count(name) > 1:
            raise ValueError(f"The table has several columns {name!r}. Rename them.")
        if name not in present:
            message = f"{user} needs a column {name!r}, which the table lacks. "
            message += suggest(name, present)
            # Python cannot spell "A (mm²)", or the µ that it reads as μ.
            for column in map(str, present):
                if re.sub(r"\W.*", "", unicodedata.normalize("NFKC", column)) == name:
                    message += f" To use {column!r} in a function, rename it."
            raise ValueError(message + advice)


def plain_column(table: pd.DataFrame, name: str) -> pd.Series:
    """The column as pandas would hold it without Arrow."""
    column = table[name]
    if isinstance(column.dtype, pd.ArrowDtype):
        arrow: Any = column.array
        return pd.Series(
            arrow.__arrow_array__().to_pandas().array, table.index, name=name
        )
    return column


def empty_cells(column: pd.Series) -> Flags:
    empty = pd.isna(column.array)
    if column.dtype.kind == "O":
        empty = empty | [isinstance(v, str) and not plain_text(v) for v in column]
    return np.asarray(empty, dtype=bool)


def take_columns(
    table: pd.DataFrame, names: Iterable[str], labels: Collection[str], remedy: str
) -> Columns:
    """Copy the named columns; `labels` are categorical whatever they hold."""
    columns: Columns = {}
    for name in names:
        column, what = plain_column(table, name), f"Column {name!r}"
        if (empty := empty_cells(column)).any():
            rows = name_rows(table.index, empty)
            raise ValueError(f"{what} is empty in {rows}. {remedy}")
        if name in labels or holds_labels(column):
            columns[name] = levels = as_labels(column)
            if name in table.attrs.get(DAYS, ()):
                columns[name] = levels.set_categories(levels.categories.rename(DAYS))
        else:
            # Floats, because squares of large integers wrap around silently.
            columns[name] = as_floats(column, what).copy()
            require_finite(columns[name], table.index, what, "Correct or remove it.")
    return columns


def require_numeric(columns: Columns, names: Iterable[str], role: str) -> None:
    for name in names:
        if isinstance(columns[name], pd.Categorical):
            raise ValueError(
                f"Column {name!r} is {role}, so it must hold real numbers, but it has "
                f"labels such as {str(columns[name][0])!r}. Convert it to numbers, "
                "and do not wrap it in C()."
            )
