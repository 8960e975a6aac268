"""From expressions to straight-line JavaScript."""

import json
from collections.abc import Callable, Sequence

from mean_field.symbolic.calculus import COMPARISONS
from mean_field.symbolic.expression import Expr, ordered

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
    constant, varying = list[str](), list[str]()
    for node in ordered(outputs):
        if node in text:
            continue
        arguments = [text[arg] for arg in node.args]
        if node.op == "number":
            text[node] = f"({json.dumps(node.tag)})"
            continue
        if node.op == "parameter":
            source = f"p[{json.dumps(name_of(node))}]"
        elif node.op in ("+", "*"):
            coefficient = [json.dumps(node.tag)] * (node.tag not in (None, 1))
            source = node.op.join([*coefficient, *arguments])
        elif node.op in _SYNTAX:
            source = _SYNTAX[node.op].format(*arguments)
        else:
            raise NotImplementedError(f"JavaScript has no form of '{node.op}'.")
        text[node] = f"v{len(constant) + len(varying)}"
        (varying if node.varies else constant).append(f"const {text[node]}={source};")
    results = "".join(f"out[{index}]={text[x]};" for index, x in enumerate(outputs))
    return f"(p)=>{{{''.join(constant)}return(x,out)=>{{{''.join(varying)}{results}return out}}}}"
