"""Generation of straight-line Python from expressions.

`Code` is generated once and takes the parameters as arguments. `Function` binds it to their values.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mean_field.symbolic.calculus import COMPARISONS, Gradient, gradients
from mean_field.symbolic.expression import TIME, Expr, ordered
from scenario import Array

Rate = Callable[[float, list[float]], list[float]]
"""A function of the time and of one point."""

_FUNCTIONS = ("exp", "log", "log10", "log2", "sqrt", "tanh", "sin", "cos")
_SYNTAX = {
    **{op: f"({{}} {op} {{}})" for op in ("/", *COMPARISONS)},
    **{op: f"{op}({{}})" for op in (*_FUNCTIONS, "abs", "step", "defined")},
    **{op: f"{op}({{}}, {{}})" for op in ("min", "max", "share")},
    "^": "power({}, {})",
    "if": "where({}, {}, {})",
}
# Floats are quickest, and raise where a value is undefined. Arrays then give NaN or infinity.
_FLOAT_SYNTAX = _SYNTAX | {"if": "({1} if {0} else {2})", "share": "({} / {})", "defined": "{}"}
_FLOATS = {
    **{name: getattr(math, name) for name in _FUNCTIONS},
    "power": math.pow,
    "step": lambda x: 0.5 if x == 0 else 1.0 if x > 0 else 0.0,
    "external": lambda *call: _external(*call).tolist(),
}
_ARRAYS = {
    **{name: getattr(np, name) for name in (*_FUNCTIONS, "power", "where")},
    "min": np.minimum,
    "max": np.maximum,
    "step": lambda x: np.heaviside(x, 0.5),
    "share": lambda part, whole: np.where(whole == 0, 0.0, part / whole),
    "defined": lambda x: np.where(np.isfinite(x), x, 0.0),
    "external": lambda *call: _external(*call),
    "real": np.float64,
}
# Python's compiler recurses, so long expressions are cut into several statements.
_LONGEST_LINE = 200
_MOST_OPERANDS = 30

_NUMBERS_AT_ONCE = 10_000_000  # bounds the memory that the intermediate arrays take
_FEWEST_FOR_NUMPY = 16  # for fewer points, a loop over floats is quicker


class External(Protocol):
    """A Python function in an expression. Its arguments and its outputs are along axis 0."""

    def __call__(self, arguments: Array) -> Array: ...

    def steps(self, arguments: Array) -> Array | float:
        """The step in each argument to use for a finite difference."""


def _external(function: External, order: int, *arguments: ArrayLike) -> Array:
    return _derivative(function, order, np.array(np.broadcast_arrays(*arguments), dtype=float))


def _derivative(function: External, order: int, arguments: Array) -> Array:
    """A directional derivative of this order, by central differences.

    Each order takes the arguments of the order before, followed by their rates of change.
    """
    if not order:
        return function(arguments)
    point, rates = np.split(arguments, 2)
    own = len(arguments) >> order
    speed = (abs(rates[:own]) / function.steps(point[:own])).max(axis=0)
    step = 1 / np.where(speed > 0, speed, 1.0)
    above, below = (_derivative(function, order - 1, point + x * rates) for x in (step, -step))
    return (above - below) / (2 * step)


class Code:
    """Generated code for `outputs`, as functions of `inputs` and the time."""

    def __init__(self, inputs: Sequence[Expr], outputs: Sequence[Expr]) -> None:
        self.inputs, self.outputs = list(inputs), list(outputs)
        self.nodes = ordered(outputs)
        self.parameters = [node for node in self.nodes if node.op == "parameter"]
        self.follows_time = TIME in self.nodes

    @cached_property
    def for_floats(self) -> Callable[..., Rate]:
        return self._compiled(_FLOAT_SYNTAX, "{!r}", _FLOATS)

    @cached_property
    def for_arrays(self) -> Callable[..., Any]:
        return self._compiled(_SYNTAX, "real({!r})", _ARRAYS)

    @cached_property
    def derivatives(self) -> tuple["Code", list[int]]:
        """Code for the Jacobian's nonzero entries, and their indices in the flattened matrix."""
        rows: list[Gradient] = gradients(self.outputs, self.inputs)
        places = [len(self.inputs) * row + key for row, each in enumerate(rows) for key in each]
        return Code(self.inputs, [slope for row in rows for slope in row.values()]), places

    def _compiled(self, syntax: Mapping[str, str], literal: str, names: Mapping[str, Any]) -> Any:
        """Generate and compile `bind(parameters, otherwise)`, which returns `evaluate(t, x)`.

        `bind` computes whatever depends only on the parameters. If `evaluate` meets an undefined
        value, it returns `otherwise(t, x)`.
        """
        uses = Counter(arg for node in self.nodes for arg in node.args)
        uses.update(self.outputs)
        text = {x: f"x{index}" for index, x in enumerate(self.inputs)} | {TIME: "t"}
        text |= {x: f"p{index}" for index, x in enumerate(self.parameters)}
        constant, varying = list[str](), list[str]()

        def stored(source: str, varies: bool) -> str:
            name = f"v{len(constant) + len(varying)}"
            (varying if varies else constant).append(f"{name} = {source}")
            return name

        def joined(node: Expr, sign: str, first: list[str]) -> str:
            fixed = [*first, *(text[arg] for arg in node.args if not arg.varies)]
            others = [text[arg] for arg in node.args if arg.varies]
            for operands, varies in ((fixed, False), (others, True)):
                while len(operands) > (_MOST_OPERANDS if varies else 1):
                    part = sign.join(operands[-_MOST_OPERANDS:])
                    operands[-_MOST_OPERANDS:] = [stored(part, varies)]
            return f"({sign.join(fixed + others)})"

        for node in self.nodes:
            if node in text:
                continue
            if node.op == "number":
                source = literal.format(node.tag)
            elif node.op == "*" and node.tag == -1 and len(node.args) == 1:
                source = f"(-{text[node.args[0]]})"
            elif node.op in "+*":
                coefficient = [literal.format(node.tag)] if node.tag not in (None, 1) else []
                source = joined(node, f" {node.op} ", coefficient)
            elif node.op == "item":
                source = f"{text[node.args[0]]}[{node.tag}]"
            elif node.op == "call":
                function, *arguments = (text[arg] for arg in node.args)
                source = f"external({function}, {node.tag}, {', '.join(arguments)})"
            else:
                source = syntax[node.op].format(*(text[arg] for arg in node.args))
            inline = node.varies and uses[node] == 1 and len(source) < _LONGEST_LINE
            text[node] = source if inline or source.isidentifier() else stored(source, node.varies)
        lines = [
            "def bind(parameters, otherwise):",
            f" [{', '.join(text[x] for x in self.parameters)}] = parameters",
            *(f" {line}" for line in constant),
            " def evaluate(t, x):",
            "  try:",
            f"   [{', '.join(f'x{index}' for index in range(len(self.inputs)))}] = x",
            *(f"   {line}" for line in varying),
            f"   return [{', '.join(text[output] for output in self.outputs)}]",
            "  except (ArithmeticError, ValueError) if otherwise else ():",
            "   return otherwise(t, x)",
            " return evaluate",
        ]
        space = {**names, "inf": math.inf, "nan": math.nan}
        exec(compile("\n".join(lines), "<equations>", "exec"), space)
        return space["bind"]


class Function:
    """`Code` with values for its parameters. `time` is used where a call gives no time."""

    def __init__(self, code: Code, values: Mapping[Expr, Any], time: float = 0.0) -> None:
        self.code, self._values, self._time = code, values, time

    @cached_property
    def at(self) -> Rate:
        """The outputs as a function of a time and one point, in lists for speed."""

        def with_numpy(time: float, point: list[float]) -> list[float]:
            return self._on_arrays(np.array([point], dtype=float), time)[0].tolist()

        try:
            return self.code.for_floats([self._values[x] for x in self.code.parameters], with_numpy)
        except (ArithmeticError, ValueError):
            return with_numpy

    def __call__(self, points: Array, time: Array | float | None = None) -> Array:
        """The outputs (..., m) at `points` (..., n), and at one time or at one for each."""
        time = self._time if time is None else time
        if points.ndim == 1:
            return np.array(self.at(float(time), points.tolist()), dtype=float)
        *batch, size = points.shape
        count, outputs = math.prod(batch), len(self.code.outputs)
        points, times = points.reshape(count, size), np.full(batch, time, dtype=float).ravel()
        if count < _FEWEST_FOR_NUMPY:
            values = np.array(list(map(self.at, times.tolist(), points.tolist())), dtype=float)
        else:
            length = max(_NUMBERS_AT_ONCE // (len(self.code.nodes) + 1), _FEWEST_FOR_NUMPY)
            parts = (np.s_[start : start + length] for start in range(0, count, length))
            values = np.concatenate([self._on_arrays(points[x], times[x]) for x in parts])
        return values.reshape(*batch, outputs)

    def jacobian(self, points: Array, time: Array | float | None = None) -> Array:
        """The Jacobians (..., m, n) at `points` (..., n)."""
        entries, places = self._derivatives
        shape = len(self.code.outputs), len(self.code.inputs)
        if points.ndim == 1:  # as a solver calls it, so with the least overhead
            matrix = np.zeros(shape)
            matrix.put(
                places, entries.at(float(self._time if time is None else time), points.tolist())
            )
            return matrix
        matrix = np.zeros((*points.shape[:-1], shape[0] * shape[1]))
        matrix[..., places] = entries(points, time)
        return matrix.reshape(*points.shape[:-1], *shape)

    @cached_property
    def _derivatives(self) -> tuple["Function", Any]:
        code, places = self.code.derivatives
        return Function(code, self._values, self._time), np.array(places, dtype=int)

    @cached_property
    def _array_evaluator(self) -> Callable[..., Any]:
        values = (self._values[x] for x in self.code.parameters)
        return self.code.for_arrays([x if callable(x) else np.float64(x) for x in values], None)

    def _on_arrays(self, points: Array, time: Array | float) -> Array:
        found = np.empty((len(self.code.outputs), len(points)))
        with np.errstate(all="ignore"):
            columns = self._array_evaluator(np.asarray(time), points.T.copy())
        for row, column in zip(found, columns, strict=True):
            row[:] = column
        return found.T
