"""A table's formulas, such as `100 * (1 - method.value / best_known)`, and conditions, such as `method.value > ga`."""

import ast
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeGuard

from mkpdist.errors import InputError, unknown

_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_ALLOWED = (ast.BinOp, ast.BoolOp, ast.Or, ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Load, *_ARITHMETIC)
_RELATIONS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Eq: operator.eq, ast.GtE: operator.ge, ast.Gt: operator.gt}


@dataclass(frozen=True)
class Relation:
    """One of the comparisons that must all be true for a condition to be."""

    left: ast.expr
    compare: Callable[[float, float], bool]
    right: ast.expr


def parse(formula: str) -> ast.expr:
    return _only_arithmetic(_syntax_tree(formula), formula)


def parse_condition(condition: str) -> list[Relation]:
    """`a < b <= c and d == 1` has three relations."""
    tree = _syntax_tree(condition)
    chains = tree.values if isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And) else [tree]
    relations = []
    for chain in chains:
        if not isinstance(chain, ast.Compare) or any(type(sign) not in _RELATIONS for sign in chain.ops):
            raise InputError(f"the condition {condition!r} must compare formulas by < <= == >= >, joined by 'and'")
        sides = [_only_arithmetic(side, condition) for side in (chain.left, *chain.comparators)]
        for sign, (left, right) in zip(chain.ops, pairwise(sides), strict=True):
            relations.append(Relation(left, _RELATIONS[type(sign)], right))
    return relations


def is_true(relations: list[Relation], value_of: Callable[[ast.expr], Any]) -> bool:
    """A relation with a side that is no number is false."""
    compared = ((relation.compare, value_of(relation.left), value_of(relation.right)) for relation in relations)
    return all(is_number(left) and is_number(right) and compare(left, right) for compare, left, right in compared)


def sides_of(relations: list[Relation]) -> list[ast.expr]:
    return [side for relation in relations for side in (relation.left, relation.right)]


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


def check_fields(node: ast.expr, values_of: Callable[[ast.expr], Iterable[Any]]) -> None:
    """Raises for an `a.b` where no value of `a` has a `b`, unless an `or` says what stands in for it."""
    parts = node.values[-1:] if isinstance(node, ast.BoolOp) else ast.iter_child_nodes(node)
    for part in (part for part in parts if isinstance(part, ast.expr)):
        check_fields(part, values_of)
    if isinstance(node, ast.Attribute):
        owners, fields = 0, set[str]()
        for owner in (owner for owner in values_of(node.value) if owner is not None):
            owners += 1
            fields.update(owner if isinstance(owner, dict) else ())
            if node.attr in fields:
                return
        if owners:
            raise unknown(f"field of {ast.unparse(node.value)}", node.attr, fields)


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float)


def _syntax_tree(text: str) -> ast.expr:
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError):
        raise InputError(f"cannot read the formula {text!r}") from None


def _only_arithmetic(tree: ast.expr, text: str) -> ast.expr:
    if not all(isinstance(node, _ALLOWED) for node in ast.walk(tree)):
        raise InputError(f"the formula {text!r} may use only numbers, names, a.b, a[i], + - * / and 'or'")
    return tree


def _entry(owner: Any, key: Any) -> Any:
    try:
        return owner[key]
    except (LookupError, TypeError):
        return None
