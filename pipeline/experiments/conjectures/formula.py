"""Arithmetic in a config, such as sqrt(6*n)/pi.

Python's parser makes a tree of the text, and we walk that tree: nothing is compiled or run. All
numbers are doubles, so a huge power overflows at once.
"""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from samplers._inputs import suggestion

LONGEST = 200  # characters, which also bounds the depth of the tree
CONSTANTS = {"pi": math.pi, "e": math.e, "euler_gamma": 0.5772156649015329}
FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "gamma": math.gamma,
    "floor": math.floor,
    "ceil": math.ceil,
    "abs": abs,
    "min": min,
    "max": max,
}
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
ALLOWED = f"use numbers, parameters, + - * / ^ and {', '.join(FUNCTIONS)}"


class BadFormula(Exception):
    """Its text completes the sentence "The formula ..."."""


def evaluate(formula: Any, parameters: Mapping[str, float]) -> float:
    """The finite value of a number, or of a formula in these parameters."""
    if type(formula) not in (str, int, float):
        raise BadFormula("is neither a number nor a formula")
    try:
        if not isinstance(formula, str):
            return _finite(formula)
        return _value(_parsed(formula), CONSTANTS | dict(parameters))
    except OverflowError:
        raise BadFormula("is too large: no step of it may pass 1e308") from None
    except ZeroDivisionError:
        raise BadFormula("divides by zero") from None
    except ValueError:
        raise BadFormula("has no real value") from None


def _parsed(text: str) -> ast.expr:
    if len(text) > LONGEST:
        raise BadFormula(f"is longer than {LONGEST} characters")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python's advice on Python
            return ast.parse(text.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError):
        raise BadFormula("cannot be read; write it like sqrt(6*n)/pi, with every *") from None


def _finite(number: float) -> float:
    if math.isinf(number):
        raise OverflowError
    if math.isnan(number):
        raise ValueError
    return float(number)


def _value(node: ast.expr, names: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return _finite(number)
        case ast.Name(name) if name in names:
            return _finite(names[name])
        case ast.Name(name):
            raise BadFormula(f"has the unknown name {name!r}; {suggestion(name, names)}")
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_value(operand, names))
        case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
            return _finite(OPERATORS[type(sign)](_value(left, names), _value(right, names)))
        case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
            return _called(name, [_value(argument, names) for argument in arguments])
    raise BadFormula(f"is not arithmetic: {ALLOWED}")


def _called(name: str, arguments: list[float]) -> float:
    try:
        return _finite(FUNCTIONS[name](*arguments))
    except TypeError:
        raise BadFormula(f"gives {name} the wrong number of arguments") from None
