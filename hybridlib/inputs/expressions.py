"""Find which columns a Python term reads, such as I(x**2) or C(rig, Sum)."""

import ast
import re

from formulaic.transforms import TRANSFORMS

from .algebra import MAX_COLUMNS

Use = tuple[str, str]  # a variable, and how it is read: "plain", "C" or "computed"
QUOTING = "a column name with spaces or units in backticks: `P (kPa)`."


def read_expression(expression: str) -> list[Use]:
    """Each column that a Python term reads, and how.

    formulaic's own list omits columns that share a name with one of its functions,
    such as I (current), C (capacitance) or Q (flow).
    """
    found: list[tuple[str, ast.AST]] = []
    ways: dict[ast.AST, str] = {}
    functions: set[ast.AST] = set()
    for node in ast.walk(ast.parse(expression.strip(), mode="eval")):  # parents first
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                functions.add(node.func)
                found.append((name, node))
            case ast.Call(func=ast.Name(id=name)):
                if name not in TRANSFORMS and name != "abs":
                    raise ValueError(
                        f"The term {expression} calls {name!r}, which formulas do not "
                        f"know. Use a numpy function such as np.sqrt, or put {QUOTING}"
                    )
                functions.add(node.func)
                if name == "C":
                    words = sorted(node.keywords, key=lambda k: k.arg != "data")
                    arguments = node.args + [word.value for word in words]
                    ways |= dict.fromkeys(arguments[:1], "C")
                    functions.update(arguments[1:])  # a contrast, such as Sum
                if name in ("poly", "bs", "cc", "cr", "cs", "hashed"):
                    _require_few_columns(node)
            case ast.Call(func=ast.Attribute(attr="astype")):
                functions.update(node.args)
            case ast.Lambda(args=ast.arguments(args=parameters)):
                own = {parameter.arg for parameter in parameters}
                functions.update(
                    n for n in ast.walk(node) if getattr(n, "id", 0) in own
                )
            case ast.Attribute(attr="cat"):
                ways[node.value] = "plain"
            case ast.Attribute(value=ast.Name(id="np" | "contr")):
                functions.add(node.value)
            case ast.Name(id=name) if node not in functions:
                found.append((name, node))
    return [(name, ways.get(node, "computed")) for name, node in found]


def _require_few_columns(call: ast.Call) -> None:
    """A basis is built as soon as it is evaluated, so its size is judged first."""
    named = [k.value for k in call.keywords if k.arg in ("degree", "df", "levels")]
    for size in map(ast.unparse, call.args[1:2] + named):
        if re.fullmatch(r"\d+( \*\*? \d+)?", size) and eval(size) > MAX_COLUMNS:
            limit = f"the limit of {MAX_COLUMNS:,} columns"
            raise ValueError(f"{ast.unparse(call)} passes {limit}.")
