"""A derivation as a document that compiles as it is, and whose equations can be copied."""

import re
import textwrap
from collections.abc import Iterator, Mapping

import numpy as np
import sympy
from sympy import Expr, Symbol

from analysis.export.latex import life_cycle, notation
from analysis.export.latex.aggregation import Derivation, derive
from analysis.export.latex.symbols import system_of
from analysis.export.latex.system import number
from analysis.export.latex.typesetting import Printer, aligned, number_tex
from scenario import Leslie, Pulse, Scenario

_OPENING = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath}
\allowdisplaybreaks
\raggedright
\begin{document}"""


def to_latex(scenario: Scenario) -> str:
    if isinstance(scenario, Leslie):
        sections = life_cycle.sections(scenario)
    else:
        sections = _Document(derive(system_of(scenario))).sections()
    parts = (x for title, own in sections.items() for x in (f"\n\\section*{{{title}}}", *own))
    return "\n".join([_OPENING, *map(_wrapped, filter(None, parts)), "\n\\end{document}\n"])


def _wrapped(part: str) -> str:
    if part.lstrip().startswith("\\"):
        return part
    return textwrap.fill(part, 100, break_long_words=False, break_on_hyphens=False)


def _has_factor(term: Expr, symbol: Symbol) -> bool:
    return bool(term.as_powers_dict()[symbol] >= 1)


class _Document:
    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.system = derivation, derivation.system
        self.tex = self.system.tex
        self.printer = Printer(self.tex)

    def sections(self) -> dict[str, Iterator[str]]:
        sections = {"The complete model" if self.system.fast else "The model": self._complete()}
        if self.system.fast and self.derivation.sums is not None:
            sections["The aggregated model"] = self._in_slow_variables(self.derivation.sums)
        elif self.system.fast:
            sections["The fast equilibrium"] = self._equilibrium()
            sections["The aggregated model"] = self._aggregated()
        if self.system.scenario.pulse:
            sections["Pulses"] = self._pulses()
        sections["Values"] = self._values()
        return sections

    def _complete(self) -> Iterator[str]:
        system, derivation = self.system, self.derivation
        totals = list(map(self._math, system.totals))
        if len(totals) > 1:
            yield f"The populations have the densities {', '.join(totals)}."
        else:
            yield f"The population has the density {totals[0]}."
        states = [v for v, share in enumerate(system.shares) if share != 1]
        if states:
            density, total = system.densities[states[0]], system.totals[system.owner[states[0]]]
            yield (
                "A population's density is the sum over its states, and a state has the share "
                rf"$\nu$ of it, as in ${self.tex[system.shares[states[0]]]} = {self.tex[density]}"
                rf"/{self.tex[total]}$."
            )
        if system.fast:
            yield f"The fast part runs at $1/{self.tex[system.epsilon]}$."
        over_epsilon, rows = rf"+ \frac{{1}}{{{self.tex[system.epsilon]}}}", []
        for density, fast, slow in zip(
            system.densities, derivation.fast, derivation.slow, strict=True
        ):
            pieces = []
            if fast.is_Add:
                pieces = self.printer.bracketed(over_epsilon, fast)
            elif fast != 0:
                first, *others = self.printer.pieces(fast)
                pieces = [rf"{first[0]} {over_epsilon[2:]} \, {first[1:].strip()}", *others]
            rows.append((self._rate(density), pieces + self.printer.pieces(slow) * (slow != 0)))
        yield aligned(rows)
        if system.definitions:
            yield "where"
            yield self._equations(system.definitions)
        yield " ".join(dict.fromkeys(system.notes))

    def _equilibrium(self) -> Iterator[str]:
        epsilon, equilibrium = self.tex[self.system.epsilon], self.derivation.equilibrium
        yield (
            rf"The fast part keeps the populations' densities. As ${epsilon} \to 0$, "
            "the shares settle before those densities change."
        )
        for cases in equilibrium.games:
            if len(cases[0].shares) > 1:
                yield "In the game, the values below lead to"
                yield self._equations(cases[0].shares)
                others = "".join(f", and {self._math(x)}" for x in cases[0].conditions)
                yield f"It is an equilibrium while these lie between 0 and 1{others}."
                yield "Other values, or other initial shares, may lead to another one."
                continue
            ((share, _),) = cases[0].shares.items()
            rows = [
                self.printer.doprint(case.shares[share])
                + (rf" & \text{{{self._where(case.conditions)}}}" if len(cases) > 1 else "")
                for case in cases
            ]
            body = r" \\ ".join(rf"\displaystyle {row}" for row in rows)
            yield "From a start with both tactics, the game settles at"
            yield aligned(
                [
                    (
                        self.tex[share],
                        [rf"\begin{{cases}} {body} \end{{cases}}" if rows[1:] else body],
                    )
                ]
            )
            if {0, 1} <= {case.shares[share] for case in cases}:
                yield "Where two cases hold, the initial shares decide between them."
        if equilibrium.games:
            yield "The second tactic has the rest."
        if equilibrium.closed:
            yield "The flows between states balance at"
            yield self._equations(equilibrium.closed | equilibrium.sums)
        if equilibrium.unsolved:
            yield from self._unsolved()

    def _unsolved(self) -> Iterator[str]:
        system, unsolved = self.system, self.derivation.equilibrium.unsolved
        totals = ", ".join(self._math(system.totals[population]) for population in unsolved)
        yield (
            f"The shares of {totals} add up to 1 in each population. With each state's density as "
            "its share times its population's, they solve"
        )
        yield aligned(("0", self.printer.pieces(balance)) for balance in self.derivation.balances)
        yield "Where there are several solutions, the initial shares decide between them."

    def _in_slow_variables(self, sums: Mapping[Symbol, Expr]) -> Iterator[str]:
        if sums:
            yield f"The fast part does not change {', '.join(map(self._math, sums))}."
        if named := {name: value for name, value in sums.items() if name != value}:
            yield "Of these slow variables,"
            yield self._equations(named)
        yield rf"As ${self.tex[self.system.epsilon]} \to 0$, the densities settle first, where"
        yield aligned(("0", self.printer.pieces(balance)) for balance in self.derivation.balances)
        yield "Where there are several stable solutions, the start decides between them."
        if sums:
            yield "At those densities, the slow part gives"
            yield self._growth(self.derivation.growth, list(sums))

    def _aggregated(self) -> Iterator[str]:
        yield "With the shares at the fast equilibrium, the slow part gives"
        yield self._growth(self.derivation.growth)
        for regime in self.derivation.regimes:
            where = f", {self._where(regime.conditions)}," if regime.conditions else ""
            yield f"With the shares written out{where} this is"
            yield self._growth(regime.growth)

    def _pulses(self) -> Iterator[str]:
        system, schedule = self.system, self.system.scenario.schedule
        yield "Pulses at one time act in the order below. A $+$ marks a density just after one."
        for index, (table, timing) in enumerate(
            zip(schedule.tables, schedule.timings, strict=True)
        ):
            when = "At " + re.sub(r"t = \S*\d", r"$\g<0>$", str(timing))
            if table.event:
                pulses = schedule.effects(index)
                yield f"{when}:"
                yield self._pulse_equations(pulses[0])
                if pulses[1:]:
                    yield "Its size follows the values that pulses set."
            if table.set:
                lead = "Then" if table.event else f"{when},"
                yield f"{lead} these values take effect: {notation.text(table.settings)}."
        if system.fast:
            yield "In the aggregated model a pulse acts on the fast equilibrium."

    def _pulse_equations(self, pulse: Pulse) -> str:
        densities = self.system.densities
        changes = pulse.chance * pulse.changes(len(densities)).T
        added, rows = pulse.amount * pulse.arrivals(len(densities)), []
        for own, row in enumerate(changes + np.eye(len(densities))):
            if changes[own].any() or added[own]:
                terms = (number(x) * density for x, density in zip(row, densities, strict=True))
                value = sympy.Add(number(added[own]), *terms)
                rows.append((f"{{{self.tex[densities[own]]}}}^+", self.printer.pieces(value)))
        return aligned(rows)

    def _values(self) -> Iterator[str]:
        system = self.system
        start = dict(zip(system.densities, system.scenario.initial_densities, strict=True))
        for opening, values in (("The parameters are", system.values), ("At $t = 0$,", start)):
            listed = ", ".join(f"${self.tex[x]} = {number_tex(y)}$" for x, y in values.items())
            yield f"{opening} {listed}." if values else ""

    def _growth(self, changes: list[Expr], totals: list[Symbol] | None = None) -> str:
        rows = []
        for total, change in zip(totals or self.system.totals, changes, strict=True):
            terms = sympy.Add.make_args(change)
            pieces = self.printer.pieces(change)
            if len(terms) > 1 and all(_has_factor(term, total) for term in terms):
                per_head = sympy.Add(*(term / total for term in terms))
                pieces = self.printer.bracketed(self.tex[total], per_head)
            rows.append((self._rate(total), pieces))
        return aligned(rows)

    def _equations(self, values: Mapping[Symbol, Expr]) -> str:
        return aligned((self.tex[x], self.printer.pieces(value)) for x, value in values.items())

    def _where(self, conditions: list[Expr]) -> str:
        return "if " + " and ".join(map(self._math, conditions)) if conditions else "at any values"

    def _math(self, expression: Expr) -> str:
        return f"${self.printer.doprint(expression)}$"

    def _rate(self, density: Symbol) -> str:
        return rf"\frac{{\mathrm{{d}}{self.tex[density]}}}{{\mathrm{{d}}t}}"
