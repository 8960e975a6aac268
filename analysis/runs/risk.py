"""The chance that a population has fallen below a threshold by each time: quasi-extinction."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from analysis.figures.style import BAND, COMPLETE, PALETTE, styled
from analysis.statistics import intervals
from scenario import Counts, Scenario


def risk_table(scenario: Scenario, blocks: Iterable[Counts], threshold: float) -> pd.DataFrame:
    """The risk by time. `blocks` have a row of counts, by time and variable, for each replicate."""
    fallen, replicates = np.zeros(len(scenario.times)), 0
    for block in blocks:
        totals = block.reshape(len(block), len(fallen), -1).sum(axis=2)
        fallen += np.logical_or.accumulate(totals < threshold, axis=1).sum(axis=0)
        replicates += len(block)
    low, high = intervals.for_chance(replicates, fallen / replicates)
    columns = {"chance": fallen / replicates, "low": low, "high": high}
    return pd.DataFrame({"time": scenario.times, "threshold": threshold, **columns})


def in_words(scenario: Scenario, risk: pd.DataFrame) -> str:
    last = risk.iloc[-1]
    return (
        f"By {scenario.time_word} {last['time']:g}, the chance of having fallen below "
        f"{last['threshold']:,.12g} individuals is {last['chance']:.1%} (95% interval "
        f"{last['low']:.1%} to {last['high']:.1%})."
    )


@styled
def risk_figure(scenario: Scenario, risk: pd.DataFrame, title: str) -> Figure:
    figure = Figure(figsize=(6.4, 3.8))
    axes, colour = figure.subplots(), PALETTE[0]
    axes.plot(risk["time"], risk["chance"], color=colour, clip_on=False, label="agents", **COMPLETE)
    axes.fill_between(
        risk["time"], risk["low"], risk["high"], color=colour, label="95% interval", **BAND
    )
    axes.set(xlabel=scenario.time_word, xlim=(0, risk["time"].iloc[-1]), ylim=(0, None))
    axes.set_ylabel(f"has fallen below {risk['threshold'].iloc[0]:,.12g} individuals")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
    return figure
