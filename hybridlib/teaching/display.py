"""One style for the book's figures and tables."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

# The Okabe-Ito colours, told apart under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]

STYLE = {
    "axes.prop_cycle": f"cycler(color={[colour[1:] for colour in COLOURS]})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.facecolor": "white",  # opaque, so that it is legible on a dark page
    "figure.figsize": (6.6, 3.4),
    "font.size": 10,
    "image.cmap": "cividis",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.markersize": 5,
}


def setup() -> None:
    """Apply the book's figure style alone, and print warnings without a file's path."""
    plt.switch_backend(plt.get_backend())  # a notebook's backend sets its own style
    plt.style.use(["default", STYLE])  # "default" undoes the reader's matplotlibrc
    plt.rcParams["figure.max_open_warning"] = 20  # which no style may set

    def plain(message: object, category: type, *_: Any, **__: Any) -> str:
        return f"{category.__name__}: {message}\n"

    warnings.formatwarning = plain


@dataclass(frozen=True, repr=False)
class MarkdownTable:
    """A table that renders on the site, in JupyterLab and in the PDF."""

    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return self.text


def show(
    table: pd.DataFrame | pd.Series,
    formats: str | Mapping[str, str] = ".3f",
    index: bool = True,
) -> MarkdownTable:
    """Format a table, with one format for its floats or one for each column."""
    frame = pd.DataFrame(table)
    columns = [["", *map(str, frame.index)]] if index else []
    if index and frame.index.name:
        columns[0][0] = str(frame.index.name)
    rules = [":--"] * len(columns)
    for name, values in frame.items():
        spec = formats if isinstance(formats, str) else formats.get(str(name), ".3f")
        columns.append([str(name), *(_cell(value, spec) for value in values)])
        rules.append("--:" if _is_numeric(values) else ":--")
    rows = [[_as_text(cell) for cell in row] for row in zip(*columns, strict=True)]
    rows.insert(1, rules)
    return MarkdownTable("\n".join(f"| {' | '.join(row)} |" for row in rows))


def show_matrices(named: Mapping[str, ArrayLike], decimals: int = 3) -> MarkdownTable:
    """Typeset matrices in a row, by their LaTeX names. A vector is a column."""

    def entry(value: float) -> str:
        # The first rounding keeps noise from deciding a tie such as 0.125.
        return f"{round(round(value, 9), decimals):z.12g}"

    def typeset(values: Any) -> str:
        if np.ndim(values) == 0:
            return entry(float(values))
        matrix = np.asarray(values, dtype=float).reshape(len(values), -1)
        rows = r" \\ ".join(" & ".join(map(entry, row)) for row in matrix.tolist())
        columns = "r" * matrix.shape[1]
        return rf"\left[\begin{{array}}{{{columns}}} {rows} \end{{array}}\right]"

    # Inline mathematics, so that the row wraps on a narrow page.
    parts = (
        rf"$\displaystyle {name} = {typeset(M)} \qquad$" for name, M in named.items()
    )
    return MarkdownTable("\n".join(parts))


def show_anova(
    table: pd.DataFrame, unit: str, decimals: int | None = 3
) -> MarkdownTable:
    """Format ``fit.anova()`` in the paper's column order; `unit` is that of y.

    With ``decimals=None`` the squares have four significant digits, at any scale.
    """
    base = unit if unit.isalpha() else f"({unit})"
    squared = f" ({base}²)" if unit else ""
    squares, mean = f"Sum of squares{squared}", f"Mean square{squared}"
    digits = ".4g" if decimals is None else f".{decimals}f"
    p = table["p_value"].map(
        lambda p: "<0.0001" if p < 1e-4 else f"{p:.4f}", na_action="ignore"
    )
    columns = {squares: table["sum_sq"], "df": table["df"], mean: table["mean_sq"]}
    frame = pd.DataFrame({**columns, "F": table["F"], "p": p}).rename_axis("Source")
    return show(frame, {squares: digits, mean: digits, "F": ".2f"})


def plot_law(
    ax: Axes, sample: ArrayLike, law: Any, xlabel: str, wrong: Any = None
) -> Axes:
    """A histogram of `sample` under the density of `law`, and of a wrong law."""
    values = np.asarray(sample)
    low, high = np.quantile(values, [0.0005, 0.99])
    edges = np.linspace(low, high, 41)
    # Weighted by hand: density=True would ignore the repeats beyond the edges.
    weights = np.full(len(values), 1 / (len(values) * (edges[1] - edges[0])))
    ax.hist(values, edges.tolist(), weights=weights, alpha=0.4, label="simulated")
    grid = np.linspace(edges[0], edges[-1], 300)
    ax.plot(grid, law.pdf(grid), color="black", label="theory")
    if wrong is not None:
        ax.plot(grid, wrong.pdf(grid), "--", color="C1", label="wrong law")
    ax.set(xlabel=xlabel, ylabel="Probability density")
    return ax


def _is_numeric(values: pd.Series) -> bool:
    texts = values.dropna().astype(str).str.lstrip("<−-")
    return bool(pd.to_numeric(texts, errors="coerce").notna().all())


def _cell(value: Any, spec: str) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value).replace("-", "−")
    if isinstance(value, Real):
        # "z" drops the sign of a zero, which would be rounding noise.
        return format(float(value), f"z{spec}").replace("-", "−")
    return str(value)


def _as_text(cell: str) -> str:
    return cell.replace("<", "&lt;").replace("|", r"\|").replace("*", r"\*")
