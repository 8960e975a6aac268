"""From text to a formula's tree, by this grammar. Precedence is as in mathematics and Python.

sum     = product { ("+" | "-") product }
product = signed { ("*" | "/") signed }
signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
atom    = number | name | function "(" sum { "," sum } ")" | "(" sum ")"
"""

import re
import unicodedata
from functools import lru_cache, partial, reduce

from scenario import limits
from scenario.errors import suggest
from scenario.formulas.tree import Formula, Name, Number, apply, depth
from scenario.parsing import values

FUNCTIONS = ("exp", "log", "sqrt", "min", "max")
WORD = r"[^\W\d]\w*"
NAME = rf"{WORD}(?:\.\w+)?"

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\*\*|\S")
_TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "²": "^2", "³": "^3"})


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """The tree of a formula, or a ValueError that says what is wrong with it."""
    if len(text) > limits.FORMULA_LENGTH:
        raise ValueError(
            f"this formula has {len(text):,} characters, and the limit is "
            f"{limits.FORMULA_LENGTH:,}. Name parts of it under [parameters]."
        )
    parser = _Parser(_TOKEN.findall(unicodedata.normalize("NFC", text).translate(_TYPESET)))
    formula = parser.sum()
    parser.expect("")
    if depth(formula) > limits.FORMULA_DEPTH:
        raise too_deep()
    return formula


def too_deep() -> ValueError:
    return ValueError(
        f"this formula is over {limits.FORMULA_DEPTH} operations deep. Simplify it, or split the "
        "event into several whose rates add up."
    )


class _Parser:
    """Recursive descent. The empty token stands for the end."""

    def __init__(self, tokens: list[str]) -> None:
        self._pending = ["", *tokens[::-1]]
        self._last = ""
        self._level = 0

    def sum(self) -> Formula:
        formula = self._product()
        while sign := self._accept("+", "-"):
            formula = apply(sign, formula, self._product())
        return formula

    def expect(self, closing: str) -> None:
        token = self._pending[-1]
        if token == closing:
            self._take()
        elif not token:
            raise ValueError("a bracket is not closed. Add a ')'.")
        elif token == ")":
            raise ValueError("a ')' has no '(' before it. Remove it, or open the bracket.")
        elif token == ",":
            raise ValueError("only min and max take a comma. Decimals take a point, as in 0.5.")
        elif token == "(" or token[0].isalnum():
            raise ValueError(
                f"nothing joins '{self._last}' and '{token}'. Write {self._last} * {token}."
            )
        else:
            raise self._stray(token)

    def _product(self) -> Formula:
        formula = self._signed()
        while sign := self._accept("*", "/"):
            formula = apply(sign, formula, self._signed())
        return formula

    def _signed(self) -> Formula:
        self._level += 1
        if self._level > limits.FORMULA_DEPTH:
            raise too_deep()
        if sign := self._accept("+", "-"):
            formula = self._signed() if sign == "+" else apply("negative", self._signed())
        else:
            formula = self._atom()
            if self._accept("^", "**"):
                formula = apply("^", formula, self._signed())
        self._level -= 1
        return formula

    def _atom(self) -> Formula:
        if self._accept("("):
            formula = self.sum()
            self.expect(")")
            return formula
        token = self._pending[-1]
        if re.fullmatch(_NUMBER, token):
            return Number(values.number(self._take()))
        if not re.fullmatch(NAME, token):
            raise self._stray(token)
        self._take()
        if self._accept("("):
            return self._call(token)
        if token in FUNCTIONS:
            raise ValueError(f"'{token}' is a function. Put brackets after it, as in {token}(x).")
        return Name(token)

    def _call(self, function: str) -> Formula:
        if function not in FUNCTIONS:
            hint = "Write log." if function == "ln" else suggest(function, FUNCTIONS)
            raise ValueError(
                f"'{function}' is not a function. {hint} For a product, write {function} * (...)."
            )
        arguments, several = [self.sum()], function in ("min", "max")
        while several and self._accept(","):
            arguments.append(self.sum())
        self.expect(")")
        if not several:
            return apply(function, *arguments)
        if len(arguments) < 2:
            raise ValueError(f"{function} needs two values or more, as in {function}(0, x).")
        return reduce(partial(apply, function), arguments)

    def _accept(self, *tokens: str) -> str:
        return self._take() if self._pending[-1] in tokens else ""

    def _take(self) -> str:
        self._last = self._pending.pop()
        return self._last

    def _stray(self, token: str) -> ValueError:
        if not token:
            problem = f"it ends after '{self._last}'" if self._last else "it is empty"
            return ValueError(f"{problem}. Add a number or a name.")
        return ValueError(
            f"{token!r} cannot stand here. A formula has numbers, names, + - * / ^, round "
            f"brackets, and {', '.join(FUNCTIONS)}."
        )
