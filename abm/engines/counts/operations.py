"""Every operation of a formula, on `Lanes`."""

from collections.abc import Callable

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

from abm.base.arithmetic import by_selection
from abm.engines.jit.lanes import DOUBLE, FUNCTIONS, Lanes
from scenario.formulas.tree import OPERATORS, Operations


def _from_libm(name: str) -> Callable[[Lanes], Lanes]:
    def call(lanes: Lanes) -> Lanes:
        builder = lanes.builder
        function = get_or_insert_function(builder.module, ir.FunctionType(DOUBLE, [DOUBLE]), name)
        return lanes.map(lambda value: builder.call(function, [value]))

    return call


ON_LANES: Operations = {
    **OPERATORS,
    **FUNCTIONS,
    **{name: _from_libm(name) for name in ("sin", "cos", "tanh", "log10", "log2")},
    **by_selection(Lanes.if_below),
}
