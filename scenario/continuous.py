"""A scenario in continuous time: its ε, its initial densities and its output times."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, PlainValidator

from scenario import limits
from scenario.base import Scenario, check_at_most, check_shape
from scenario.parsing.values import Array, Positive, Rates, whole


class ContinuousScenario(Scenario):
    """A jump process in continuous time, whose fast part runs 1/ε times as fast as the rest."""

    symbols: ClassVar[Mapping[str, str]] = {**Scenario.symbols, "ε": "epsilon", "eps": "epsilon"}
    speed_key: ClassVar[str] = "epsilon"

    epsilon: Positive = Field(1.0, description="ε: the fast part runs at 1/ε")
    initial: Rates = Field(description="densities: a row a population, a column a state")
    duration: Positive = Field(description="the last output time")
    samples: Annotated[int, PlainValidator(whole(2, limits.SAMPLES))] = Field(
        41, description="how many outputs, at equal steps from 0 to duration"
    )

    def _check(self) -> None:
        check_at_most("initial", self.variables, limits.VARIABLES, "states in all populations")
        super()._check()

    def _check_initial(self) -> None:
        """For a kind whose populations all have the same states."""
        rows = len(self.populations or self.initial)
        meaning = f"a row a population; {', '.join(self.state_names)}"
        check_shape("initial", self.initial, (rows, len(self.state_names)), meaning)

    @property
    def initial_densities(self) -> Array:
        return np.array(self.initial).ravel()

    @property
    def times(self) -> Array:
        return np.arange(self.samples) * self.duration / (self.samples - 1)
