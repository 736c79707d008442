"""What a cell holds: a number in either notation, a time, a gap or a word."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta

import pandas as pd

Cell = str | int | float | datetime | time | timedelta
Row = list[Cell]
Column = dict[int, Cell]  # by line number

MISSING = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
MISSING_LABELS = {"", "NA", "N/A", "n/a", "#N/A", "NaN"}  # "none" or "-" may be a level
# A spreadsheet's error value, or a formula that was saved as its text.
_NO_RESULT = re.compile(r"#[A-Z/0]+[!?]|#{3,}|Err:\d+|=(?=.*[A-Z]\$?\d).+")
REMARK = re.compile("[#%]{1,2}( |$|[A-Z]?[a-z]{2})")  # but not "#3" or "#REF!"
RULE = re.compile(r"(?=.*[-=_]{3})[-=_+:| \t]+")  # as drawn under the names
_ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d($|[T ]\d\d:)")
_LOCAL = r"\d{4}[-/]\d\d?[-/]\d\d?(?:[T ]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)?"  # no zone
_UNIT = re.compile(
    r"|[(\[].*[)\]]|[-=_#%°]+[CF]?|[pnuµμmckMG]?([smgVANWKJLΩ]|Pa|Hz|bar)(/.+)?|min|rpm"
    r"|(?i:deg|sec|volt|amp|ohm|newton|kelvin|celsius|met[er]|count).{0,6}"
)
_OTHER = {".": ",", ",": "."}
_FITS = {  # by decimal mark; the other mark, a space or ' may separate thousands
    mark: re.compile(
        rf"(?a)[-+−–]?((\d+|[1-9]\d?\d?([ '’{other}]\d\d\d)+)([{mark}]\d*)?"
        rf"|[{mark}]\d+)([eE][-+−]?\d+|D[-+]\d\d)?"
    ).fullmatch
    for mark, other in _OTHER.items()
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return len(cell) < 300 and bool(_FITS["."](cell) or _FITS[","](cell))
    return isinstance(cell, int | float)


def has_failed(cell: Cell) -> bool:
    return bool(_NO_RESULT.fullmatch(str(cell)))


def is_value(cell: Cell) -> bool:
    """A number, a date or a time."""
    return is_number(cell) or bool(re.match(r"\d+[-/.:]\d", str(cell)))


def is_word(cell: Cell) -> bool:
    if is_number(cell) or is_number(str(cell).lstrip("<>≤≥~ ")):  # as in <0.1
        return False
    is_gap = is_missing(cell) and cell != "Na"  # sodium
    return not (is_gap or has_failed(cell))


def is_units(row: Iterable[Cell]) -> bool:
    return all(_UNIT.fullmatch(str(cell).removeprefix("#")) for cell in row)


def where(
    row: Sequence[Cell], test: Callable[[Cell], bool] = lambda cell: cell != ""
) -> set[int]:
    """The columns in which a row's cells are filled, or pass another test."""
    return {j for j, cell in enumerate(row) if test(cell)}


def forms(row: Row) -> list[str]:
    """How the cells are written, whatever their digits and signs."""
    return [re.sub(r"[-+]?\d+", "0", str(cell)) for cell in row]


def as_number(cell: Cell, decimal: str) -> Cell:
    """The number that a cell spells, or else the cell itself."""
    if not isinstance(cell, str) or not is_number(cell):
        return cell
    plain = re.sub(f"[ '’{_OTHER[decimal]}]", "", cell).replace(decimal, ".")
    plain = plain.replace("−", "-").replace("–", "-").replace("D", "e")  # Fortran's
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)


def as_times(words: pd.Series) -> pd.Series:
    """Typed, if all are ISO dates or all clock times; but 1:20 alone may be a ratio."""
    with suppress(ValueError, IndexError):  # such as the mixture 70:30, or no words
        if _ISO.match(first := words.iloc[0]):
            zone = re.escape(re.sub(_LOCAL, "", first))
            if words.str.fullmatch(_LOCAL + zone).all():  # pandas cannot mix zones
                return pd.to_datetime(words.str.replace(",", "."), format="ISO8601")
            if all(map(_ISO.match, words)):
                return words.str.replace("/", "-").map(datetime.fromisoformat)
        elif words.str.match(r"\d?\d:\d\d").all() and (words.str.len() > 4).any():
            return words.map(lambda v: time.fromisoformat("0" * (v[1] == ":") + v))
    return words


def shown_decimal(table: Iterable[Cell]) -> str | None:
    """The mark of the first number that can be read in only one notation."""
    numbers = map(str, filter(is_number, table))
    return next((_OTHER[m] for v in numbers for m in ",." if not _FITS[m](v)), None)


def find_decimal(
    table: Iterable[Column], sep: str | None, decimal: str | None, thousands: str | None
) -> str:
    """A file's decimal mark. 1,257 fits either; a cell such as 0,251 settles it."""
    places: dict[str, str] = {}
    beside_whole: list[str] = []  # beside 980, the cell 1,250 may well be whole too
    for column in table:
        texts = {k: v for k, v in column.items() if isinstance(v, str) and is_number(v)}
        for line, text in texts.items():
            places.setdefault(text, f"{text[:30]!r} on line {line}")
        if any(re.fullmatch(r"-?[1-9]\d?\d?", text) for text in texts.values()):
            beside_whole += texts.values()
    points, commas = ([places[v] for v in places if not _FITS[m](v)] for m in ",.")
    if points and commas:
        both = f"decimal points ({points[0]}) with decimal commas ({commas[0]})"
        raise ValueError(f"The file mixes {both}. Correct it to use one of them.")
    shown = "." if points else "," if commas else None
    settled = decimal or shown
    if shown and shown != settled:
        raise ValueError(f"Mend {(points or commas)[0]}, or pass decimal={shown!r}.")

    mark = settled or ("," if sep == ";" else ".")
    doubtful = [] if settled or sep == "," else [v for v in beside_whole if mark in v]
    grouped = [text for text in places if _OTHER[mark] in text]
    if not (thousands or any(len(re.findall("[.,]", v)) > 1 for v in grouped)):
        doubtful += grouped
    if doubtful:
        sign = "." if "." in doubtful[0] else ","
        otherwise = "correct the cell" if settled else f"pass decimal={sign!r}"
        fault = f"The {sign!r} in {places[doubtful[0]]} is ambiguous"
        advice = f"Pass thousands={sign!r} if it separates thousands"
        raise ValueError(f"{fault}. {advice}, or else {otherwise}.")
    return mark
