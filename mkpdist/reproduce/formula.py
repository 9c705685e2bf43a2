"""The formulas of a table's columns: arithmetic on names, such as `100 * (1 - method.value / best_known)`."""

import ast
import operator
from collections.abc import Callable
from typing import Any, TypeGuard

from mkpdist.errors import InputError

_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_ALLOWED = (ast.BinOp, ast.BoolOp, ast.Or, ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Load, *_ARITHMETIC)


def parse(formula: str) -> ast.expr:
    try:
        tree = ast.parse(formula, mode="eval").body
    except (SyntaxError, ValueError):
        raise InputError(f"cannot read the formula {formula!r}") from None
    if not all(isinstance(node, _ALLOWED) for node in ast.walk(tree)):
        raise InputError(f"the formula {formula!r} may use only numbers, names, a.b, a[i], + - * / and 'or'")
    return tree


def names_in(tree: ast.expr) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]


def evaluate(node: ast.expr, look_up: Callable[[str], Any]) -> Any:
    """Whatever needs a value that is not there is None, and `a or b` is b only when a is None."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return look_up(name)
        case ast.Attribute(owner, name):
            return _entry(evaluate(owner, look_up), name)
        case ast.Subscript(owner, index):
            return _entry(evaluate(owner, look_up), evaluate(index, look_up))
        case ast.BoolOp(_, options):
            return next((value for option in options if (value := evaluate(option, look_up)) is not None), None)
        case ast.BinOp(left, sign, right):
            a, b = evaluate(left, look_up), evaluate(right, look_up)
            if is_number(a) and is_number(b) and not (isinstance(sign, ast.Div) and b == 0):
                return _ARITHMETIC[type(sign)](a, b)
    return None


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float)


def _entry(owner: Any, key: Any) -> Any:
    try:
        return owner[key]
    except (LookupError, TypeError):
        return None
