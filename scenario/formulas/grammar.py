"""From text to a formula's tree, by this grammar. Precedence is as in mathematics and Python.

sum     = product { ("+" | "-") product }
product = signed { ("*" | "/") signed }
signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
atom    = number | name | function "(" sum { "," sum } ")" | "(" sum ")"
        | "if" "(" sum comparison sum { comparison sum } "," sum "," sum ")"

A word is a function only where a bracket follows it, so users may have names such as `sin`.
"""

import re
from functools import lru_cache, partial, reduce

from scenario import limits
from scenario.formulas.tokens import END, NAME, NUMBER, Token, tokens
from scenario.formulas.tree import COMPARISONS, Formula, Name, Number, apply, depth
from scenario.parsing import values

FUNCTIONS = {
    **{name: name for name in ("exp", "log", "log10", "log2", "sqrt", "abs", "sin", "cos", "tanh")},
    **{"ln": "log", "pow": "^", "min": "min", "max": "max", "if": "if"},
}
"""The operation that each function stands for."""

_IF = "Write if(test, a, b), as in if(prey < 1, 0, 2)."


def parse(text: str, own: frozenset[str] = frozenset()) -> Formula:
    """The tree of a formula, or a ValueError that says what is wrong with it.

    `own` has the user's names that contain superscripts, which are then not read as powers.
    """
    return _parsed(text, own)[0]


def warnings(text: str, own: frozenset[str] = frozenset()) -> tuple[str, ...]:
    """Warnings about what in a valid formula may have been meant otherwise."""
    return _parsed(text, own)[1]


@lru_cache(maxsize=1024)
def _parsed(text: str, own: frozenset[str]) -> tuple[Formula, tuple[str, ...]]:
    if len(text) > limits.FORMULA_LENGTH:
        raise ValueError(
            f"this formula has {len(text):,} characters, and the limit is "
            f"{limits.FORMULA_LENGTH:,}. Name parts of it under [parameters]."
        )
    parser = _Parser(tokens(text, own))
    formula = parser.sum()
    parser.expect("")
    if depth(formula) > limits.FORMULA_DEPTH:
        raise too_deep()
    return formula, tuple(parser.warnings)


def too_deep() -> ValueError:
    return ValueError(
        f"this formula is over {limits.FORMULA_DEPTH} operations deep. Simplify it, or split the "
        "event into several whose rates add up."
    )


def needs_brackets(function: str) -> str:
    return f"'{function}' is a function. Put brackets right after it, as in {function}(x)."


class _Parser:
    """Recursive descent. The empty token stands for the end."""

    def __init__(self, found: list[Token]) -> None:
        self._pending = [END, *found[::-1]]
        self._last = ""
        self._level = 0
        self.warnings: list[str] = []

    @property
    def _next(self) -> str:
        return self._pending[-1].text

    def sum(self) -> Formula:
        formula = self._product()
        while sign := self._accept("+", "-"):
            formula = apply(sign, formula, self._product())
        return formula

    def expect(self, closing: str) -> None:
        token, last = self._next, self._last
        if token == closing:
            self._take()
        elif not token:
            raise ValueError("a bracket is not closed. Add a ')'.")
        elif token == ")":
            raise ValueError("a ')' has no '(' before it. Remove it, or open the bracket.")
        elif token == ",":
            raise ValueError("a comma cannot stand here. Decimals take a point, as in 0.5.")
        elif token == "(" or re.fullmatch(f"{NAME}|{NUMBER}", token):
            raise ValueError(f"nothing joins '{last}' and '{token}'. {_how_to_join(last, token)}")
        else:
            raise self._unexpected(token)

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
        token = self._next
        if re.fullmatch(NUMBER, token):
            return Number(values.quantity(self._take()))
        if not re.fullmatch(NAME, token):
            raise self._unexpected(token)
        self._take()
        return self._call(token) if self._accept("(") else Name(token)

    def _call(self, function: str) -> Formula:
        if function not in FUNCTIONS:
            raise _no_such_function(function)
        tests = self._tests() if function == "if" else []
        operation, arguments, commas = FUNCTIONS[function], tests[:1] or [self.sum()], []
        while self._next == ",":
            commas.append(self._pending[-1])
            self._take()
            arguments.append(self.sum())
        self.expect(")")
        if operation in ("min", "max"):
            if len(arguments) < 2:
                raise ValueError(f"{function} needs two values or more, as in {function}(0, x).")
            self._check_commas(function, commas)
            return reduce(partial(apply, operation), arguments)
        if len(arguments) != {"^": 2, "if": 3}.get(operation, 1):
            raise _wrong_count(function, commas)
        if not tests:
            return apply(operation, *arguments)
        _, then, otherwise = arguments
        return reduce(lambda inner, test: apply("if", test, inner, otherwise), tests[::-1], then)

    def _tests(self) -> list[Formula]:
        """`a < b < c` is two tests, which must both hold."""
        tests, left = [], self.sum()
        while sign := self._accept(*COMPARISONS):
            tests.append(apply(sign, left, left := self.sum()))
        if not tests:
            raise ValueError(f"if starts with a comparison: {' '.join(COMPARISONS)}. {_IF}")
        return tests

    def _check_commas(self, function: str, commas: list[Token]) -> None:
        """Among three values or more, refuse a comma between digits: it may be a decimal mark."""
        for typed in (comma.decimal for comma in commas if comma.decimal and len(commas) > 1):
            apart, joined = typed.replace(",", ", "), typed.replace(",", ".")
            warning = (
                f"the comma in {typed} makes two values of {function}. Write {joined} for a "
                f"decimal, or {apart} for two values."
            )
            if re.match(r"0,|\d+,0\d", typed) or any(comma.spaced for comma in commas):
                raise ValueError(warning)
            self.warnings.append(warning)

    def _accept(self, *wanted: str) -> str:
        return self._take() if self._next in wanted else ""

    def _take(self) -> str:
        self._last = self._pending.pop().text
        return self._last

    def _unexpected(self, token: str) -> ValueError:
        if not token:
            problem = f"it ends after '{self._last}'" if self._last else "it is empty"
            return ValueError(f"{problem}. Add a number or a name.")
        if token in COMPARISONS:
            return ValueError(f"a comparison stands only as the test of an if, unbracketed. {_IF}")
        return ValueError(
            f"{token!r} cannot stand here. A formula has numbers, names, + - * / ^, round "
            f"brackets, and {', '.join(FUNCTIONS)}."
        )


def _how_to_join(first: str, second: str) -> str:
    """Advice on a missing operator. It proposes a product only where nothing else is likelier."""
    if {first, second} & {"if", "else", "and", "or"}:
        return f"{_IF} For several tests, put one if inside another."
    if first in FUNCTIONS:
        return needs_brackets(first)
    if re.fullmatch(NUMBER, first) and re.fullmatch(NUMBER, second):
        return "A number has no spaces, and at most one point."
    if re.fullmatch(NUMBER, first) and second in ("e", "E"):
        return (
            f"Write a power of ten with no spaces, as in 1e-3, or a product as {first} * {second}."
        )
    if re.fullmatch(NUMBER, first) and re.fullmatch(r"x\d*", second):
        return "A product takes a *, as in 2 * x or 2 * 10^3."
    if second[0] == "π" and second[1:]:
        return f"Write {first} * π * {second[1:]}."
    if first == ")" and second == "(":
        return "A product takes a *. A function's power comes last, as in sin(t)^2."
    return f"Write {first} * {second}." if second != "(" else f"Write {first} * (...)."


def _no_such_function(word: str) -> ValueError:
    """The error for an unknown function. It suggests only a name with the same letters."""
    same = [name for name in FUNCTIONS if sorted(name) == sorted(word.casefold())]
    hint = f"Did you mean '{same[0]}'?" if same else f"The functions are {', '.join(FUNCTIONS)}."
    return ValueError(
        f"'{word}' is not a function. {hint} If it is a name of yours, write {word} * (...)."
    )


def _wrong_count(function: str, commas: list[Token]) -> ValueError:
    usage = {"pow": "two values, as in pow(x, 2)", "if": "a test and two values"}
    hint = ""
    if any(comma.decimal for comma in commas):
        hint = " Decimals take a point, as in 0.5."
    elif function == "log":
        hint = " For the base b, write log(x) / log(b)."
    return ValueError(f"{function} takes {usage.get(function, 'one value')}.{hint}")
