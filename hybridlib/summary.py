"""A fit on one page, as text for a terminal and as HTML for a notebook."""

import textwrap
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from .core.anova import anova
from .core.model import Model
from .inputs.runs import Runs
from .validation import listed


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """Headline figures, coefficients, analysis of variance and notes."""

    heading: tuple[str, ...]
    tables: tuple[pd.DataFrame, ...]
    notes: tuple[str, ...]
    untested: tuple[str, ...]  # the notes that say why a test is missing or unsafe

    def __repr__(self) -> str:
        tables = [_as_text(table).to_string() for table in self.tables]
        notes = [textwrap.fill(f"Note: {note}", 79) for note in self.notes]
        return "\n\n".join(["\n".join(self.heading), *tables, *notes])

    def _repr_html_(self) -> str:
        heading = "<br>".join(escape(line) for line in self.heading)
        tables = [_as_text(table).to_html(border=0) for table in self.tables]
        notes = [f"<p>Note: {escape(note)}</p>" for note in self.notes]
        # The classes keep MathJax away from dollar signs in column names.
        opening = f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p>'
        return "\n".join([opening, *tables, *notes, "</div>"])


def summarise(
    model: Model, runs: Runs, coefficients: pd.DataFrame, doubts: list[str]
) -> Summary:
    form = "ordinary" if runs.z is None else model.form
    title = f"{'weighted ' if np.any(runs.weights != 1) else ''}{form} regression"
    figures = {
        "sigma": model.sigma,
        "R²": model.share_explained(model.ssr),
        "max R²": model.share_explained(model.pure_error),
    }
    heading = (
        title.capitalize() + (f": {runs.design.formula}" if runs.design else ""),
        f"{model.n} runs at {model.groups.count} settings, rank {model.solution.rank}",
        ", ".join(f"{k} = {format_number(v, 'none')}" for k, v in figures.items()),
    )
    untested = _missing_rows(model) + doubts
    notes = untested + _cautions(model)
    if len(runs.dropped):
        notes.append(f"Dropped incomplete rows: {listed(runs.dropped.tolist())}.")
    limits = {"lower": "95% lower", "upper": "95% upper"}
    tables = coefficients.rename(columns=limits), anova_table(model, None)
    return Summary(heading, tables, tuple(notes), tuple(untested))


def anova_table(model: Model, kind: str | None) -> pd.DataFrame:
    rows = anova(model, kind)
    return pd.DataFrame(rows.values(), list(rows))


def format_number(value: float, absent: str = "") -> str:
    return absent if pd.isna(value) else f"{value:.6g}"


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    text = table.map(format_number)
    if "df" in table:
        text["df"] = table["df"].astype(str)
        text["p_value"] = ["" if pd.isna(p) else f"{p:.3g}" for p in table["p_value"]]
    return text


def _missing_rows(model: Model) -> list[str]:
    """Why rows are left out of the table."""
    reasons = []
    rank, settings = model.solution.rank, model.groups.count
    if model.is_hybrid and rank == model.solution.n_leading:
        reasons.append("No corrected regression: the theory adds nothing to X.")
    if model.df_resid == 0:
        reasons.append(
            "No residual degrees of freedom: the rank equals the number of runs, so "
            "there is no sigma, test or interval. Add runs."
        )
    elif settings == model.n:
        reasons.append(
            "No replicates, so no pure error and no lack-of-fit test. Repeat some runs."
        )
    elif settings == rank:
        reasons.append(
            "No degrees of freedom for lack of fit: the rank equals the number of "
            "distinct settings. Add runs at new settings."
        )
    return reasons


def _cautions(model: Model) -> list[str]:
    """Whatever else a reader of the tables could misread."""
    found = []
    if model.solution.null_space.size:
        found.append(
            "Psi is rank deficient. The coefficients are one solution of many, and "
            "those that are not estimable have no standard error."
        )
    if not model.centred_y.any():
        found.append("The response is constant, so R² is undefined.")
    elif not model.solution.spans_constant():
        found.append(
            "The model has no constant. R² is still measured about the mean, as in "
            "(55), so it can be negative."
        )
    return found
