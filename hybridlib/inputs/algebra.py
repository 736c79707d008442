"""Expand a parsed formula into terms, and find any operator that does nothing.

Outside I() the operators combine terms, so x**2 and x*x are just x. An operator with
no effect is therefore a sure sign that arithmetic was meant, unless it acts on labels.
"""

from collections.abc import Collection, Iterable
from typing import Any

from formulaic.parser.types import ASTNode, Factor, Term

MAX_COLUMNS, MAX_PRODUCTS = 2000, 100_000

Terms = dict[frozenset[str], Term]  # in order, by the names of their factors
Suspect = tuple[str, list[set[str]]]  # an operator, in order if any such set is labels
Doubt = tuple[str, set[str], Suspect]  # with its part of the formula, and its factors


def expand(tree: Any) -> tuple[list[Term], list[Doubt]]:
    """The terms of a formula's right side, and the operators that may be arithmetic."""
    parts = []
    while _symbol(tree) in ("+", "-") and len(tree.args) == 2:
        parts.append((_symbol(tree), tree.args[1]))
        tree = tree.args[0]
    terms: Terms = {}
    doubts: list[Doubt] = []
    for sign, part in [("+", tree), *reversed(parts)]:
        found: list[Suspect] = []
        operand = _evaluate(part, found)
        if any(map(_is_stray_constant, operand.values())):
            raise not_arithmetic(as_text(part))
        doubts += [(as_text(part), set().union(*operand), each) for each in found]
        if sign == "-" and as_text(part) != "1" and not _removes(terms, operand):
            raise ValueError(
                f"The formula removes {as_text(part)}, which it never adds. Check the "
                "name, or write a difference inside I()."
            )
        terms = _sum(terms, sign, operand)
    unscaled = {frozenset(filter(_is_variable, t.factors)) for t in terms.values()}
    if len(unscaled) < len(terms):
        raise ValueError("The formula has a term twice, scaled differently. Keep one.")
    return list(terms.values()), doubts


def not_arithmetic(text: str, labels: Collection[str] = ()) -> ValueError:
    advice = f"Write I({text.replace('^', '**').replace(':', '*')}) to calculate it."
    if labels:
        advice = "To calculate, use I() and leave the labels outside, as in g*I(x**2)."
    elif "/" in text:
        advice += " To nest b in a numeric a, write a + a:b."
    fault = f"In a formula, {text} is not arithmetic: the operators only combine terms."
    return ValueError(f"{fault} {advice}")


def as_text(node: Any, bracket: bool = False) -> str:
    if not isinstance(node, ASTNode):
        return str(node.token)
    parts = [as_text(argument, bracket=True) for argument in node.args]
    text = _symbol(node).join(parts if len(parts) == 2 else ["", *parts])
    return f"({text})" if bracket else text


def _symbol(node: Any) -> str:
    return str(node.operator.symbol) if isinstance(node, ASTNode) else ""


def _evaluate(node: Any, doubts: list[Suspect]) -> Terms:
    symbol = _symbol(node)
    if not symbol:
        return _collect([Term([node.to_factor()])])
    if symbol == ".":
        raise ValueError("A dot would take every other column. Please list the terms.")
    args = node.args
    if symbol == "+" and len(args) == 2 and as_text(args[0]) == "-1":  # as g - 1 is
        symbol, args = "-", [args[1], *args[0].args]
    operands = [_evaluate(argument, doubts) for argument in args]
    left, right = operands if len(operands) == 2 else ({}, operands[0])
    first, second = set[str]().union(*left), set[str]().union(*right)
    excuses = [first & second]
    if symbol in ("+", "-"):
        result, is_one = _sum(left, symbol, right), as_text(args[-1]) == "1"
        is_zero = is_one and args[-1].source_start is None  # formulaic makes 0 into -1
        works = symbol == "+" or is_zero or _removes(left, right)
        excuses = [{name} for name in first if is_one]
    elif symbol in ("**", "^"):
        power = as_text(args[1])
        result = _power(left, int(power)) if power.isdecimal() else left
        works = power == "1" or result.keys() != left.keys()
        excuses = [first] * power.isdecimal()
    elif symbol == ":":
        result = _product(left.values(), right.values())
        works = result.keys() not in (left.keys(), right.keys())
    elif symbol == "*":
        result = _sum(left | right, "+", _product(left.values(), right.values()))
        works = len(result) > len(left | right)
    else:  # a/b, or b %in% a, nests b in a
        outer, inner = (left, right) if symbol == "/" else (right, left)
        whole = Term(factor for term in outer.values() for factor in term.factors)
        result = _sum(outer, "+", _product([whole], inner.values()))
        if any(map(_is_stray_constant, inner.values())):
            raise not_arithmetic(as_text(node))
        works = len(result) > len(outer)
        if symbol == "/":
            doubts.append((symbol, [first, second]))
    if not works or symbol in ("*", ":") and _squares_a_term(node, left, right):
        doubts.append((symbol, excuses))
    return result


def _sum(left: Terms, sign: str, right: Terms) -> Terms:
    if sign == "-":
        return {key: term for key, term in left.items() if key not in right}
    return _within_limit(left | {k: term for k, term in right.items() if k not in left})


def _removes(left: Terms, right: Terms) -> bool:
    """Whether each factor named on the right takes part in a removal."""
    found = right.keys() & left.keys()
    return bool(found) and set().union(*found) == set().union(*right)


def _squares_a_term(node: ASTNode[Any], left: Terms, right: Terms) -> bool:
    """Whether a term multiplies a sum that holds it: x*(x + w) hides an x*x."""
    first, second = map(_symbol, node.args)
    is_single = (len(left) == 1 and second == "+") or (len(right) == 1 and first == "+")
    return is_single and any(left.keys() & right.keys())


def _product(left: Collection[Term], right: Collection[Term]) -> Terms:
    if len(left) * len(right) > MAX_PRODUCTS:
        raise ValueError(
            f"The formula multiplies {len(left):,} terms by {len(right):,}, past the "
            f"limit of {MAX_PRODUCTS:,} products. Lower the power."
        )
    return _collect(a * b for a in left for b in right)


def _power(base: Terms, power: int) -> Terms:
    result = base
    for _ in range(min(power, len(base)) - 1):  # a higher power adds nothing
        result = _product(result.values(), base.values())
    return result


def _collect(terms: Iterable[Term]) -> Terms:
    found: Terms = {}
    for term in terms:
        found.setdefault(frozenset(f.expr for f in term.factors) - {"1"}, term)
        _within_limit(found)
    return found


def _within_limit(terms: Terms) -> Terms:
    if len(terms) > MAX_COLUMNS:
        raise ValueError(
            f"The formula expands past the limit of {MAX_COLUMNS:,} terms. Lower the "
            "power: a model cannot have more terms than runs."
        )
    return terms


def _is_variable(factor: Factor) -> bool:
    return factor.eval_method is not Factor.EvalMethod.LITERAL


def _is_stray_constant(term: Term) -> bool:
    """Only 1 is a term by itself, and only a number may scale a term."""
    constants = [factor for factor in term.factors if not _is_variable(factor)]
    if term.degree == 0:
        return str(term) != "1"
    return not all(f.expr.replace(".", "", 1).isdecimal() for f in constants)
