"""The terms of the system-size expansion, in densities: drift, diffusion and their derivatives."""

from functools import cached_property, lru_cache

import numpy as np

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import EPSILON, INVERSE_SCALE, Model
from mean_field.continuous.noise.kinks import Kinks
from mean_field.continuous.system import System
from mean_field.symbolic.calculus import along
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import ONE, ZERO, Expr, substitute, variable
from scenario import Array, limits

RAREST = 1 / limits.SCALE
"""The density of one agent at the largest scale. A rarer population is expanded about this."""


@lru_cache(maxsize=8)
def _finite_model(limit: Model) -> Model:
    return derive(limit.scenario, finite=True, present=limit.present)


class Expansion:
    """The terms for one system. Each takes densities (..., n), and one time or one for each."""

    def __init__(self, system: System) -> None:
        self.system, self._jumps = system, _finite_model(system.model)
        reactions = self._jumps.reactions
        self._flows = tuple(self._jumps.flow(x) / (EPSILON if x.fast else 1) for x in reactions)
        changes = np.zeros((len(reactions), len(system.scenario.variables)))
        for row, reaction in zip(changes, reactions, strict=True):
            for index, change in reaction.changes:
                row[index] = change
        self.changes = changes[:, system.active]
        """A row for each jump of the agents."""

    def expansion_points(self, logs: Array) -> tuple[Array, Array]:
        """The densities to expand about, and the size of each one's population."""
        densities, sizes = np.zeros_like(logs), np.zeros_like(logs)
        for group in self.system.groups:
            own = logs[:, group]
            own = np.where((own == -np.inf).all(axis=1, keepdims=True), -1e3, own)
            totals = np.logaddexp.reduce(own, axis=1, keepdims=True)
            sizes[:, group] = np.exp(totals).clip(RAREST)
            densities[:, group] = np.exp(own - totals) * sizes[:, group]
        return densities, sizes

    def jacobian(self, densities: Array, time: Array | float = 0.0) -> Array:
        return np.nan_to_num(self.system.drift.jacobian(densities, time), posinf=0.0, neginf=0.0)

    def flows(self, densities: Array, time: Array | float = 0.0) -> Array:
        """The rate of each jump, per unit of density."""
        return np.nan_to_num(self._rates(densities, time), posinf=0.0).clip(0.0)

    def diffusion(self, densities: Array, time: Array | float = 0.0) -> Array:
        """Ω times the covariance that events add per unit of time."""
        return (self.changes.T * self.flows(densities, time)[..., None, :]) @ self.changes

    def self_exclusion(self, densities: Array, time: Array | float = 0.0) -> Array:
        """Ω times the change in the drift that is due to agents never meeting themselves."""
        return np.nan_to_num(self._slopes(densities, time), posinf=0.0, neginf=0.0) @ self.changes

    def curvature(self, densities: Array, covariance: Array, time: Array) -> Array:
        """½ Σ_jk ∂²drift/∂x_j∂x_k · covariance_jk: how fluctuations move the mean.

        A kink adds nothing to it, but has a term of its own.
        """
        function = self.system.generated("curvature", self._second_derivative)
        parts = densities[..., None, :], np.eye(self.system.size), covariance
        terms = function(np.concatenate(np.broadcast_arrays(*parts), axis=-1), time[..., None])
        return np.nan_to_num(terms, posinf=0.0, neginf=0.0).sum(axis=-2) / 2

    @cached_property
    def kinks(self) -> Kinks:
        return Kinks(self.system, self._continuous_drift)

    @property
    def _continuous_drift(self) -> list[Expr]:
        """The drift, without the fast part if that has a step."""
        equations = self.system.equations
        return equations.slow if self.system.model.is_discontinuous else equations.drift.outputs

    def _second_derivative(self) -> Code:
        equations, outputs = self.system.equations, self._continuous_drift
        inputs = list(equations.densities)
        for name in "uv":
            direction = {x: variable((name, x.tag)) for x in equations.densities}
            outputs = along(outputs, direction)
            inputs += direction.values()
        return Code(inputs, outputs)

    @cached_property
    def _rates(self) -> Function:
        return self._in_the_limit(slopes=False)

    @cached_property
    def _slopes(self) -> Function:
        return self._in_the_limit(slopes=True)

    def _in_the_limit(self, *, slopes: bool) -> Function:
        """The jumps' rates, or their derivatives by 1/Ω, where that is 0."""
        equations = self.system.equations

        def generate() -> Code:
            flows = equations.specialised(self._flows)
            flows = along(flows, {INVERSE_SCALE: ONE}) if slopes else flows
            return Code(equations.densities, substitute(flows, {INVERSE_SCALE: ZERO}))

        return Function(equations.cached_code((self._flows, slopes), generate), self._jumps.values)
