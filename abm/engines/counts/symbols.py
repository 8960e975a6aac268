"""A process's rates on lanes, for emitting a kernel that reads their numbers as it runs."""

from dataclasses import dataclass

import numpy as np

from abm.base.jumps import Slot, Structure
from abm.engines.counts.rates import Arithmetic, Parameters, jump_rates
from abm.engines.jit.lanes import Lanes, Memory
from scenario import Array
from scenario.formulas.tree import Formula, fold


@dataclass(frozen=True)
class Symbols:
    structure: Structure
    parameters: Parameters
    how: Arithmetic
    table: Memory
    """The numbers after the parameters. Where rates follow the time, the first is a time."""

    def __call__(self, counts: list[Lanes], time: Lanes | None = None) -> Array:
        """Each jump's rate."""

        def leaf(leaf: Formula) -> Lanes:
            if isinstance(leaf, Slot):
                return self.parameters.numbers[leaf.index]
            return self.table.shared(0) if time is None else time

        forcings = [fold(part, leaf, self.how.operations) for part in self.structure.forcings]
        return jump_rates(self.structure, self.parameters, np.array(counts), self.how, forcings)

    def constant(self, value: float) -> Lanes:
        table = self.table
        return Lanes(table.builder, lambda: table.vector([float(value)] * table.width))
