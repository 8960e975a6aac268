"""Running the ladders: Mesa with its events counted, and the fitted rungs at finer times."""

from collections.abc import Sequence
from functools import partial

from analysis.execution.replicates import Ensemble, simulate_ensembles
from analysis.execution.workers import Pool
from analysis.storage.store import Store
from analysis.time_scales import at_setting, time_scale
from analysis.validation.counting.ensemble import CountedEnsemble
from analysis.validation.counting.memory import find_memory
from analysis.validation.design.ladder import Step
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Data, Rung, Sample
from analysis.validation.design.times import choose_times
from scenario import Scenario


def simulate_ladders(
    agents: Scenario,
    prediction: Prediction,
    ladders: Sequence[Sequence[Step]],
    model: type | None,
    pool: Pool,
    store: Store,
) -> Data:
    """`ladders` are the sampling ladder, the joint one, and the rungs only for counting events."""
    theory, steps = prediction.scenario, [step for ladder in ladders for step in ladder]
    sampling = choose_times(agents, theory)
    ensembles: list[Ensemble] = []
    for index, step in enumerate(steps):
        # Each rung has its own random stream, or their errors would be correlated.
        request = step.engine, store.seed, step.replicates, (index,), model
        if step.engine == "mesa":
            equations = _equations_for(step.scenario, agents, theory)
            ensembles.append(
                CountedEnsemble(step.scenario, *request, theory=equations, path=prediction.mean)
            )
        else:
            scenario = sampling.refined(step.scenario) if step.fitted else step.scenario
            ensembles.append(Ensemble(scenario, *request))
    results = simulate_ensembles(ensembles, pool, store=store, label="Simulating")

    rungs, finer, tallies, cells = [], [], [], None
    for step, ensemble, counts in zip(steps, ensembles, results, strict=True):
        if isinstance(ensemble, CountedEnsemble):
            counts, tally = ensemble.split(counts)
            tallies.append(tally)
            cells = cells or ensemble.cells
        elif step.fitted:
            finer.append(Rung(step.scenario, step.engine, counts[:, sampling.chosen]))
            counts = counts[:, :: sampling.stride]
        rungs.append(Rung(step.scenario, step.engine, counts, step.fitted))
    sampled, joint = len(ladders[0]), len(ladders[1])
    times = sampling.refined(agents).times[sampling.chosen]
    other_times = finer and (sampling.stride > 1 or len(times) != len(agents.times))
    slowed = ladders[2][0].scenario if ladders[2] else agents
    alike = agents.well_mixed and not agents.is_yearly
    return Data(
        Sample(prediction, rungs[:sampled]),
        Sample(Prediction(theory, times), finer) if other_times else None,
        rungs[sampled : sampled + joint],
        cells,
        tallies,
        _has_random_payoffs(model),
        is_users=model is not None,
        find_memory=partial(find_memory, agents, slowed, model, store.seed) if alike else None,
    )


def _equations_for(rung: Scenario, agents: Scenario, theory: Scenario) -> Scenario:
    """The theory at a rung's scale, with its fast part slowed down as much as the agents' is."""
    equations = theory.replace(scale=rung.scale, duration=rung.times[-1])
    if not theory.has_fast_part:
        return equations
    before, after = time_scale(agents).value, time_scale(rung).value
    return at_setting(equations, time_scale(equations).following(before, after))


def _has_random_payoffs(model: type | None) -> bool:
    """Whether a user's model declares payoffs beyond the table's, as fights of chance have."""
    declaring = [cls for cls in getattr(model, "__mro__", ()) if "payoff_bounds" in vars(cls)]
    return len(declaring) > 1
