"""Expressions as TeX, broken into lines that fit a page."""

import re
from collections.abc import Iterable, Mapping, Sequence

import sympy
from sympy import Expr, Symbol
from sympy.printing.latex import LatexPrinter

_LINE = 74
"""In characters of the usual width."""

_MOST_ROWS = 40
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_INVISIBLE = {r"\left", r"\right", r"\text", r"\textit", r"\bar", r"\biggl", r"\biggr", r"\mathrm"}
_WIDTHS = {"+": 2.2, "-": 2.2, "=": 2.4, r"\,": 0.3, ",": 0.5, r"\min": 3, r"\max": 3, r"\log": 3}
_HEADS = {name: rf"\{name}" for name in ("exp", "log", "min", "max", "tanh", "sin", "cos")}
_HEADS |= {"log10": r"\log_{10}", "log2": r"\log_{2}"}
_FORMS = {
    "sqrt": r"\sqrt{{{}}}",
    "abs": r"\left|{}\right|",
    "if": r"\begin{{cases}} {1} & \text{{if }} {0} \\ {2} & \text{{otherwise}} \end{{cases}}",
    **{op: f"{{}} {op} {{}}" for op in "<>"},
    **{"<=": r"{} \le {}", ">=": r"{} \ge {}", "==": "{} = {}", "!=": r"{} \ne {}"},
}


class Printer(LatexPrinter):
    def __init__(self, names: Mapping[Symbol, str]) -> None:
        settings = {"mul_symbol": r"\,", "order": "none", "min": -4, "max": 7}
        super().__init__({"symbol_names": names, **settings})

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        """Gains before losses, and otherwise by their symbols, the densities first."""

        def key(term: Expr) -> tuple[bool, list[str]]:
            names = sorted((symbol.name for symbol in term.free_symbols), reverse=True)
            return term.as_coeff_Mul()[0].is_negative, names

        return sorted(sympy.Add.make_args(expr), key=key)

    def _print_Mul(self, expr: Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        sign, (top, bottom) = "- " if number.is_negative else "", abs(number).as_numer_denom()
        above, below = [top], [bottom]
        for factor in sorted(sympy.Mul.make_args(rest), key=_place):
            inverse = factor.is_Pow and factor.exp.is_negative
            (below if inverse else above).append(1 / factor if inverse else factor)
        if below == [1]:
            return sign + self._product(above, bare=False)
        return rf"{sign}\frac{{{self._product(above)}}}{{{self._product(below)}}}"

    def _product(self, factors: list[Expr], *, bare: bool = True) -> str:
        factors = [factor for factor in factors if factor != 1] or [sympy.S.One]
        if bare and len(factors) == 1:
            return self._print(factors[0])
        return r" \, ".join(map(self._factor, factors))

    def _factor(self, factor: Expr) -> str:
        tex = self._print(factor)
        return rf"\left({tex}\right)" if factor.is_Add else tex

    def _print_Float(self, expr: Expr) -> str:
        return number_tex(float(expr))

    def _print_Function(self, expr: Expr, exp: str | None = None) -> str:
        name, arguments = expr.func.__name__, [self._print(x) for x in expr.args]
        if name == "pow":
            base = arguments[0] if expr.args[0].is_Symbol else rf"\left({arguments[0]}\right)"
            tex = f"{base}^{{{arguments[1]}}}"
        elif name in _FORMS:
            tex = _FORMS[name].format(*arguments)
        else:
            head = _HEADS.get(name, name)
            tex = rf"{head}\left({', '.join(arguments)}\right)"
        return tex if exp is None else rf"\left({tex}\right)^{{{exp}}}"

    def pieces(self, expression: Expr) -> list[str]:
        """Its TeX, cut where a line may end. Each term has its sign, the first one too."""
        pieces = []
        for term in self._as_ordered_terms(expression):
            sums = [factor for factor in term.args if factor.is_Add] if term.is_Mul else []
            longest = max(sums, key=lambda factor: len(factor.args), default=None)
            tex = "" if longest is not None and len(longest.args) > 8 else self.doprint(term)
            if longest is not None and (not tex or width(tex) > 0.75 * _LINE):
                rest = sympy.Mul(*(factor for factor in term.args if factor is not longest))
                pieces += self.bracketed(_signed(self._factor(rest)), longest)
            else:
                pieces.append(_signed(tex))
        return pieces

    def bracketed(self, factor: str, inside: Expr) -> list[str]:
        """A product, in brackets that may open on one line and close on another."""
        pieces = self.pieces(inside)
        factor = factor[0] if factor.replace(" ", "") in ("+1", "-1") else factor
        opening = rf"\biggl( {pieces[0].removeprefix('+ ')}"
        if width(factor) > _LINE / 4 and width(factor) + width(opening) > 0.85 * _LINE:
            pieces[:1] = factor, rf"\times {opening}"
        else:
            pieces[0] = f"{factor} {opening}"
        pieces[-1] += r" \biggr)"
        return pieces


def _signed(tex: str) -> str:
    return tex if tex.startswith("-") else f"+ {tex}"


def _place(factor: Expr) -> tuple[bool, bool, str]:
    """A factor's sort key: a number, then symbols by their rank, then brackets and functions."""
    base = factor.base if factor.is_Pow else factor
    return not base.is_Number, not base.is_Symbol, base.name if base.is_Symbol else ""


def number_tex(value: float) -> str:
    digits, _, exponent = f"{value:.10g}".partition("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def width(tex: str) -> float:
    """The rough width of some TeX, in characters. A fraction is as wide as its wider part."""
    tokens = _TOKEN.findall(tex)[::-1]

    def one() -> float:
        token = tokens.pop()
        if token == "{":
            total = 0.0
            while tokens[-1] != "}":
                total += one()
            tokens.pop()
            return total
        if token == r"\frac":
            return max(one(), one()) + 0.5
        if token in "_^":
            return 0.68 * one()
        return 0.0 if token in _INVISIBLE else _WIDTHS.get(token, 1.3 if token.isupper() else 1.0)

    total = 0.0
    while tokens:
        total += one()
    return total


def aligned(equations: Iterable[tuple[str, Sequence[str]]]) -> str:
    """Numbered equations, each from its left side and the pieces of its right side."""
    equations = list(equations)
    room = _LINE - max((width(left) for left, _ in equations), default=0.0)
    blocks: list[list[str]] = [[]]
    for left, pieces in equations:
        first, *others = pieces or ["0"]
        lines, used = [f"{left} &= {first.removeprefix('+ ')}"], width(first)
        for piece in others:
            used += (more := width(piece))
            if used > room:
                lines.append(rf"&\quad {{}} {piece}")
                used = more + 2
            else:
                lines[-1] += f" {piece}"
        if len(blocks[-1]) >= _MOST_ROWS:  # TeX holds a whole environment in memory
            blocks.append([])
        blocks[-1] += [*(rf"{line} \notag" for line in lines[:-1]), lines[-1]]
    joined = (" \\\\\n  ".join(block) for block in blocks if block)
    return "\n".join(f"\\begin{{align}}\n  {rows}\n\\end{{align}}" for rows in joined)
