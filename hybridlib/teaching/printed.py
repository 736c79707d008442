"""The results that the paper prints, and the one rule for comparing with them."""

from collections.abc import Mapping
from decimal import Decimal

import pandas as pd

from ..datasets import DATA
from .display import MarkdownTable


def printed_results() -> pd.DataFrame:
    """Every computed number of section 4, as text, indexed by place and quantity.

    An entry that does not hold has the name of its ``erratum`` and the ``correct``
    value. ``last_digit`` is what one unit of the last printed digit is worth. These
    numbers are for comparison only.

    >>> printed_results().loc["Table 9", "last_digit"].filter(like=" F").tolist()
    [10.0, 1.0, 0.001]
    """
    path = DATA / "printed_results.csv"
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table["last_digit"] = [float(_last_digit(text)) for text in table["printed"]]
    return table.set_index(["place", "quantity"]).copy()


def matches(value: float, printed: str) -> bool:
    """Whether `value` is less than one unit of the last printed digit away.

    This is wider than rounding or truncation: `value` may be on either side. A count
    matches only if it is equal.

    >>> matches(4.4317, "4.432"), matches(84738, "8.473e4"), matches(4, "3")
    (True, True, False)
    >>> matches(27.0433, "27.044"), matches(7.3409, "7.342")
    (True, False)
    """
    return abs(Decimal(float(value)) - Decimal(printed)) < _last_digit(printed)


def ledger(ours: Mapping[tuple[str, str], float]) -> pd.DataFrame:
    """Set our value beside each printed one; raise if any is unaccounted for."""
    table = printed_results().drop(columns="last_digit")
    if unpaired := set(table.index) ^ set(ours):
        raise AssertionError(f"Printed or computed, but not both: {sorted(unpaired)}")
    table["ours"] = [float(ours[key]) for key in table.index]
    faults = []
    for key, entry in table.iterrows():
        as_printed = matches(entry["ours"], entry["printed"])
        if entry["erratum"]:
            accounted = not as_printed and matches(entry["ours"], entry["correct"])
        else:
            accounted = as_printed
        if not accounted:
            faults.append(f"{key}: printed {entry['printed']}, ours {entry['ours']}")
    if faults:
        raise AssertionError("Neither a match nor an erratum:\n" + "\n".join(faults))
    return table


def marked(value: float, printed: str) -> str:
    """`value` to the printed digits, and the printed number in brackets if it differs.

    The text is Markdown. A value that does not match is in bold.

    >>> marked(4.4317, "4.432"), marked(187.41051, "187.410"), marked(10, "14")
    ('4.432', '187.411 [187.410]', '**10** [14]')
    >>> marked(22869.9, "2.287e4"), marked(-1, "-1")
    ('2.287×10$^4$', '−1')
    """
    digits, _, power = printed.partition("e")
    ours = f"{value / 10 ** int(power or 0):z.{len(digits.partition('.')[2])}f}"
    scale = f"×10$^{power}$" if power else ""
    text = ours + scale if matches(value, printed) else f"**{ours}{scale}**"
    if ours != digits:
        text += f" [{digits}{scale}]"  # the site would link "(14)" to an equation
    return text.replace("-", "−")


def show_marked(ours: pd.DataFrame, printed: pd.DataFrame) -> MarkdownTable:
    """Our table, with each entry `marked` against the text in the same position."""
    rows = [
        [str(ours.index.name), *ours.columns],
        [":--", *["--:"] * ours.shape[1]],
    ]
    for (name, values), texts in zip(ours.iterrows(), printed.values, strict=True):
        pairs = zip(values, texts, strict=True)
        rows.append(
            [str(name), *("" if pd.isna(t) else marked(v, t) for v, t in pairs)]
        )
    return MarkdownTable("\n".join(f"| {' | '.join(row)} |" for row in rows))


def _last_digit(printed: str) -> Decimal:
    return Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent))
