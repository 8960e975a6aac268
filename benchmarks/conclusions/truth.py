"""A model's equilibria from exact polynomial roots, and its long run from plain integration.

It reads the scenario's text by itself, and imports nothing of hawkdove's.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.integrate import odeint

Array = NDArray[np.float64]
_DIGITS = 120


class Regime(NamedTuple):
    """The totals' rates of change, which hold where `condition` is positive."""

    rates: list[sympy.Expr]
    condition: sympy.Expr


class Point(NamedTuple):
    totals: Array
    rates: NDArray[np.complex128]

    @property
    def stability(self) -> str:
        signs = set(np.sign(self.rates.real))
        if 1 in signs:
            return "saddle" if -1 in signs else "unstable"
        return "non-hyperbolic" if 0 in signs else "stable"


def _exact(number: float) -> sympy.Rational:
    return sympy.Rational(repr(number))


class Truth:
    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys, self.names = keys, list(keys["initial"])
        self.totals = sympy.symbols(self.names)
        self.states: dict[str, dict[sympy.Symbol, float]] = {}
        for name, start in keys["initial"].items():
            own = (
                {f"{name}_{x}": n for x, n in start.items()}
                if isinstance(start, dict)
                else {name: start}
            )
            self.states[name] = {sympy.Symbol(state): density for state, density in own.items()}
        self.variables = [x for own in self.states.values() for x in own]
        self.members = np.array(
            [[x in own for x in self.variables] for own in self.states.values()], dtype=float
        )
        self.start = np.array([n for own in self.states.values() for n in own.values()])
        self.slow, self.fast = self._changes("slow"), self._changes("fast")

    def _formula(self, text: object) -> sympy.Expr:
        """A formula of the scenario as a SymPy expression in the densities of the states."""
        text = re.sub(r"([A-Z])\.([a-z])", r"\1_\2", str(text)).replace("^", "**")
        return sympy.sympify(
            text, {name: sum(own) for name, own in self.states.items()}, rational=True
        )

    def _changes(self, speed: str) -> dict[sympy.Symbol, sympy.Expr]:
        changes = dict.fromkeys(self.variables, sympy.S.Zero)
        for event in self.keys.get(speed, ()):
            text = event["event"].replace(".", "_")
            bare = [x for x in re.findall(r"[A-Z]\w*", text) if len(self.states.get(x, "x")) > 1]
            for state in self.states[bare[0]] if bare else [None]:
                own = re.sub(rf"\b{bare[0]}\b", str(state), text) if bare else text
                left, right = (
                    [
                        sympy.Symbol(x)
                        for count, x in re.findall(r"(\d*) ?([A-Z]\w*)", side)
                        for _ in range(int(count or 1))
                    ]
                    for side in own.split("->")
                )
                flow = self._formula(event["rate"]).subs(self._earnings(state)) * sympy.Mul(*left)
                for variable in {*left, *right}:
                    changes[variable] += (right.count(variable) - left.count(variable)) * flow
        if speed == "fast" and self._game:
            hawk, dove, gain, cost = self._game
            lead = (gain - cost * hawk / (hawk + dove)) / 2
            changes[hawk], changes[dove] = (x * lead * hawk * dove / (hawk + dove) for x in (1, -1))
        return changes

    @cached_property
    def _game(self) -> tuple[sympy.Expr, ...]:
        for game in self.keys.get("game", ()):
            return *self.states[game["population"]], *map(
                self._formula, (game["gain"], game["cost"])
            )
        return ()

    def _earnings(self, state: sympy.Symbol | None) -> dict[str, sympy.Expr]:
        if not self._game:
            return {}
        hawk, dove, gain, cost = self._game
        hawks = hawk / (hawk + dove)
        if state == hawk:
            return {"gained": gain * (1 - hawks / 2), "paid": cost * hawks / 2}
        return {"gained": gain * (1 - hawks) / 2, "paid": sympy.S.Zero}

    @cached_property
    def regimes(self) -> list[Regime]:
        """Migrants are at their stationary shares, and hawks at the share min(1, G/C)."""
        split = {}
        for total, own in zip(self.totals, self.states.values(), strict=True):
            if self._game and self._game[0] in own:
                split |= {
                    self._game[0]: total * (share := sympy.Dummy()),
                    self._game[1]: total * (1 - share),
                }
            else:
                (shares,) = (
                    sympy.Matrix([self.fast[x] for x in own]).jacobian(list(own)).nullspace()
                )
                split |= {
                    x: total * part / sum(shares) for x, part in zip(own, shares, strict=True)
                }
        rates = [
            sympy.cancel(sum(self.slow[x] for x in own).xreplace(split))
            for own in self.states.values()
        ]
        if not self._game:
            return [Regime(rates, sympy.S.One)]
        ratio = sympy.cancel((self._game[2] / self._game[3]).xreplace(split))
        return [
            Regime([sympy.cancel(rate.subs(share, hawks)) for rate in rates], condition)
            for hawks, condition in ((ratio, 1 - ratio), (1, ratio - 1))
        ]

    @cached_property
    def conserves(self) -> bool:
        return sympy.cancel(sum(self.regimes[0].rates)) == 0

    @cached_property
    def equilibria(self) -> list[Point]:
        with mpmath.workdps(_DIGITS):
            return [point for regime in self.regimes for point in self._equilibria(regime)]

    def _equilibria(self, regime: Regime) -> Iterator[Point]:
        tops = [sympy.fraction(rate)[0] for rate in regime.rates]
        tops += [sum(self.totals) - sum(map(_exact, self.start.tolist()))] * self.conserves
        jacobian = sympy.Matrix(regime.rates).jacobian(self.totals)
        if self.conserves:
            jacobian = jacobian[1:, 1:] - jacobian[1:, 0] * sympy.ones(1, len(self.totals) - 1)
        at = sympy.lambdify(self.totals, [regime.condition, jacobian], "mpmath")
        for face in product((False, True), repeat=len(self.totals)):
            absent = {x: 0 for x, there in zip(self.totals, face, strict=True) if not there}
            for root in _positive_roots(
                [top.subs(absent) for top in tops], [x for x in self.totals if x not in absent]
            ):
                values = [mpmath.mpf((absent | root)[x]) for x in self.totals]
                condition, matrix = at(*values)
                if condition > 0 or (condition == 0 and regime is self.regimes[0]):
                    rates = [matrix[0]] if len(matrix) == 1 else mpmath.eig(matrix, right=False)
                    rates = [mpmath.chop(x, 1e-40) for x in rates]
                    yield Point(np.array(values, dtype=float), np.array(rates, dtype=complex))

    @cached_property
    def aggregated(self) -> Any:
        each = [sympy.lambdify([self.totals], [x.condition, x.rates], "math") for x in self.regimes]
        return lambda totals: max((one(totals) for one in each), key=lambda found: found[0])[1]

    @cached_property
    def complete(self) -> Any:
        rates = [self.fast[x] / self.keys["epsilon"] + self.slow[x] for x in self.variables]
        return sympy.lambdify([self.variables], rates, "math", cse=True)


def _positive_roots(
    polynomials: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol]
) -> list[dict[sympy.Symbol, Any]]:
    """Solve exactly: find a Gröbner basis over the rationals, then one unknown at a time."""
    polynomials = [x for x in map(sympy.expand, polynomials) if x != 0]
    if not unknowns:
        return [] if polynomials else [{}]
    polynomials = [sympy.Poly(x, *unknowns).terms_gcd()[1] for x in polynomials]
    if any(len({x > 0 for x in each.coeffs()}) == 1 for each in polynomials):
        return []
    basis = sympy.groebner(polynomials, *unknowns, order="lex", domain="QQ").polys
    roots: list[tuple[Any, ...]] = [()]
    for place in reversed(range(len(unknowns))):
        own = [x.terms() for x in basis if not any(x.degree_list()[:place])]
        roots = [(x, *root) for root in roots for x in _next_roots(own, place, root)]
    return [dict(zip(unknowns, root, strict=True)) for root in roots]


def _next_roots(basis: list[Any], place: int, known: tuple[Any, ...]) -> list[Any]:
    """The positive values of one unknown, given those after it."""
    reduced = []
    for terms in basis:
        parts: list[list[Any]] = [[] for _ in range(1 + max(x[place] for x, _ in terms))]
        for powers, factor in terms:
            rest = mpmath.fprod(map(pow, known, powers[place + 1 :]))
            parts[powers[place]].append(mpmath.mpf(factor.p) / factor.q * rest)
        sums = [sum(x) if abs(sum(x)) > 1e-60 * sum(map(abs, x)) else 0 for x in parts]
        if any(sums):
            reduced.append(np.trim_zeros(sums[::-1]))
    first, *others = sorted(reduced, key=len)
    found = mpmath.polyroots(first, 3000, extraprec=1000) if len(first) > 1 else []
    return [
        x.real
        for x in found
        if x.real > 0
        and abs(x.imag) < 1e-50 * x.real
        and all(
            abs(mpmath.polyval(p, x)) < 1e-50 * mpmath.polyval(list(map(abs, p)), abs(x))
            for p in others
        )
    ]


def followed(rates: Any, start: Array, times: Array) -> Array | None:
    """The logarithms of a solution; None if the solver gives up."""

    def per_head(logs: Array, time: float) -> Array:
        densities = np.exp(logs.clip(-600, 100))
        return np.asarray(rates(densities.tolist()) / densities)

    first = np.log(np.maximum(start, 1e-12 * start.max() * (start == 0)))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            logs, report = odeint(
                per_head, first, times, rtol=1e-10, atol=1e-10, mxstep=20_000, full_output=True
            )
        except ArithmeticError:
            return None
    return logs if "successful" in report["message"] and np.isfinite(logs).all() else None
