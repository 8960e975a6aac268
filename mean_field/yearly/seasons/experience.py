"""Vital rates that follow each adult's own year, at any number of rounds.

Every round gives an adult a fresh tactic and a fresh opponent, both drawn from that round's
shares. Its year is therefore a sum of independent encounters. Mean survival is a product over the
rounds, and mean fecundity follows from the law of the year's gain, a convolution done by FFT.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.fft import fft, ifft

from scenario import Array, Seasons

_FINEST = 64
"""Gains that are no multiples of (largest gain)/n, n up to this, are split between two levels."""

_BLOCK = 256


class Experience:
    """The adults' vital rates, given the shares before each round.

    An axis of length 2 is (fecundity, survival).
    """

    def __init__(self, scenario: Seasons, shares: Array) -> None:
        rounds = len(shares)
        distinct, self._order, self._repeats = np.unique(
            shares, axis=0, return_inverse=True, return_counts=True
        )
        self._encounters = np.einsum("rs,rv->rsv", distinct, distinct).reshape(len(distinct), -1)

        self._survival_by_encounter = np.exp(-scenario.injury * scenario.costs.ravel() / rounds)
        self._survival_by_round = np.maximum(self._encounters @ self._survival_by_encounter, 1e-300)
        self.survival = scenario.adult_survival * np.prod(self._survival_by_round**self._repeats)

        unit, levels = _lattice(scenario.gains.ravel())
        totals = self._likely_totals(levels)
        self._fecundities = scenario.fecundity_at(totals * unit / rounds)
        self._phases = fft(levels, len(totals))
        self._first = totals[0]
        self._spectrum = self._convolve(self._encounters)
        self.fecundity = max(self._mean(self._fecundities, self._spectrum), 0.0)

    @cached_property
    def fecundity_variance(self) -> float:
        """The variance of fecundity among the adults."""
        return self._mean(self._fecundities**2, self._spectrum) - self.fecundity**2

    @cached_property
    def influence(self) -> Array:
        """[round, rate, encounter]: how far each encounter moves an adult's expected rates."""
        return self._influence[self._order.ravel()]

    @cached_property
    def curvature(self) -> Array:
        """Each rate's second derivative over the square of its first.

        Two rounds interact by this times the product of their influences: exactly for survival,
        and for fecundity up to a relative error of order 1/k.
        """
        slopes = np.gradient(self._fecundities)
        slope, bend = (self._mean(x, self._spectrum) for x in (slopes, np.gradient(slopes)))
        return np.array(
            [
                bend / slope**2 if slope > 1e-12 * self.fecundity + 1e-100 else 0.0,
                1 / self.survival if self.survival > 1e-100 else 0.0,
            ]
        )

    @cached_property
    def unexplained(self) -> Array:
        """The rates' covariance among adults, less the part that single rounds explain.

        The entry for survival leaves out its variance among adults, which binomial deaths hold.
        """
        survivors = (
            self._encounters * self._survival_by_encounter / self._survival_by_round[:, np.newaxis]
        )
        among_survivors = self._mean(self._fecundities, self._convolve(survivors))
        covariance = self.survival * (among_survivors - self.fecundity)
        weights = self._repeats[:, np.newaxis] * self._encounters
        explained = np.einsum("re,rae,rbe->ab", weights, self._influence, self._influence)
        return np.array([[self.fecundity_variance, covariance], [covariance, 0.0]]) - explained

    @cached_property
    def _influence(self) -> Array:
        weights = ifft(np.roll(self._fecundities, self._first)) * self._spectrum
        fecundities = [
            ((weights / spectra) @ self._phases.T).real
            for _, spectra in self._round_spectra(self._encounters)
        ]
        survivals = (
            self.survival * self._survival_by_encounter / self._survival_by_round[:, np.newaxis]
        )
        return np.stack([np.vstack(fecundities) - self.fecundity, survivals - self.survival], 1)

    def _likely_totals(self, levels: Array) -> Array:
        """The year's gains, in units, outside which lies under 1e-13 (Hoeffding's bound)."""
        rounds, top = self._repeats.sum(), levels.shape[1] - 1
        count = min(rounds * top, int(8 * top * np.sqrt(rounds))) + 1
        mean = self._repeats @ self._encounters @ levels @ np.arange(top + 1)
        return np.clip(round(mean) - count // 2, 0, rounds * top + 1 - count) + np.arange(count)

    def _round_spectra(self, encounters: Array) -> Iterator[tuple[slice, Array]]:
        for start in range(0, len(encounters), _BLOCK):
            block = slice(start, start + _BLOCK)
            spectra = encounters[block] @ self._phases
            yield block, np.where(spectra == 0, 1e-30, spectra)  # we divide by them later

    def _convolve(self, encounters: Array) -> Array:
        factors = [
            np.prod(spectra ** self._repeats[block, np.newaxis], axis=0)
            for block, spectra in self._round_spectra(encounters)
        ]
        return np.prod(factors, axis=0)

    def _mean(self, values: Array, spectrum: Array) -> float:
        return float(np.roll(values, self._first) @ ifft(spectrum).real)


def _lattice(gains: Array) -> tuple[float, Array]:
    """A unit of gain, and each encounter's weights on 0, 1, 2, … units."""
    relative = gains / (gains.max() or 1.0)
    fits = (
        n for n in range(1, _FINEST) if abs(n * relative - (n * relative).round()).max() < 1e-12
    )
    top = next(fits, _FINEST)
    distance = abs(top * relative[:, np.newaxis] - np.arange(top + 1))
    return gains.max() / top, np.maximum(1 - distance, 0.0)
