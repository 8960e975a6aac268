"""Exact derivatives of expressions, and their split into positive and negative terms."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence

from mean_field.symbolic.expression import ONE, ZERO, Expr, add, apply, multiply, number, ordered

Gradient = dict[int, Expr]
"""The derivatives that are not 0, by the index of their variable or direction."""

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

# The derivative of `y`, a function of one argument `x`.
_DERIVATIVES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "log10": lambda x, y: (1 / math.log(10)) / x,
    "log2": lambda x, y: (1 / math.log(2)) / x,
    "sqrt": lambda x, y: 0.5 / y,
    "abs": lambda x, y: 2 * apply("step", x) - 1,
    "tanh": lambda x, y: 1 - y * y,
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
}


def gradients(outputs: Sequence[Expr], variables: Sequence[Expr]) -> list[Gradient]:
    """The gradient of each output. On a kink, it is the mean of those on either side."""
    return _forward_mode(outputs, {x: {index: ONE} for index, x in enumerate(variables)})


def along(outputs: Sequence[Expr], direction: Mapping[Expr, Expr]) -> list[Expr]:
    """The directional derivative of each output. `direction` gives each variable's component."""
    found = _forward_mode(outputs, {x: {0: rate} for x, rate in direction.items()})
    return [gradient.get(0, ZERO) for gradient in found]


def _forward_mode(outputs: Sequence[Expr], seeds: dict[Expr, Gradient]) -> list[Gradient]:
    """Automatic differentiation in forward mode, from the gradients `seeds` of the inputs."""
    known = dict(seeds)
    for node in ordered(outputs, lambda node: node.varies):
        if node not in known:
            inner = [known[arg] for arg in node.args] if node.varies else []
            found = _chain_rule(node, inner) if any(inner) else {}
            known[node] = {key: slope for key, slope in found.items() if slope is not ZERO}
    return [known[output] for output in outputs]


def _chain_rule(node: Expr, inner: list[Gradient]) -> Gradient:
    """The gradient of a node, given the gradients `inner` of its arguments."""
    op, args = node.op, node.args
    if op == "step" or op in COMPARISONS:
        return {}
    if op in ("defined", "item"):
        return {key: apply(op, slope, tag=node.tag) for key, slope in inner[0].items()}
    if op in ("if", "call"):
        # A call takes the rates of change after its arguments, and gives the next derivative.
        kept, order = (args, node.tag + 1) if op == "call" else (args[:1], None)
        return {
            key: apply(op, *kept, *(each.get(key, ZERO) for each in inner[1:]), tag=order)
            for key in sorted(set().union(*inner[1:]))
        }
    terms = defaultdict(list)
    for place, gradient in enumerate(inner):
        partial = _partial(node, place) if gradient else ZERO
        for key, slope in gradient.items():
            terms[key].append(partial * slope)
    return {key: add(*each) for key, each in terms.items()}


def _partial(node: Expr, place: int) -> Expr:
    """The partial derivative of a node with respect to its argument number `place`."""
    op, args = node.op, node.args
    if op == "+":
        return ONE
    if op == "*":
        return multiply(node.tag, *args[:place], *args[place + 1 :])
    if op in _DERIVATIVES:
        return _DERIVATIVES[op](args[0], node)
    if op in ("/", "share"):  # avoids squaring the divisor, which could underflow
        return -apply(op, node, args[1]) if place else apply(op, ONE, args[1])
    if op == "^":
        base, power = args
        return node * apply("log", base) if place else power * apply("^", base, power - 1)
    leading = apply("step", args[0] - args[1])
    return leading if (op == "max") != place else 1 - leading


def gains_and_losses(outputs: Sequence[Expr], negative: Container[Expr]) -> list[tuple[Expr, Expr]]:
    """Write each output as gain − loss, where neither part is ever negative.

    This holds as long as no variable is negative, and no parameter except those in `negative`.
    """
    known: dict[Expr, tuple[Expr, Expr]] = {}
    for node in ordered(outputs):
        parts = [known[arg] for arg in node.args]
        if node in negative or (node.op == "number" and node.tag < 0):
            known[node] = ZERO, -node
        else:
            gain, loss = _split(node, parts)
            known[node] = (node if loss is ZERO else gain), loss
    return [known[output] for output in outputs]


def _split(node: Expr, parts: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
    """The gain and the loss of a node, given those of its arguments."""
    op, args = node.op, node.args
    gains, losses = [gain for gain, _ in parts], [loss for _, loss in parts]
    if op == "+":
        return add(*gains), add(*losses)
    if op == "*":
        return _product((number(max(node.tag, 0)), number(max(-node.tag, 0))), *parts)
    if op in ("/", "share"):
        if losses[1] is ZERO:
            return apply(op, gains[0], args[1]), apply(op, losses[0], args[1])
        return _product(parts[0], _by_sign(apply(op, ONE, args[1])))
    if op in ("min", "max"):
        return apply(op, gains[0] + losses[1], gains[1] + losses[0]), add(*losses)
    if op == "defined":
        return apply(op, *gains), apply(op, *losses)
    if op == "if":
        return apply(op, args[0], *gains[1:]), apply(op, args[0], *losses[1:])
    if op in ("tanh", "sin", "cos", "item"):  # none of these is below −1
        return node + 1, ONE
    if op.startswith("log"):
        return apply(op, 1 + args[0]), apply(op, 1 + 1 / args[0])
    return _by_sign(node) if op == "^" and losses[0] is not ZERO else (node, ZERO)


def _product(first: tuple[Expr, Expr], *others: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
    gain, loss = first
    for up, down in others:
        gain, loss = gain * up + loss * down, gain * down + loss * up
    return gain, loss


def _by_sign(value: Expr) -> tuple[Expr, Expr]:
    """The positive and the negative part of a value."""
    return apply("max", value, ZERO), apply("max", -value, ZERO)
