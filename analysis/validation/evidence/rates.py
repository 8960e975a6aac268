"""The counted events against their expected numbers: which rate is off, and by what factor."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import stats
from scipy.special import xlogy

from analysis.statistics.slopes import LEVEL, Interval
from analysis.validation.counting.contrasts import TIME, Contrast, Indices, contrasts
from analysis.validation.counting.memory import Memory
from analysis.validation.counting.tallies import Cells, Tally
from scenario import Array

ALPHA = 0.003
"""The chance of failing right agents: half for the sorts as wholes, and half for their parts."""

POWER = 0.9

SELF_MEETINGS = 3.0
"""A relative gap of up to this over the population's size may come of self-play or the like."""

_SURELY = 9.0
"""By how much χ² must fall before a narrower or a different explanation is preferred."""

_PLAINLY = 6.0
"""Likewise, before a small gap is taken to be constant rather than to fall as 1/Ω."""


@dataclass(frozen=True)
class Rate:
    """The events of one contrast. Where several sorts make one change, it has its fitted share."""

    name: str
    where: str
    observed: float
    expected: float
    ratio: float
    interval: Interval
    score: float
    """The test's score, which is standard normal if the agents are right."""
    resolution: float
    """The relative error that would be caught with the chance `POWER`."""
    fails: bool
    fades: bool
    """Whether its gap falls as 1/Ω."""


@dataclass
class CountedRates:
    rows: list[Rate]
    """One for each sort of event, whether it is `judged` or not."""
    judged: list[Rate]
    faults: list[Rate] = field(default_factory=list)
    """The best single explanation first, and then the worst that it leaves unexplained."""
    rivals: list[Rate] = field(default_factory=list)
    """Other explanations that do as well."""
    fading: list[Rate] = field(default_factory=list)
    unexpected: int = 0
    """Changes of the census that the equations never make."""
    memory: Memory | None = None
    """The memory that the first fault's events have, if any."""


def compare_rates(cells: Cells, tallies: Sequence[Tally], left_out: set[str]) -> CountedRates:
    """Test the counted events, given a tally for each rung. Sorts `left_out` are not judged."""
    tests = _Tests(cells, tallies, contrasts(cells, left_out))
    every = _Tests(cells, tallies, contrasts(cells, set())) if left_out else tests
    found = tests.rates()
    result = CountedRates(
        _sorts(cells, every.rates()), _sorts(cells, found), unexpected=tests.impossible
    )
    if failing := [x for x in found if found[x].fails and not found[x].fades]:

        def merit(index: int) -> float:
            narrow = bool(found[index].where) + (found[index].name == TIME) / 2
            return found[index].score ** 2 - _SURELY * narrow

        # A part of a sort is named as the cause only if no whole sort explains everything.
        wholes = [x for x in found if not found[x].where and not found[x].fades]
        best = max(wholes or failing, key=merit)
        if left := tests.unexplained(best, found[best].ratio):
            best = max({*failing, *wholes}, key=merit)
            left = tests.unexplained(best, found[best].ratio)
        result.faults = [found[best], *(found[index] for index in left)]
        result.rivals = [
            found[index]
            for index in wholes
            if found[index].name not in (found[best].name, TIME)
            and merit(best) - merit(index) < _SURELY / 2
            and not (left or tests.unexplained(index, found[index].ratio))
        ]
        if found[best].name != TIME:
            # A sort that only looks like the faulty one is shown with that fault allowed for.
            named = {rate.name for rate in (*result.faults, *result.rivals)}
            mended = _sorts(cells, every.rates(tests.shift(best, found[best].ratio)))
            pairs = zip(result.rows, mended, strict=True)
            result.rows = [old if old.name in named else new for old, new in pairs]
    else:
        fading = [rate for rate in found.values() if rate.fails and rate.name != TIME]
        result.fading = sorted(
            fading, key=lambda rate: -(rate.score**2 - _SURELY * bool(rate.where))
        )[:1]
    return result


def _sorts(cells: Cells, rates: dict[int, Rate]) -> list[Rate]:
    names = {kind.name for kind in cells.kinds if kind.has_a_rate}
    return [rate for rate in rates.values() if not rate.where and rate.name in names]


class _Tests:
    """Score tests. Arrays are by (rung, channel or kind, stratum)."""

    def __init__(self, cells: Cells, tallies: Sequence[Tally], tested: list[Contrast]) -> None:
        self.contrasts, self._channel_of = tested, cells.channel_of
        parts = map(np.array, zip(*tallies, strict=True))
        self._observed, self._variance, self._expected, self._per_head, unexpected = parts
        self._in_channels = self._by_channel(np.arange(len(cells.kinds)))[1]
        never = self._in_channels.sum(axis=(0, 2)) == 0
        self.impossible = int(unexpected.sum() + self._observed[:, never].sum())
        parts_tested = sum(bool(contrast.where) for contrast in tested)
        family = {False: len(tested) - parts_tested, True: parts_tested}
        self._critical = {key: stats.norm.isf(ALPHA / 4 / max(n, 1)) for key, n in family.items()}

    def rates(self, shift: Array | float = 0.0) -> dict[int, Rate]:
        """Each contrast's `Rate` by its index, with `shift` added to what each channel expects."""
        found = (self._rate(contrast, self._in_channels + shift) for contrast in self.contrasts)
        return {index: rate for index, rate in enumerate(found) if rate}

    def shift(self, index: int, factor: float) -> Array:
        """What each channel expects in addition, if a contrast's rate is changed by `factor`."""
        contrast, shift = self.contrasts[index], np.zeros_like(self._in_channels)
        channels, expected = self._by_channel(contrast.kinds)
        shift[:, channels] = (factor - 1) * expected * contrast.strata
        return shift

    def unexplained(self, index: int, factor: float) -> list[int]:
        """The contrast, if any, that fails worst once this one's rate is changed by `factor`."""
        rates = self.rates(self.shift(index, factor))
        left = {x: rate for x, rate in rates.items() if rate.fails and not rate.fades}
        return sorted(left, key=lambda x: -(left[x].score ** 2) + _SURELY * bool(left[x].where))[:1]

    def _by_channel(self, kinds: Indices) -> tuple[Indices, Array]:
        channels, places = np.unique(self._channel_of[kinds], return_inverse=True)
        expected = np.zeros((len(self._expected), len(channels), self._expected.shape[2]))
        np.add.at(expected.swapaxes(0, 1), places, self._expected[:, kinds].swapaxes(0, 1))
        return channels, expected

    def _rate(self, contrast: Contrast, expecting: Array) -> Rate | None:
        channels, own = self._by_channel(contrast.kinds)
        own, everyone = own * contrast.strata, self._in_channels[:, channels]
        # A stratum in which nothing is expected still counts whatever is seen there.
        shares = np.divide(own, everyone, out=contrast.strata + 0.0 * own, where=everyone > 0)
        # Events that are skipped or added at random bring a variance of their own.
        variance = self._variance[:, channels] + abs(expecting[:, channels] - everyone)
        gaps = (shares * (self._observed[:, channels] - expecting[:, channels])).sum(axis=(1, 2))
        responses = (shares * own).sum(axis=(1, 2))
        variances = (shares**2 * variance).sum(axis=(1, 2))
        if responses.sum() < 1:
            return None
        # As for a Poisson count with this mean, whose skew the score allows for.
        mean = responses.sum() ** 2 / max(variances.sum(), 1.0)
        ratio = max(1 + gaps.sum() / responses.sum(), 0.0)
        score = np.sign(ratio - 1) * np.sqrt(2 * mean * max(xlogy(ratio, ratio) - ratio + 1, 0.0))
        margin = stats.norm.ppf((1 + LEVEL) / 2) / 2 / np.sqrt(mean)
        critical = self._critical[bool(contrast.where)]
        all_strata = self._expected[:, contrast.kinds].sum(axis=(1, 2))
        per_head = self._per_head[:, contrast.kinds].sum(axis=1) / all_strata.clip(1e-300)
        sizes = _BySize(gaps, responses, variances.clip(1.0), per_head)
        return Rate(
            contrast.what,
            contrast.where,
            float(round(own.sum() * ratio, 6)),
            float(own.sum()),
            float(ratio),
            (float(max(np.sqrt(ratio) - margin, 0.0) ** 2), float((np.sqrt(ratio) + margin) ** 2)),
            float(score),
            float(max(_detectable_excess(critical, mean), sizes.forgiven)),
            bool(abs(score) > critical),
            sizes.fades,
        )


def _detectable_excess(critical: float, mean: float) -> float:
    """The relative excess of a Poisson count that is detected with the chance `POWER`."""
    return (1 + (critical + stats.norm.ppf(POWER)) / 2 / np.sqrt(mean)) ** 2 - 1


class _BySize:
    """A gap on each rung, fitted as a constant, and as a constant over the population's size."""

    def __init__(self, gaps: Array, responses: Array, variances: Array, per_head: Array) -> None:
        scores, flat = gaps / np.sqrt(variances), responses / np.sqrt(variances)
        falling = flat * per_head
        size = float(falling @ falling) + 1e-300
        misfit = scores @ scores - (scores @ falling) ** 2 / size
        better = scores @ scores - (scores @ flat) ** 2 / (flat @ flat) - misfit
        allowed = stats.chi2.isf(0.001, max(len(gaps) - 1, 1))
        small = abs(scores @ falling) / size <= SELF_MEETINGS
        self.fades = bool(misfit < allowed and better > (-_PLAINLY if small else _SURELY))

        # A gap is not put down to finite size once it is too large, or clearly constant.
        slack = stats.norm.ppf(POWER)
        too_large = (SELF_MEETINGS * size + slack * np.sqrt(size)) / (flat @ falling + 1e-300)
        contrast = np.sqrt(max(float(flat @ flat - (flat @ falling) ** 2 / size), 1e-300))
        self.forgiven = min(too_large, (slack + np.sqrt(slack**2 + _PLAINLY)) / contrast)
