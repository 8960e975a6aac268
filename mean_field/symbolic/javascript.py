"""From expressions to straight-line JavaScript."""

import json
from collections import Counter
from collections.abc import Callable, Sequence

from mean_field.symbolic.calculus import COMPARISONS
from mean_field.symbolic.expression import Expr, ordered

_DEEPEST = 30
"""A browser's parser recurses into brackets."""

_FUNCTIONS = ("exp", "log", "log10", "log2", "sqrt", "tanh", "sin", "cos", "abs")
_SYNTAX = {
    **{op: f"{{}} {op} {{}}" for op in ("/", *COMPARISONS)},
    **{op: f"Math.{op}({{}})" for op in _FUNCTIONS},
    **{op: f"Math.{op}({{}}, {{}})" for op in ("min", "max")},
    "^": "Math.pow({}, {})",
    "if": "{} ? {} : {}",
    "share": "{1} === 0 ? 0 : {0} / {1}",
    "step": "(Math.sign({}) + 1) / 2",
    "defined": "Number.isFinite({0}) ? {0} : 0",
    "named": "{}",
}


def to_javascript(
    inputs: Sequence[Expr], outputs: Sequence[Expr], name_of: Callable[[Expr], str]
) -> str:
    """The source of `p => (x, out) => out`, which writes the outputs at the inputs `x` to `out`.

    `p` has each parameter's value under its `name_of`. What depends on `p` alone is worked out
    once. A Python function, or a variable that is no input, raises `NotImplementedError`.
    """
    text = {x: f"x[{index}]" for index, x in enumerate(inputs)}
    nodes = ordered(outputs)
    stored, depth = _needed_again(nodes, outputs), Counter[Expr]()
    constant, varying = list[str](), list[str]()
    for node in nodes:
        if node in text:
            continue
        text[node] = f"({_source(node, [text[arg] for arg in node.args], name_of)})"
        depth[node] = 1 + max((depth[arg] for arg in node.args), default=0)
        if node.op != "number" and (node in stored or depth[node] > _DEEPEST):
            name = f"v{len(constant) + len(varying)}"
            (varying if node.varies else constant).append(f"const {name}={text[node][1:-1]};")
            text[node], depth[node] = name, 0
    results = "".join(f"out[{index}]={text[x]};" for index, x in enumerate(outputs))
    return f"(p)=>{{{''.join(constant)}return(x,out)=>{{{''.join(varying)}{results}return out}}}}"


def _needed_again(nodes: list[Expr], outputs: Sequence[Expr]) -> set[Expr]:
    """The parts that get a name: those with several uses, and the constants that `x` meets."""
    uses = Counter(arg for node in nodes for arg in node.args) + Counter(outputs)
    met = [*outputs, *(arg for node in nodes if node.varies for arg in node.args)]
    repeated = (arg for node in nodes if node.op in ("share", "defined") for arg in node.args)
    return {x for x in uses if uses[x] > 1} | {x for x in met if not x.varies} | {*repeated}


def _source(node: Expr, arguments: list[str], name_of: Callable[[Expr], str]) -> str:
    if node.op == "number":
        return json.dumps(node.tag)
    if node.op == "parameter":
        return f"p[{json.dumps(name_of(node))}]"
    if node.op in ("+", "*"):
        coefficient = [json.dumps(node.tag)] * (node.tag not in (None, 1))
        return node.op.join([*coefficient, *arguments])
    if node.op in _SYNTAX:
        return _SYNTAX[node.op].format(*arguments)
    raise NotImplementedError(f"JavaScript has no form of '{node.op}'.")
