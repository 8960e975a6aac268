"""What the yearly Mesa models share: rounds, a game in them, and the year's end."""

from typing import Any

from abm import limits
from abm.base.model import ScenarioModel
from abm.base.population import Crowd
from scenario import InputError


class YearlyModel(ScenarioModel):
    """`clock` counts whole years, and `round` the rounds played so far this year."""

    round = 0

    def play_round(self) -> None:
        """Play one of the year's fast rounds."""
        raise NotImplementedError

    def end_year(self) -> None:
        """Take the year's slow step: births, deaths and transitions."""
        raise NotImplementedError

    def play_game(self, players: Crowd) -> None:
        """Each plays a random opponent; then all copy role models, drawn by their fitness."""
        self.events += len(players)
        if len(players) < 2:
            return
        for player in players.members.copy():
            if player.alive and (opponent := players.other_than(player)) is not None:
                player.play(opponent)
        living = players.members.copy()
        fitness = [player.fitness for player in living]
        if any(fitness):
            role_models = self.random.choices(living, fitness, k=len(living))
            for player, role_model in zip(living, role_models, strict=True):
                if player.alive and role_model.alive:
                    player.imitate(role_model)

    def _event_before(self, until: float) -> bool:
        """Play one round or, after the last round, end the year."""
        if self.clock >= until:
            return False
        if self.round < self.parameters.rounds:
            self.play_round()
            self.round += 1
        else:
            self.end_year()
            self.round = 0
            self.clock += 1
        return True

    def _time_to_come(self, name: str, time: Any) -> float:
        if not (year := super()._time_to_come(name, time)).is_integer():
            raise InputError(f"{name}: {year:g} is within a year. Give a whole number of years.")
        return year

    def _run_to(self, until: float) -> None:
        while self.clock < until:
            self.next_event()
            if self.events > limits.MESA.events:
                raise limits.BeyondLimits(limits.MESA.too_many_events(self.events, yearly=True))
